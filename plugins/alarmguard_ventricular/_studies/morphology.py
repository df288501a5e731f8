"""Aparna's result: cudb's episodes against nsrdb on 10 s, and then against cudb's own normal rhythm."""

from collections.abc import Sequence

import numpy as np

from alarmguard import Model
from alarmguard.toolkit import Floats, svm_arrays
from alarmguard_ventricular import morphology
from alarmguard_ventricular._studies.databases import NORMAL, VENTRICULAR, Measured, Segment, cut, measure_all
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

MOST_SEGMENTS = 10  # of a rhythm from a record: the paper has one, so no long episode may dominate
PUBLISHED = (12 / 12, 9 / 10, 21 / 22)  # sensitivity, specificity, accuracy, from the counts of Table III


def fit(episodes: Sequence[Segment]) -> Model:
    measured = _measure(episodes)
    fitted = morphology.fit_svm(measured.values, measured.has_rhythm(*VENTRICULAR))
    return Model(svm_arrays(fitted, "svm"), {"features": morphology.Features._fields}, measured.provenance())


def tables(episodes: Sequence[Segment]) -> list[Table]:
    measured = _measure(episodes)
    is_vt, healthy = measured.has_rhythm(*VENTRICULAR), measured.is_from("nsrdb")
    note = (
        "One patient is left out at a time. The published specificity is the paper's count, 9 of 10; "
        f"its text says 92.31%. {unusable_note(measured.unusable)}"
    )
    return [
        Table("morphology: Aparna's Table III", _rows(measured, is_vt | healthy, PUBLISHED), note),
        Table(
            "morphology: fitted on cudb's normal rhythm too, as the shipped model is",
            _rows(measured, np.ones_like(is_vt), (None, None, None)),
        ),
    ]


def _measure(episodes: Sequence[Segment]) -> Measured[morphology.Features]:
    rhythms = (NORMAL, *VENTRICULAR)
    chosen = [each for each in episodes if each.database in ("cudb", "nsrdb") and each.rhythm in rhythms]
    measured = measure_all(cut(chosen, morphology.SEGMENT_S, most=MOST_SEGMENTS), morphology.features)
    is_vt, healthy = measured.has_rhythm(*VENTRICULAR), measured.is_from("nsrdb")
    classes = {"episodes in cudb": is_vt, "normal rhythm in cudb": ~is_vt & ~healthy, "nsrdb": healthy}
    require_patients("morphology", measured.patients, classes)
    return measured


def _rows(
    measured: Measured[morphology.Features], may_train: Flags, published: Sequence[float | None]
) -> list[tuple[str, ...]]:
    values, patients = np.array(measured.values), measured.patients
    is_vt, healthy = measured.has_rhythm(*VENTRICULAR), measured.is_from("nsrdb")
    own = ~is_vt & ~healthy

    def predict(training: Indices, test: Indices) -> Floats:
        training = training[may_train[training]]
        margins: Floats = morphology.fit_svm(values[training], is_vt[training]).decision_function(
            values[test]
        )
        return margins

    correct = (held_out(predict, is_vt, patients) > 0) == is_vt
    return [
        row("Sensitivity", published[0], share(correct, is_vt), patients, VT=is_vt),
        row("Specificity on nsrdb", published[1], share(correct, healthy), patients, N=healthy),
        row("Accuracy with nsrdb", published[2], share(correct, ~own), patients, VT=is_vt, N=healthy),
        row("Specificity on cudb", None, share(correct, own), patients, N=own),
        row("Accuracy within cudb", None, share(correct, ~healthy), patients, VT=is_vt, N=own),
    ]
