"""Fit a logistic model for each family, then calibrate them and set thresholds on inner folds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold
from threadpoolctl import threadpool_limits

from alarmguard import InputError, Model
from alarmguard.toolkit import Floats
from alarmguard_fusion import _estimate as estimate
from alarmguard_fusion._examples import Example

SHRINKAGE_C = 0.005  # strong: there are more features than independent alarms of a type
CALIBRATION_C = 10.0  # weak: it only keeps the weights finite when a rule is never wrong
INNER_FOLDS = 10
# What a lost true alarm costs, in false ones: the Challenge's weight, and four times that.
LOSS_COSTS = {"default": 5.0, "cautious": 20.0}
THRESHOLD_ROUNDS = 3  # the score and the threshold depend on each other, but only weakly
MAX_RISE = 1.25  # a model that scores badly must not be allowed to suppress much more freely


def fit_model(examples: Sequence[Example]) -> Model:
    if len({example.label for example in examples if example.is_whole}) < 2:
        raise InputError("fusion needs both true and false alarms to be fitted")
    names = sorted({name for example in examples for name in example.reading.features})
    rows = estimate.feature_rows([example.reading for example in examples], names)
    with threadpool_limits(1):  # the order of a sum must not depend on the machine's cores
        arrays = _fit_families(rows, examples)
        held_out, inputs = _inner_predictions(rows, examples)
        arrays |= _fit_calibration(inputs, held_out)
    probabilities = estimate.calibrated(arrays, inputs)
    thresholds = {name: _threshold(probabilities, held_out, cost) for name, cost in LOSS_COSTS.items()}
    return Model(
        arrays, {"features_version": estimate.FEATURES_VERSION, "thresholds": thresholds, "features": names}
    )


def _fit_families(rows: Floats, examples: Sequence[Example]) -> dict[str, Any]:
    labels = np.array([example.label for example in examples])
    weights = np.array([example.weight for example in examples])
    families = np.array([example.family for example in examples])
    arrays: dict[str, Any] = {}
    for family in sorted(set(families.tolist())):
        own = families == family
        if len(set(labels[own])) == 2:
            known = np.where(np.isnan(rows[own]).all(axis=0), 0.0, rows[own])  # 0 if never measured
            scale = np.nanstd(known, axis=0)
            arrays[f"{family}.median"] = np.nanmedian(known, axis=0)
            arrays[f"{family}.scale"] = np.where(scale > 1e-6, scale, 1.0)
            fitted = LogisticRegression(C=SHRINKAGE_C, max_iter=1000)
            fitted.fit(estimate.standardise(arrays, family, rows[own]), labels[own], weights[own])
            arrays[f"{family}.weights"], arrays[f"{family}.intercept"] = fitted.coef_[0], fitted.intercept_[0]
    return arrays


def _inner_predictions(rows: Floats, examples: Sequence[Example]) -> tuple[list[Example], Floats]:
    """The real examples, and their calibration inputs from models that never saw their group."""
    groups = [example.group for example in examples]
    folds = min(INNER_FOLDS, len(set(groups)))
    held_out: list[Example] = []
    scores = []
    for fitted, tested in GroupKFold(folds).split(rows, groups=groups) if folds > 1 else ():
        arrays = _fit_families(rows[fitted], [examples[at] for at in fitted])
        for at in tested:
            example = examples[at]
            if not example.borrowed and estimate.knows(arrays, example.reading.alarm_type):
                scores.append(estimate.raw_scores(arrays, example.family, rows[at]))
                held_out.append(example)
    if len({example.label for example in held_out}) < 2:
        raise InputError(
            "fusion needs true alarms, and false ones, from at least two groups each to be calibrated"
        )
    return held_out, estimate.calibration_inputs(np.array(scores), [example.reading for example in held_out])


def _fit_calibration(inputs: Floats, examples: Sequence[Example]) -> dict[str, Any]:
    # All copies of an alarm together count as one observation.
    weights = np.array([example.weight for example in examples])
    weights *= sum(example.is_whole for example in examples) / weights.sum()
    fitted = LogisticRegression(C=CALIBRATION_C).fit(inputs, [example.label for example in examples], weights)
    return {"calibration.weights": fitted.coef_[0], "calibration.intercept": fitted.intercept_[0]}


def _threshold(probabilities: Floats, examples: Sequence[Example], cost: float) -> float:
    """The probability from which keeping pays, if a lost alarm costs so many false ones.

    At a score S (0 to 1) that is 1 / (2 + (cost - 1) S). Taking S from the inner folds is steadier than
    placing the threshold between the few true alarms that they lose.
    """
    whole = np.array([example.is_whole for example in examples])
    true = np.array([example.label for example in examples])[whole]
    exposed = np.array([example.reading.may_suppress for example in examples])[whole]
    threshold = 1 / (1 + cost)
    for _ in range(THRESHOLD_ROUNDS):
        kept = ~exposed | (probabilities[whole] >= threshold)
        right = (kept == true).sum()
        score = right / (right + (kept & ~true).sum() + cost * (~kept & true).sum())
        threshold = min(1 / (2 + (cost - 1) * score), MAX_RISE / (1 + cost))
    return float(threshold)
