"""Array and model helpers for plugin authors."""

from alarmguard._core.arrays import bridge_gaps, runs
from alarmguard._core.record import Floats
from alarmguard._core.svm import svm_arrays, svm_decision

__all__ = ["Floats", "bridge_gaps", "runs", "svm_arrays", "svm_decision"]
