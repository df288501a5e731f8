"""Fit a logistic model for each family, then calibrate them and set thresholds on inner folds."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold
from sklearn.utils.validation import has_fit_parameter
from threadpoolctl import threadpool_limits

from alarmguard import InputError, Model
from alarmguard.toolkit import Floats
from alarmguard_fusion import _estimate as estimate
from alarmguard_fusion._examples import Example

SHRINKAGE_C = 0.005  # strong: there are more features than independent alarms of a type
LABELLER_EMPHASIS = 2.0  # its features sum up what other databases taught, so they are shrunk less
CALIBRATION_C = 10.0  # weak: it only keeps the weights finite when a rule is never wrong
INNER_FOLDS, ESTIMATOR_INNER_FOLDS = 10, 4  # a forest is far slower to fit than a logistic model
# What a lost true alarm costs, in false ones: the Challenge's weight, and four times that.
LOSS_COSTS = {"default": 5.0, "cautious": 20.0}
THRESHOLD_ROUNDS = 3  # the score and the threshold depend on each other, but only weakly
MAX_RISE = 1.25  # a model that scores badly must not be allowed to suppress much more freely


def fit_model(examples: Sequence[Example], estimator: Any = None) -> Model:
    """With a scikit-learn `estimator`, copies of it take the place of the logistic models."""
    if len({example.label for example in examples if example.is_whole}) < 2:
        raise InputError("fusion needs both true and false alarms to be fitted")
    names = sorted({name for example in examples for name in example.reading.features})
    rows = estimate.feature_rows([example.reading for example in examples], names)
    emphasis = np.array([LABELLER_EMPHASIS if name.startswith("labels.") else 1.0 for name in names])
    fit_families = partial(_fit_families, emphasis=emphasis, estimator=estimator)
    with threadpool_limits(1):  # the order of a sum must not depend on the machine's cores
        families = fit_families(rows, examples)
        folds = INNER_FOLDS if estimator is None else ESTIMATOR_INNER_FOLDS
        held_out, inputs = _inner_predictions(rows, examples, fit_families, folds)
        arrays = {**families.arrays, **_fit_calibration(inputs, held_out)}
    probabilities = estimate.calibrated(arrays, inputs)
    thresholds = {name: _threshold(probabilities, held_out, cost) for name, cost in LOSS_COSTS.items()}
    description = {"features_version": estimate.FEATURES_VERSION, "thresholds": thresholds, "features": names}
    return Model(arrays, description, estimators=families.estimators)


def _fit_families(rows: Floats, examples: Sequence[Example], *, emphasis: Floats, estimator: Any) -> Model:
    labels = np.array([example.label for example in examples])
    weights = np.array([example.weight for example in examples])
    families = np.array([example.family for example in examples])
    arrays: dict[str, Any] = {}
    estimators = {}
    for family in sorted(set(families.tolist())):
        own = families == family
        if len(set(labels[own])) < 2:
            continue
        known = np.where(np.isnan(rows[own]).all(axis=0), 0.0, rows[own])  # 0 if never measured
        scale = np.nanstd(known, axis=0)
        arrays[f"{family}.median"] = np.nanmedian(known, axis=0)
        arrays[f"{family}.scale"] = np.where(scale > 1e-6, scale, 1.0)
        standard = estimate.standardise(arrays, family, rows[own])
        if estimator is None:
            fitted = LogisticRegression(C=SHRINKAGE_C, max_iter=1000)
            fitted.fit(standard * emphasis, labels[own], weights[own])
            arrays[f"{family}.weights"] = fitted.coef_[0] * emphasis
            arrays[f"{family}.intercept"] = fitted.intercept_[0]
        else:
            weighting = (
                {"sample_weight": weights[own]} if has_fit_parameter(estimator, "sample_weight") else {}
            )
            estimators[family] = clone(estimator).fit(standard, labels[own], **weighting)
    return Model(arrays, estimators=estimators)


def _inner_predictions(
    rows: Floats,
    examples: Sequence[Example],
    fit_families: Callable[[Floats, Sequence[Example]], Model],
    most_folds: int,
) -> tuple[list[Example], Floats]:
    """The real examples, and their calibration inputs from models that never saw their group."""
    groups = [example.group for example in examples]
    folds = min(most_folds, len(set(groups)))
    held_out: list[Example] = []
    scores: list[float] = []
    for fitted, tested in GroupKFold(folds).split(rows, groups=groups) if folds > 1 else ():
        model = fit_families(rows[fitted], [examples[at] for at in fitted])
        for alarm_type, family in estimate.FAMILIES.items():
            own = [
                at
                for at in tested
                if examples[at].reading.alarm_type is alarm_type and not examples[at].borrowed
            ]
            if own and estimate.knows(model, alarm_type):
                scores += estimate.raw_scores(model, family, rows[own]).tolist()
                held_out += [examples[at] for at in own]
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
