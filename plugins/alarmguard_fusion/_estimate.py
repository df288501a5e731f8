"""From a reading to the probability that the alarm is true."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alarmguard import AlarmguardError, AlarmType, Model
from alarmguard.toolkit import Floats
from alarmguard_fusion._reading import Reading

Arrays = Mapping[str, NDArray[Any]]

# Raise this when a feature changes its meaning, and keep the old meaning for older models.
FEATURES_VERSION = 1
# Types that are told apart from false alarms in the same way share a logistic model.
FAMILIES = {
    AlarmType.ASYSTOLE: "slow",
    AlarmType.BRADYCARDIA: "slow",
    AlarmType.TACHYCARDIA: "fast",
    AlarmType.VT: "ventricular",
    AlarmType.VF: "ventricular",
}
MAX_DEVIATIONS = 3.0  # no single odd feature may carry a model


def knows(arrays: Arrays, alarm_type: AlarmType) -> bool:
    """Whether the model was fitted on both true and false alarms of this type's family."""
    return f"{FAMILIES[alarm_type]}.weights" in arrays


def probability(model: Model, reading: Reading) -> float:
    """The calibrated probability of a true alarm."""
    if (version := model.description.get("features_version")) != FEATURES_VERSION:
        raise AlarmguardError(
            f"its model has features of version {version}, which this release does not know"
        )
    rows = feature_rows([reading], model.description["features"])
    scores = raw_scores(model.arrays, FAMILIES[reading.alarm_type], rows)
    return float(calibrated(model.arrays, calibration_inputs(scores, [reading]))[0])


def feature_rows(readings: Sequence[Reading], names: Sequence[str]) -> Floats:
    """Shape (readings, names), with NaN for what was not measured."""
    return np.array([[reading.features.get(name, np.nan) for name in names] for reading in readings])


def standardise(arrays: Arrays, family: str, rows: Floats) -> Floats:
    """Deviations from the family's median. What was not measured speaks for neither side."""
    deviations = (rows - arrays[f"{family}.median"]) / arrays[f"{family}.scale"]
    return np.where(np.isnan(deviations), 0.0, deviations.clip(-MAX_DEVIATIONS, MAX_DEVIATIONS))


def raw_scores(arrays: Arrays, family: str, rows: Floats) -> Floats:
    """The log-odds of a true alarm, before calibration."""
    scores: Floats = standardise(arrays, family, rows) @ arrays[f"{family}.weights"]
    return scores + arrays[f"{family}.intercept"]


def calibration_inputs(scores: Floats, readings: Sequence[Reading]) -> Floats:
    """The score, and what the rules found. Evidence rules a rate alarm or VF out more firmly than VT."""
    found = [
        (each.plain is not None, each.may_suppress, each.may_suppress and each.alarm_type is not AlarmType.VT)
        for each in readings
    ]
    return np.column_stack((scores, found))


def calibrated(arrays: Arrays, inputs: Floats) -> Floats:
    log_odds = inputs @ arrays["calibration.weights"] + arrays["calibration.intercept"]
    probabilities: Floats = np.exp(-np.logaddexp(0, -log_odds))
    return probabilities
