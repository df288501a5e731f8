"""Finds the systolic peaks of PPG and arterial pressure from their first difference."""

from alarmguard import Case, Channel, Kind, hookimpl
from alarmguard.toolkit import Floats
from alarmguard_beats._channels import beat_times_s
from alarmguard_beats._pulses import detect_pulses


@hookimpl
def detect_beats(case: Case, channel: Channel) -> Floats | None:
    return beat_times_s(case, channel, detect_pulses) if channel.kind in (Kind.PPG, Kind.ABP) else None
