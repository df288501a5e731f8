"""Synthetic alarms and checks for a plugin's own tests. They test behaviour, never accuracy."""

from alarmguard.testing._check import Checkup, Problem, check_plugin
from alarmguard.testing._simulate import simulate
from alarmguard.testing._trials import trial_alarms

__all__ = ["Checkup", "Problem", "check_plugin", "simulate", "trial_alarms"]
