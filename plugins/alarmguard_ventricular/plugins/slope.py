"""Keep a VT or VF alarm if any lead has the slope count of that rhythm (Mohammad-Taheri and others)."""

from alarmguard import Abstention, Case, Model, Opinion, hookimpl
from alarmguard.toolkit import Floats
from alarmguard_ventricular import slope
from alarmguard_ventricular.plugins._leads import MODELS, Leads, Numbers, extremes, keep_if_any, read_leads

SHIPPED_MODEL = MODELS / "slope.json"


@hookimpl
def measure(case: Case, model: Model) -> dict[str, float]:
    return extremes(_by_lead(case, model))


@hookimpl
def verify_ventricular_tachycardia(case: Case, model: Model) -> Opinion | Abstention:
    return _verify(case, model, "VT")


@hookimpl
def verify_ventricular_fibrillation(case: Case, model: Model) -> Opinion | Abstention:
    return _verify(case, model, "VF")


def _verify(case: Case, model: Model, rhythm: str) -> Opinion | Abstention:
    if not (by_lead := _by_lead(case, model)):
        return case.cached(_read).abstention()
    return keep_if_any(by_lead, f"{rhythm.lower()}_margin", sign=f"as many steep slopes as {rhythm} has")


def _by_lead(case: Case, model: Model) -> dict[str, Numbers]:
    thresholds = {rhythm: slope.Threshold(*model.arrays[rhythm]) for rhythm in ("vt", "vf")}
    return {
        name: features._asdict()
        | {
            f"{rhythm}_margin": float(each.margin(features.slope_count))
            for rhythm, each in thresholds.items()
        }
        for name, features in case.cached(_read).found.items()
    }


def _read(case: Case) -> Leads[slope.Features]:
    return read_leads(case, _busier_end)


def _busier_end(samples: Floats, rate_hz: float) -> slope.Features | Abstention:
    """The features of the first or the last 8 s of the event's span, whichever has more slopes."""
    first = slope.features(samples[: round(slope.SEGMENT_S * rate_hz)], rate_hz)
    last = slope.features(samples, rate_hz)
    if isinstance(first, Abstention):
        return first
    if isinstance(last, Abstention):
        return last
    return max(last, first, key=lambda features: features.slope_count)
