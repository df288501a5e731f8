"""Synthetic records for a plugin's own tests. They test behaviour, never accuracy."""

from alarmguard.testing._simulate import simulate

__all__ = ["simulate"]
