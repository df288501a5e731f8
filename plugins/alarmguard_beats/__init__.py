"""Beat and pulse detectors: arrays in, sample indices out."""

from alarmguard_beats._pantompkins import detect_qrs
from alarmguard_beats._pulses import detect_pulses

__all__ = ["detect_pulses", "detect_qrs"]
