"""What each of the five verifiers provides, and the support vector machine that each gets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from alarmguard import Abstention, AlarmType, Case, InputError, Model, Opinion
from alarmguard.toolkit import Floats, svm_arrays, svm_decision

FEATURES_VERSION = 1  # raise it with any change to a feature, and fit the shipped model again
MIN_ALARMS = 3  # of either label; with fewer, an SVM learns patients and not rhythms
KERNEL_WIDTH = 0.5  # gamma times the number of features: half scikit-learn's default, for few examples
LOST_ALARM_COST = 5.0  # the Challenge's weight

Classifier = Callable[[Floats], Floats]  # rows of features to scores; above 0 is the arrhythmia


class Evidence(ABC):
    """What the last 10 s show of one arrhythmia. No model enters it, so it is worked out once."""

    FEATURES: ClassVar[str]
    CLASS_WEIGHT: ClassVar[Any] = {True: LOST_ALARM_COST, False: 1.0}

    @classmethod
    @abstractmethod
    def examine(cls, case: Case) -> Self | None:
        """None if no channel that could show the arrhythmia is readable."""

    @abstractmethod
    def examples(self) -> Floats:
        """The rows of features that stand for this alarm in training, shape (rows, features)."""

    @abstractmethod
    def measurements(self) -> dict[str, float]:
        """The figures behind the opinion, by name."""

    @abstractmethod
    def judge(self, classify: Classifier) -> Opinion | Abstention:
        """Apply the SVM and the rules that follow it."""


def fit_model(labelled: Sequence[tuple[AlarmType, Evidence, bool]]) -> Model:
    """An SVM for each alarm type that has enough true and false alarms."""
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    arrays: dict[str, Floats] = {}
    described = {}
    for alarm_type in AlarmType:
        alarms = [(evidence, bool(label)) for each, evidence, label in labelled if each is alarm_type]
        alarms = [(evidence, label) for evidence, label in alarms if len(evidence.examples())]
        true = sum(label for _, label in alarms)
        if min(true, len(alarms) - true) < MIN_ALARMS:
            continue
        rows = [evidence.examples() for evidence, _ in alarms]
        labels = np.repeat([label for _, label in alarms], [len(each) for each in rows])
        kind = type(alarms[0][0])
        svc = SVC(gamma=KERNEL_WIDTH / rows[0].shape[1], class_weight=kind.CLASS_WEIGHT)
        fitted = make_pipeline(StandardScaler(), svc).fit(np.vstack(rows), labels)
        arrays |= svm_arrays(fitted, alarm_type)
        described[alarm_type.value] = {"features": kind.FEATURES, "true": true, "false": len(alarms) - true}
    return Model(arrays, {"features_version": FEATURES_VERSION, "svms": described})


def classifier(model: Model | None, alarm_type: AlarmType) -> Classifier | None:
    """The model's SVM for this alarm type, if it has one."""
    if model is None:
        return None
    if model.description.get("features_version") != FEATURES_VERSION:
        raise InputError("the model was fitted on other features; run `alarmguard train` again")
    return (
        partial(svm_decision, model.arrays, alarm_type) if alarm_type in model.description["svms"] else None
    )
