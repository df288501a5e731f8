"""Clarkson's Tables 1 and 2: VF against VT on every 20 s of either in vfdb."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

from alarmguard import Abstention, Model
from alarmguard.toolkit import Floats
from alarmguard_ventricular import sprt
from alarmguard_ventricular._studies.databases import Measured, Segment, cut, measure_all
from alarmguard_ventricular._studies.figures import (
    Indices,
    Table,
    held_out,
    require_patients,
    row,
    share,
    unusable_note,
)

Densities = tuple[sprt.Density, sprt.Density]  # VF, VT
CODES = {"VF": 1, "VT": -1, None: 0}


@dataclass(frozen=True)
class Test:
    """One of the two sequential tests, and what the paper says of it."""

    name: str
    values: Callable[[Floats, float], Floats | Abstention]
    density: Callable[[float, float], sprt.Density]
    error_rate: float
    published_densities: Densities
    published_moments: tuple[str, str]
    published_correct: tuple[float, float, float]  # VF, VT, all


CLARKSON = Test(
    "Blanking variability",
    sprt.blanking_variability,
    sprt.TruncatedGaussian.fit,
    sprt.ERROR_RATE,
    (sprt.TruncatedGaussian(-0.0145, 0.2875), sprt.TruncatedGaussian(0.0118, 0.0311)),
    ("0.2242 (0.1707)", "0.0118 (0.0311)"),
    (28 / 30, 67 / 70, 0.95),
)
THAKOR = Test(
    "Thakor's interval",
    sprt.crossing_intervals_ms,
    norm,
    sprt.THAKOR_ERROR_RATE,
    (norm(210.4695, 62.1029), norm(280.4446, 61.6941)),
    ("210.5 (62.1)", "280.4 (61.7)"),
    (27 / 30, 57 / 70, 0.84),
)


def fit(episodes: Sequence[Segment]) -> Model:
    measured = _measure(episodes, CLARKSON)
    moments = _moments(measured, np.arange(len(measured.values)))
    vf, vt = (sprt.TruncatedGaussian.fit(*each) for each in moments)
    arrays = {"vf": np.array([vf.mu, vf.sigma]), "vt": np.array([vt.mu, vt.sigma])}
    return Model(arrays, {"features": ["blanking_variability"], "arrays": "mu, sigma"}, measured.provenance())


def tables(episodes: Sequence[Segment]) -> list[Table]:
    variability, intervals = _measure(episodes, CLARKSON), _measure(episodes, THAKOR)
    rows = _rows(variability, CLARKSON) + _rows(intervals, THAKOR)
    note = "One patient is left out at a time. No decision counts as wrong. " + unusable_note(
        variability.unusable
    )
    return [Table("sprt: Clarkson's Tables 1 and 2", rows, note), _by_record(variability, intervals)]


def _measure(episodes: Sequence[Segment], test: Test) -> Measured[Floats]:
    chosen = [each for each in episodes if each.database == "vfdb" and each.rhythm in ("VF", "VT")]
    measured = measure_all(cut(chosen, sprt.SEGMENT_S), test.values)
    some = np.array([len(values) > 0 for values in measured.values], dtype=bool)
    classes = {f"{rhythm} in vfdb": measured.has_rhythm(rhythm) & some for rhythm in ("VF", "VT")}
    require_patients("sprt", measured.patients, classes)
    return measured


def _moments(measured: Measured[Floats], training: Indices) -> list[tuple[float, float]]:
    """The mean and deviation of all VF values, and of all VT values."""
    is_vf = measured.has_rhythm("VF")[training]
    pools = [np.concatenate([measured.values[i] for i in training[each]]) for each in (is_vf, ~is_vf)]
    return [(float(pool.mean()), float(pool.std())) for pool in pools]


def _rows(measured: Measured[Floats], test: Test) -> list[tuple[str, ...]]:
    is_vf, patients = measured.has_rhythm("VF"), measured.patients
    everything = np.arange(len(is_vf))
    truth = np.where(is_vf, CODES["VF"], CODES["VT"])

    def decide(vf: sprt.Density, vt: sprt.Density, chosen: Indices) -> Floats:
        series = (measured.values[i] for i in chosen)
        decisions = (sprt.sequential_test(each, vf=vf, vt=vt, error_rate=test.error_rate) for each in series)
        return np.array([CODES[decision.rhythm] for decision in decisions], dtype=np.float64)

    def predict(training: Indices, chosen: Indices) -> Floats:
        vf, vt = (test.density(*each) for each in _moments(measured, training))
        return decide(vf, vt, chosen)

    decided = held_out(predict, is_vf, patients)
    vf_correct, vt_correct, correct = test.published_correct
    of_both = (
        ("all correct", correct, decided == truth),
        ("no decision", 0.0, decided == CODES[None]),
        ("all correct, fitted on the test segments", None, predict(everything, everything) == truth),
        ("all correct, published densities", None, decide(*test.published_densities, everything) == truth),
    )
    return [
        row(f"{test.name}: VF correct", vf_correct, share(decided == truth, is_vf), patients, VF=is_vf),
        row(f"{test.name}: VT correct", vt_correct, share(decided == truth, ~is_vf), patients, VT=~is_vf),
        *(
            row(f"{test.name}: {name}", published, share(hits), patients, VF=is_vf, VT=~is_vf)
            for name, published, hits in of_both
        ),
    ]


def _by_record(variability: Measured[Floats], intervals: Measured[Floats]) -> Table:
    def cell(measured: Measured[Floats], rhythm: str, patient: str | None, digits: int) -> str:
        chosen = measured.has_rhythm(rhythm) & ((measured.patients == patient) | (patient is None))
        pool = np.concatenate(measured.only(chosen).values)
        return f"{pool.mean():.{digits}f} ({pool.std():.{digits}f})" if len(pool) else ""

    rows = []
    for index, (rhythm, published) in enumerate((("VF", "30"), ("VT", "70"))):
        rows.append(
            (rhythm, "published", published, *(t.published_moments[index] for t in (CLARKSON, THAKOR)))
        )
        patients = variability.patients[variability.has_rhythm(rhythm)]
        for patient in (None, *np.unique(patients).tolist()):
            count = len(patients) if patient is None else np.sum(patients == patient)
            cells = cell(variability, rhythm, patient, 4), cell(intervals, rhythm, patient, 1)
            rows.append((rhythm, patient or "all", str(count), *cells))
    headings = ("Rhythm", "Patient", "Segments", "Blanking variability", "Interval, ms")
    return Table("sprt: mean (deviation) by patient", rows, headings=headings)
