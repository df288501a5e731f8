"""Clarkson's Tables 1 and 2: VF against VT on every 20 s of either in vfdb."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.stats import norm

from alarmguard import Abstention, Model
from alarmguard.toolkit import Floats
from alarmguard_ventricular import sprt
from alarmguard_ventricular._studies.databases import Measured, Segment, cut, measure_all
from alarmguard_ventricular._studies.figures import (
    Flags,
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
    "Clarkson",
    sprt.blanking_variability,
    sprt.TruncatedGaussian.fit,
    sprt.ERROR_RATE,
    (sprt.TruncatedGaussian(-0.0145, 0.2875), sprt.TruncatedGaussian(0.0118, 0.0311)),
    ("0.2242 (0.1707)", "0.0118 (0.0311)"),
    (28 / 30, 67 / 70, 0.95),
)
THAKOR = Test(
    "Thakor",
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
    return [Table("sprt: Clarkson's Tables 1 and 2", rows, note), _by_patient(variability, intervals)]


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


def _decide(series: Sequence[Floats], test: Test, densities: Densities, *, forced: bool = False) -> Floats:
    """A code for each segment. `forced` takes the likelier rhythm where the values run out."""
    vf, vt = densities
    decisions = (sprt.sequential_test(each, vf=vf, vt=vt, error_rate=test.error_rate) for each in series)
    return np.array([np.sign(each.log_ratio) if forced else CODES[each.rhythm] for each in decisions])


def _rows(measured: Measured[Floats], test: Test) -> list[tuple[str, ...]]:
    is_vf, patients = measured.has_rhythm("VF"), measured.patients
    everything = np.arange(len(is_vf))
    truth = np.where(is_vf, CODES["VF"], CODES["VT"])

    def predict(training: Indices, chosen: Indices, *, forced: bool = False) -> Floats:
        vf, vt = (test.density(*each) for each in _moments(measured, training))
        return _decide([measured.values[i] for i in chosen], test, (vf, vt), forced=forced)

    decided = held_out(predict, is_vf, patients)
    forced = held_out(partial(predict, forced=True), is_vf, patients)
    as_published = _decide(measured.values, test, test.published_densities)
    vf_correct, vt_correct, correct = test.published_correct
    of_both = (
        ("all correct", correct, decided == truth),
        ("no decision", 0.0, decided == CODES[None]),
        ("all correct, forced to decide", None, forced == truth),
        ("all correct, fitted on the test segments", None, predict(everything, everything) == truth),
        ("all correct, published densities", None, as_published == truth),
    )
    return [
        row(f"{test.name}: VF correct", vf_correct, share(decided == truth, is_vf), patients, VF=is_vf),
        row(f"{test.name}: VT correct", vt_correct, share(decided == truth, ~is_vf), patients, VT=~is_vf),
        *(
            row(f"{test.name}: {name}", published, share(hits), patients, VF=is_vf, VT=~is_vf)
            for name, published, hits in of_both
        ),
    ]


def _by_patient(variability: Measured[Floats], intervals: Measured[Floats]) -> Table:
    """Both methods abstain on the same segments, so one choice of segments serves both."""
    decided = _decide(variability.values, CLARKSON, CLARKSON.published_densities)

    def moments(measured: Measured[Floats], chosen: Flags, digits: int) -> str:
        pool = np.concatenate(measured.only(chosen).values)
        return f"{pool.mean():.{digits}f} ({pool.std():.{digits}f})" if len(pool) else ""

    rows = []
    for index, (rhythm, count, correct) in enumerate((("VF", "30", "28"), ("VT", "70", "67"))):
        published = (test.published_moments[index] for test in (CLARKSON, THAKOR))
        rows.append((rhythm, "published", count, correct, *published))
        every, patients = variability.has_rhythm(rhythm), variability.patients
        groups = {"all": every} | {
            str(name): every & (patients == name) for name in np.unique(patients[every])
        }
        for name, chosen in groups.items():
            counts = str(chosen.sum()), str(np.sum(decided[chosen] == CODES[rhythm]))
            rows.append(
                (rhythm, name, *counts, moments(variability, chosen, 4), moments(intervals, chosen, 1))
            )
    headings = ("Rhythm", "Patient", "Segments", "Correct", "Blanking variability", "Interval, ms")
    note = "Mean (deviation). Correct counts Clarkson's test with the published densities."
    return Table("sprt: by patient", rows, note, headings)
