"""Finds the R peaks of ECG leads by the method of Pan and Tompkins."""

from alarmguard import Case, Channel, Kind, hookimpl
from alarmguard.toolkit import Floats
from alarmguard_beats._channels import beat_times_s
from alarmguard_beats._pantompkins import detect_qrs


@hookimpl
def detect_beats(case: Case, channel: Channel) -> Floats | None:
    return beat_times_s(case, channel, detect_qrs) if channel.kind is Kind.ECG else None
