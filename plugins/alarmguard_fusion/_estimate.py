"""From a reading to the probability that the alarm is true."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

from alarmguard import AlarmguardError, AlarmType, Model
from alarmguard.toolkit import Floats
from alarmguard_fusion._forest import Arrays, forest_probability
from alarmguard_fusion._reading import Reading

# Raise this when a feature changes its meaning, and keep the old meaning for older models.
FEATURES_VERSION = 1
# Types that are told apart from false alarms in the same way share a linear model.
FAMILIES = {
    AlarmType.ASYSTOLE: "slow",
    AlarmType.BRADYCARDIA: "slow",
    AlarmType.TACHYCARDIA: "fast",
    AlarmType.VT: "ventricular",
    AlarmType.VF: "ventricular",
}
MAX_DEVIATIONS = 3.0  # no single odd feature may carry the linear model
MIN_VOTE = 0.01


def probability(model: Model, reading: Reading) -> float:
    """The calibrated probability of a true alarm."""
    if (version := model.description.get("features_version")) != FEATURES_VERSION:
        raise AlarmguardError(
            f"its model has features of version {version}, which this release does not know"
        )
    rows = feature_rows([reading], model.description["features"])
    return float(
        calibrated(model.arrays, calibration_inputs(raw_scores(model.arrays, rows, [reading]), [reading]))[0]
    )


def feature_rows(readings: Sequence[Reading], names: Sequence[str]) -> Floats:
    """Shape (readings, names), with NaN for what was not measured."""
    return np.array([[reading.features.get(name, np.nan) for name in names] for reading in readings])


def fill_absent(arrays: Arrays, rows: Floats) -> Floats:
    return np.where(np.isfinite(rows), rows, arrays["absent"])


def standardise(arrays: Arrays, family: str, rows: Floats) -> Floats:
    scaled: Floats = np.clip(
        (rows - arrays[f"{family}.mean"]) / arrays[f"{family}.scale"], -MAX_DEVIATIONS, MAX_DEVIATIONS
    )
    return scaled


def raw_scores(arrays: Arrays, rows: Floats, readings: Sequence[Reading]) -> Floats:
    """The mean log-odds of the forest, which knows all types, and of the family's linear model."""
    rows = fill_absent(arrays, rows)
    scores: Floats = logit(forest_probability(arrays, rows).clip(MIN_VOTE, 1 - MIN_VOTE))
    families = np.array([FAMILIES[reading.alarm_type] for reading in readings])
    for family in set(families.tolist()):
        if f"{family}.weights" in arrays:
            own = families == family
            linear = (
                standardise(arrays, family, rows[own]) @ arrays[f"{family}.weights"]
                + arrays[f"{family}.intercept"]
            )
            scores[own] = (scores[own] + linear) / 2
    return scores


def calibration_inputs(scores: Floats, readings: Sequence[Reading]) -> Floats:
    """The score, and what the rules found. Evidence rules a rate alarm or VF out more firmly than VT."""
    found = [
        (each.plain is not None, each.may_suppress, each.may_suppress and each.alarm_type is not AlarmType.VT)
        for each in readings
    ]
    return np.column_stack((scores, found))


def calibrated(arrays: Arrays, inputs: Floats) -> Floats:
    probabilities: Floats = expit(inputs @ arrays["calibration.weights"] + arrays["calibration.intercept"])
    return probabilities
