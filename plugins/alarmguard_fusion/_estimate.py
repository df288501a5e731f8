"""From a reading to the probability that the alarm is true."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alarmguard import AlarmguardError, AlarmType, Model
from alarmguard.toolkit import Floats
from alarmguard_fusion._reading import Reading

Arrays = Mapping[str, NDArray[Any]]

# Raise this when a feature changes its name or meaning, and keep the old meaning for older models.
FEATURES_VERSION = 2
# Version 2 added the labeller's features, and put these words in the names of the others.
RENAMED_IN_2 = {
    "hole.": "gap.",
    "chaos": "disorganised",
    "not_own": "not_usual_beat",
    "own_gap": "usual_beat_gap",
    "through": "usual_qrs",
    "kinship": "neighbour_correlation",
    "likeness": "template_correlation",
    "swing": "baseline",
    "wide_match": "ecg_correlation",
    "sharp_match": "qrs_correlation",
    "quiet_wide": "quiet_ecg",
    "wide_to": "ecg_to",
    "quiet_sharp": "quiet_qrs_band",
    "sharp_": "qrs_band_",
    "slow_to": "low_band_to",
    "odd": "unusual",
}
# Types that are told apart from false alarms in the same way share a logistic model.
FAMILIES = {
    AlarmType.ASYSTOLE: "slow",
    AlarmType.BRADYCARDIA: "slow",
    AlarmType.TACHYCARDIA: "fast",
    AlarmType.VT: "ventricular",
    AlarmType.VF: "ventricular",
}
MAX_DEVIATIONS = 3.0  # no single outlying feature may carry a model
LEAST_CHANCE = 0.002  # a forest may vote 0 or 1, whose log-odds are infinite


def knows(model: Model, alarm_type: AlarmType) -> bool:
    """Whether the model was fitted on both true and false alarms of this type's family."""
    return f"{FAMILIES[alarm_type]}.median" in model.arrays


def probability(model: Model, reading: Reading) -> float:
    """The calibrated probability of a true alarm."""
    rows = feature_rows([reading], feature_names(model))
    scores = raw_scores(model, FAMILIES[reading.alarm_type], rows)
    return float(calibrated(model.arrays, calibration_inputs(scores, [reading]))[0])


def feature_names(model: Model) -> list[str]:
    """The model's features, by today's names."""
    version = model.description.get("features_version")
    if version not in (1, FEATURES_VERSION):
        raise AlarmguardError(
            f"its model has features of version {version}, which this release does not know"
        )
    names: list[str] = model.description["features"]
    for old, new in RENAMED_IN_2.items() if version == 1 else ():
        names = [name.replace(old, new) for name in names]
    return names


def feature_rows(readings: Sequence[Reading], names: Sequence[str]) -> Floats:
    """Shape (readings, names), with NaN for what was not measured."""
    return np.array([[reading.features.get(name, np.nan) for name in names] for reading in readings])


def standardise(arrays: Arrays, family: str, rows: Floats) -> Floats:
    """Deviations from the family's median. What was not measured speaks for neither side."""
    deviations = (rows - arrays[f"{family}.median"]) / arrays[f"{family}.scale"]
    return np.where(np.isnan(deviations), 0.0, deviations.clip(-MAX_DEVIATIONS, MAX_DEVIATIONS))


def raw_scores(model: Model, family: str, rows: Floats) -> Floats:
    """The log-odds of a true alarm before calibration, from a user's estimator or fusion's own weights."""
    standard, estimator = standardise(model.arrays, family, rows), model.estimators.get(family)
    if estimator is None:
        scores = standard @ model.arrays[f"{family}.weights"] + model.arrays[f"{family}.intercept"]
    elif hasattr(estimator, "predict_proba"):
        chances = estimator.predict_proba(standard)[:, 1].clip(LEAST_CHANCE, 1 - LEAST_CHANCE)
        scores = np.log(chances / (1 - chances))
    else:
        scores = estimator.decision_function(standard)
    return np.asarray(scores, dtype=np.float64)


def calibration_inputs(scores: Floats, readings: Sequence[Reading]) -> Floats:
    """The score, and what the rules found. Evidence rules a rate alarm or VF out more firmly than VT."""
    found = [
        (each.event is not None, each.may_suppress, each.may_suppress and each.alarm_type is not AlarmType.VT)
        for each in readings
    ]
    return np.column_stack((scores, found))


def calibrated(arrays: Arrays, inputs: Floats) -> Floats:
    log_odds = inputs @ arrays["calibration.weights"] + arrays["calibration.intercept"]
    probabilities: Floats = np.exp(-np.logaddexp(0, -log_odds))
    return probabilities
