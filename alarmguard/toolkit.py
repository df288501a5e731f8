"""Array and model helpers for plugin authors."""

from alarmguard._core.arrays import bridge_gaps, runs
from alarmguard._core.record import Floats
from alarmguard._core.svm import svm_arrays, svm_decision
from alarmguard._core.window import signal_window, slot_channels

__all__ = ["Floats", "bridge_gaps", "runs", "signal_window", "slot_channels", "svm_arrays", "svm_decision"]
