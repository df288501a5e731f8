"""A recording as it was read: channels with their own names, units and rates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alarmguard._core.errors import InputError

Floats = NDArray[np.float64]


class Samples(Protocol):
    """An array, or an object that reads a slice of one from disk when asked. NaN marks a missing sample."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: slice, /) -> NDArray[Any]: ...


@dataclass(frozen=True, eq=False)
class Signal:
    """One channel of a recording. `start_s` is its first sample's time from the recording's start."""

    name: str
    samples: Samples
    rate_hz: float
    unit: str = ""
    start_s: float = 0.0

    def __post_init__(self) -> None:
        if not (math.isfinite(self.rate_hz) and self.rate_hz > 0):
            raise InputError(f"channel {self.name}: the sampling rate must be above 0 Hz, not {self.rate_hz}")

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.samples) / self.rate_hz


@dataclass(frozen=True, eq=False)
class Record:
    """A recording, with the alarm that its file declares, if any.

    `alarm_time` is in seconds from the start; `started` is the clock time of that start.
    `unread_start` quotes a start that the file gives, but that is no whole date and time.
    """

    signals: tuple[Signal, ...]
    name: str = "record"
    alarm_type: str | None = None
    alarm_time: float | None = None
    started: datetime | None = None
    unread_start: str = ""

    @property
    def duration_s(self) -> float:
        return max((signal.end_s for signal in self.signals), default=0.0)

    @classmethod
    def from_arrays(
        cls,
        signals: Mapping[str, ArrayLike],
        fs: float | Mapping[str, float],
        *,
        units: Mapping[str, str] | None = None,
        name: str = "record",
        alarm_type: str | None = None,
        alarm_time: float | None = None,
    ) -> "Record":
        """Build a record from one array of shape (samples,) for each channel name.

        `fs` is the rate in Hz, for all channels or for each. NaN or a mask marks a missing sample.
        An ECG without a unit is taken as mV or µV where its size leaves no doubt.
        Without `alarm_time` (seconds from the start), the alarm is at the record's end.

        >>> Record.from_arrays({"II": np.zeros(5000)}, fs=250, units={"II": "mV"}).duration_s
        20.0
        """
        if not hasattr(signals, "items"):  # a DataFrame has them too
            raise InputError(f"{name}: signals must give an array for each channel name, as in {{'II': ecg}}")
        units = units or {}
        if strays := set(units) - set(signals):
            raise InputError(f"{name}: units are given for {sorted(strays)}, which are not channels")
        built = []
        for channel, values in signals.items():
            try:
                samples = np.ma.filled(np.ma.array(values, dtype=np.float64, copy=True), np.nan)
            except (TypeError, ValueError) as error:
                raise InputError(f"{name}: channel {channel} is not an array of numbers") from error
            if samples.ndim != 1:
                raise InputError(f"{name}: channel {channel} must have one dimension, not {samples.shape}")
            rate_hz = fs.get(channel) if isinstance(fs, Mapping) else fs
            if rate_hz is None:
                raise InputError(f"{name}: fs gives no rate for channel {channel}")
            built.append(Signal(channel, samples, float(rate_hz), units.get(channel, "")))
        return cls(tuple(built), name, alarm_type, alarm_time)
