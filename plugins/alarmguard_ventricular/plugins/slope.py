"""Keep a VT or VF alarm if any lead has the slope count of that rhythm (Mohammad-Taheri and others)."""

from alarmguard import Abstention, Case, Model, Opinion, hookimpl
from alarmguard.toolkit import Floats
from alarmguard_ventricular import slope
from alarmguard_ventricular.plugins._leads import (
    MODELS,
    Leads,
    Numbers,
    abstain_if_limits_tighter,
    extremes,
    keep_if_any,
    read_leads,
)

SHIPPED_MODEL = MODELS / "slope.json"

# An alarm needs only five fast beats, or 4 s of VF, which a count over the paper's 7 s would dilute.
RUNS_S = {"vt": 2.0, "vf": 4.0}


@hookimpl
def measure(case: Case, model: Model) -> dict[str, float]:
    return extremes(_by_lead(case, model))


@hookimpl
def verify_ventricular_tachycardia(case: Case, model: Model) -> Opinion | Abstention:
    return abstain_if_limits_tighter(case) or _verify(case, model, "VT")


@hookimpl
def verify_ventricular_fibrillation(case: Case, model: Model) -> Opinion | Abstention:
    return _verify(case, model, "VF")


def _verify(case: Case, model: Model, rhythm: str) -> Opinion | Abstention:
    if not (by_lead := _by_lead(case, model)):
        return case.cached(_read).abstention()
    return keep_if_any(by_lead, f"{rhythm.lower()}_margin", sign=f"a run of steep slopes as in {rhythm}")


def _by_lead(case: Case, model: Model) -> dict[str, Numbers]:
    def margins(busiest: Numbers) -> dict[str, float]:
        return {
            f"{rhythm}_margin": float(slope.Threshold(*model.arrays[rhythm]).margin(count))
            for rhythm, count in busiest.items()
        }

    found = case.cached(_read).found
    return {name: features._asdict() | margins(busiest) for name, (features, busiest) in found.items()}


def _read(case: Case) -> Leads[tuple[slope.Features, Numbers]]:
    return read_leads(case, _measure_lead)


def _measure_lead(samples: Floats, rate_hz: float) -> tuple[slope.Features, Numbers] | Abstention:
    features = slope.features(samples, rate_hz)
    if isinstance(features, Abstention):
        return features
    busiest = {}
    for rhythm, run_s in RUNS_S.items():
        count = slope.busiest_slope_count(samples, rate_hz, run_s=run_s)
        if isinstance(count, Abstention):
            return count
        busiest[rhythm] = count
    return features, busiest
