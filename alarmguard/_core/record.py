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
"""The type of a float64 array, for annotations."""


class Samples(Protocol):
    """An array, or an object that reads a slice of one from disk when asked. NaN marks a missing sample."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: slice, /) -> NDArray[Any]: ...


@dataclass(frozen=True, eq=False)
class Signal:
    """One channel of a recording, with its own rate and unit.

    Attributes:
        name: as in the recording. It decides whether the channel is an ECG lead, a pulse or neither.
        samples: of shape (samples,), with NaN where one is missing. They may be read from disk on demand,
            so take a slice to get an array: `samples[:]`.
        rate_hz: the sampling rate in Hz.
        unit: such as `mV`, or empty if it is not known.
        start_s: the first sample's time, in seconds from the recording's start.

    >>> Signal("II", np.zeros(500), rate_hz=250, unit="mV", start_s=10).end_s
    12.0
    """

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
        """When the channel ends, in seconds from the recording's start."""
        return self.start_s + len(self.samples) / self.rate_hz


@dataclass(frozen=True, eq=False)
class Record:
    """A recording, with the alarm that its file declares, if any.

    `Pipeline.read` makes one from a file, and `Record.from_arrays` from your own arrays.

    Attributes:
        signals: its channels.
        name: what results and errors call it.
        alarm_type: the type of its own alarm, in any known spelling.
        alarm_time: that alarm's time, in seconds from the start.
        started: the clock time of the start, if it is known.
        unread_start: the start as the file gives it, if that is not a whole date and time. Errors quote it.

    >>> Record((Signal("II", np.zeros(5000), 250, "mV"),), "bed 4", "asystole").duration_s
    20.0
    """

    signals: tuple[Signal, ...]
    name: str = "record"
    alarm_type: str | None = None
    alarm_time: float | None = None
    started: datetime | None = None
    unread_start: str = ""

    @property
    def duration_s(self) -> float:
        """The seconds from the start to the end of the last channel to end."""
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
        """Build a record from arrays, which are copied.

        Args:
            signals: an array of shape (samples,) for each channel name. NaN or a mask marks a missing
                sample.
            fs: the sampling rate in Hz: one for all channels, or one for each name.
            units: units by channel name. An ECG without one is taken as mV or µV where its size leaves no
                doubt.
            name: what results and errors call the record.
            alarm_type: the type of its alarm, in any known spelling.
            alarm_time: in seconds from the start. None puts the alarm at the record's end.

        Raises:
            InputError: if a channel is not an array of numbers, or has no rate.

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
