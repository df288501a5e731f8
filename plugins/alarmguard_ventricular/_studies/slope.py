"""Mohammad-Taheri's Table I: five features on three pairs of rhythms, on 8 s of cudb, vfdb and mitdb."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from alarmguard import Model
from alarmguard.toolkit import Floats
from alarmguard_ventricular import slope
from alarmguard_ventricular._studies.databases import NORMAL, Measured, Segment, cut, measure_all
from alarmguard_ventricular._studies.figures import (
    HEADINGS,
    Flags,
    Indices,
    Table,
    held_out,
    require_patients,
    row,
    share,
    unusable_note,
)

MOST_SEGMENTS = 10  # of a rhythm from a record: the paper has about one, so no long episode may dominate
PUBLISHED_SEGMENTS = {NORMAL: 91, "VT": 82, "VF": 58}
PUBLISHED = {  # in the order of slope.Features
    (NORMAL, "VT"): (0.9480, 0.9191, 0.9653, 0.8439, 0.6185),
    (NORMAL, "VF"): (0.9463, 0.8725, 0.9799, 0.9664, 0.8121),
    ("VT", "VF"): (0.5714, 0.6571, 0.6857, 0.7714, 0.7286),
}


def fit(episodes: Sequence[Segment]) -> Model:
    measured = _measure(episodes)
    arrays = {}
    for rhythm in ("VT", "VF"):
        pair = measured.only(measured.has_rhythm(NORMAL, rhythm))
        slope_counts = [features.slope_count for features in pair.values]
        arrays[rhythm.lower()] = np.array(slope.fit_threshold(slope_counts, pair.has_rhythm(rhythm)))
    return Model(arrays, {"features": ["slope_count"], "arrays": "level, sign"}, measured.provenance())


def tables(episodes: Sequence[Segment]) -> list[Table]:
    measured = _measure(episodes)
    sinus = measured.only(~measured.has_rhythm(NORMAL) | measured.is_from("mitdb"))
    note = (
        "Accuracy at the paper's mix of classes, with one patient left out at a time. N is normal rhythm. "
        "The last column has the threshold fitted on the test segments themselves. "
        + unusable_note(measured.unusable)
    )
    headings = (*HEADINGS, "In sample")
    return [
        Table("slope: Mohammad-Taheri's Table I", _rows(measured, list(PUBLISHED)), note, headings),
        Table(
            "slope: the same with normal rhythm from mitdb alone",
            _rows(sinus, list(PUBLISHED)[:2]),
            "",
            headings,
        ),
    ]


def _measure(episodes: Sequence[Segment]) -> Measured[slope.Features]:
    chosen = [each for each in episodes if each.database != "nsrdb" and each.rhythm in PUBLISHED_SEGMENTS]
    measured = measure_all(cut(chosen, slope.SEGMENT_S, most=MOST_SEGMENTS), slope.features)
    classes = {rhythm: measured.has_rhythm(rhythm) for rhythm in PUBLISHED_SEGMENTS}
    require_patients("slope", measured.patients, classes)
    return measured


def _rows(measured: Measured[slope.Features], pairs: list[tuple[str, str]]) -> list[tuple[str, ...]]:
    return [
        _row(measured.only(measured.has_rhythm(*pair)), pair, feature)
        for pair in pairs
        for feature in range(len(slope.Features._fields))
    ]


def _row(measured: Measured[slope.Features], pair: tuple[str, str], feature: int) -> tuple[str, ...]:
    values, patients = np.array(measured.values)[:, feature], measured.patients
    classes = {rhythm: measured.has_rhythm(rhythm) for rhythm in pair}
    require_patients("slope", patients, classes)
    labels = classes[pair[1]]

    def predict(training: Indices, test: Indices) -> Floats:
        return slope.fit_threshold(values[training], labels[training]).margin(values[test])

    correct = (held_out(predict, labels, patients) > 0) == labels
    in_sample = (slope.fit_threshold(values, labels).margin(values) > 0) == labels

    def accuracy(hits: Flags, weights: Floats) -> float:
        by_class = [share(hits, chosen)(weights) for chosen in classes.values()]
        return float(np.average(by_class, weights=[PUBLISHED_SEGMENTS[rhythm] for rhythm in pair]))

    name = f"{'/'.join(pair)}: {slope.Features._fields[feature].replace('_', ' ')}"
    cells = row(name, PUBLISHED[pair][feature], partial(accuracy, correct), patients, **classes)
    return (*cells, f"{accuracy(in_sample, np.ones(len(labels))):.3f}")
