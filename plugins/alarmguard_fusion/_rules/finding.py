"""A statement about the signals that a reason can quote."""

from collections.abc import Iterable
from typing import NamedTuple

from alarmguard import AlarmType
from alarmguard_fusion._signals.beats import BeatSeries


class Finding(NamedTuple):
    """`rhythm` is the arrhythmia that it shows, if any."""

    text: str
    span_s: tuple[float, float]
    rhythm: AlarmType | None = None


class Doubt(NamedTuple):
    """Why the signals do not clear the alarm, although they show no event either."""

    text: str


def shown_by(channels: Iterable[BeatSeries]) -> str:
    """As in "II shows" or "II and V show"."""
    *others, last = sorted({channel.name for channel in channels})
    return f"{', '.join(others)} and {last} show" if others else f"{last} shows"
