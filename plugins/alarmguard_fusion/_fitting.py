"""Fit the forest and the linear models, then calibrate them and set thresholds on inner folds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold
from threadpoolctl import threadpool_limits

from alarmguard import InputError, Model
from alarmguard.toolkit import Floats
from alarmguard_fusion import _estimate as estimate
from alarmguard_fusion._examples import Example
from alarmguard_fusion._forest import forest_arrays

TREES, INNER_TREES = 300, 100
FEATURES_PER_SPLIT = 0.1
MIN_LEAF = 3
LINEAR_C = 0.002  # strong shrinkage: there are more features than independent alarms of a type
INNER_FOLDS = 4
# A lost alarm costs five false ones, so near a score of 90 keeping pays from 1 / (2 + 4 * 0.9).
BREAK_EVEN = 0.18
LOSS_BUDGETS = {"default": 0.015, "cautious": 0.005}  # the share of true alarms expected to be lost


def fit_model(examples: Sequence[Example]) -> Model:
    whole = [example for example in examples if example.is_whole]
    if len({example.label for example in whole}) < 2:
        raise InputError("fusion needs both true and false alarms to be fitted")
    names = sorted({name for example in examples for name in example.reading.features})
    rows = estimate.feature_rows([example.reading for example in examples], names)
    with threadpool_limits(1):  # the order of a sum must not depend on the machine's cores
        arrays = _fit_scorers(rows, examples, TREES)
        held_out, inputs = _inner_predictions(rows, examples)
        arrays |= _fit_calibration(inputs, held_out)
    probabilities = estimate.calibrated(arrays, inputs)
    families = [estimate.FAMILIES[example.reading.alarm_type] for example in whole if example.label]
    description = {
        "features_version": estimate.FEATURES_VERSION,
        "thresholds": {
            name: _threshold(probabilities, held_out, budget) for name, budget in LOSS_BUDGETS.items()
        },
        "families_with_true_alarms": sorted(set(families)),
        "features": names,
    }
    return Model(arrays, description)


def grow_forest(rows: Floats, labels: Any, weights: Floats, trees: int) -> Any:
    forest = ExtraTreesClassifier(
        trees, min_samples_leaf=MIN_LEAF, max_features=FEATURES_PER_SPLIT, random_state=0
    )
    return forest.fit(rows, labels, weights)


def _fit_scorers(rows: Floats, examples: Sequence[Example], trees: int) -> dict[str, Any]:
    labels = np.array([example.label for example in examples])
    weights = np.array([example.weight for example in examples])
    known = np.ma.masked_invalid(rows)
    # Just below every real value, so that a tree can split the absent off.
    arrays: dict[str, Any] = {"absent": (known.min(axis=0) - 0.1 * known.std(axis=0)).filled(0)}
    rows = estimate.fill_absent(arrays, rows)
    arrays |= forest_arrays(grow_forest(rows, labels, weights, trees))
    families = np.array([estimate.FAMILIES[example.reading.alarm_type] for example in examples])
    for family in sorted(set(families.tolist())):
        own = families == family
        if len(set(labels[own])) == 2:
            arrays[f"{family}.mean"] = rows[own].mean(axis=0)
            arrays[f"{family}.scale"] = np.maximum(rows[own].std(axis=0), 1e-6)
            linear = LogisticRegression(C=LINEAR_C, max_iter=1000)
            linear.fit(estimate.standardise(arrays, family, rows[own]), labels[own], weights[own])
            arrays[f"{family}.weights"], arrays[f"{family}.intercept"] = linear.coef_[0], linear.intercept_[0]
    return arrays


def _inner_predictions(rows: Floats, examples: Sequence[Example]) -> tuple[list[Example], Floats]:
    """The real examples, and their calibration inputs from scorers that never saw their group."""
    groups = [example.group for example in examples]
    folds = min(INNER_FOLDS, len(set(groups)))
    held_out: list[Example] = []
    inputs = []
    for fitted, tested in GroupKFold(folds).split(rows, groups=groups) if folds > 1 else ():
        training = [examples[at] for at in fitted]
        if len({example.label for example in training}) == 2:
            real = [at for at in tested if not examples[at].borrowed]
            readings = [examples[at].reading for at in real]
            scores = estimate.raw_scores(
                _fit_scorers(rows[fitted], training, INNER_TREES), rows[real], readings
            )
            inputs.append(estimate.calibration_inputs(scores, readings))
            held_out += [examples[at] for at in real]
    if len({example.label for example in held_out}) < 2:
        raise InputError(
            "fusion needs true alarms, and false ones, from at least two groups each to be calibrated"
        )
    return held_out, np.vstack(inputs)


def _fit_calibration(inputs: Floats, examples: Sequence[Example]) -> dict[str, Any]:
    # All copies of an alarm together count as one observation.
    weights = np.array([example.weight for example in examples])
    weights *= sum(example.is_whole for example in examples) / weights.sum()
    fitted = LogisticRegression().fit(inputs, [example.label for example in examples], weights)
    return {"calibration.weights": fitted.coef_[0], "calibration.intercept": fitted.intercept_[0]}


def _threshold(probabilities: Floats, examples: Sequence[Example], budget: float) -> float:
    """The highest threshold at which the expected loss stays in budget.

    Summing probabilities is steadier than counting the few alarms that were really lost.
    """
    exposed = np.sort(
        probabilities[[example.is_whole and example.reading.may_suppress for example in examples]]
    )
    true_alarms = sum(example.is_whole and example.label for example in examples)
    over_budget = exposed[exposed.cumsum() > budget * true_alarms]
    return float(over_budget.min(initial=BREAK_EVEN))
