"""A channel as plugins see it, and a stretch of bad signal on one."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from alarmguard._core.record import Floats

RATE_HZ = 250.0  # the Challenge's rate; every channel of a case is brought to it


class Kind(StrEnum):
    """What a channel measures.

    Attributes:
        ECG: an ECG lead.
        PPG: a pulse oximeter's wave.
        ABP: arterial blood pressure.
        OTHER: anything else. The built-in verifiers do not use it.

    >>> Kind("ppg") is Kind.PPG
    True
    """

    ECG = "ecg"
    PPG = "ppg"
    ABP = "abp"
    OTHER = "other"


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal of a case.

    Attributes:
        name: as in the recording.
        kind: what it measures.
        unit: mV for an ECG lead and mmHg for arterial pressure; any other is as recorded.
        samples: read-only, of shape (samples,), with NaN where one is missing.
        rate_hz: the sampling rate, which is 250 Hz in every case.
        start_s: the first sample's time in seconds from the alarm, so it is negative.
        note: why a channel that is named as an ECG or pulse has the kind `OTHER`.

    >>> lead = Channel("II", Kind.ECG, "mV", np.array([0.1, 0.2]), rate_hz=250, start_s=-0.008)
    >>> lead.window(-0.004, 0.004).tolist()
    [0.2, nan]
    """

    name: str
    kind: Kind
    unit: str
    samples: Floats
    rate_hz: float
    start_s: float
    note: str = ""

    @property
    def end_s(self) -> float:
        """When the channel ends, in seconds from the alarm."""
        return self.start_s + len(self.samples) / self.rate_hz

    @property
    def times_s(self) -> Floats:
        """Each sample's time, in seconds from the alarm."""
        return self.start_s + np.arange(len(self.samples), dtype=np.float64) / self.rate_hz

    def window(self, start_s: float, end_s: float) -> Floats:
        """The samples of a stretch of time, with NaN for any time outside the channel.

        Args:
            start_s: where the stretch starts, in seconds from the alarm.
            end_s: where it ends, in seconds from the alarm. The sample at that time is left out.
        """
        first = round((start_s - self.start_s) * self.rate_hz)
        count = max(round((end_s - start_s) * self.rate_hz), 0)
        if first >= 0 and first + count <= len(self.samples):
            return self.samples[first : first + count]
        padded = np.full(count, np.nan)
        inside = self.samples[max(first, 0) : max(first + count, 0)]
        offset = max(-first, 0)
        padded[offset : offset + len(inside)] = inside
        return padded


@dataclass(frozen=True, order=True)
class Span:
    """A stretch of bad signal, or of fibrillation.

    Args:
        start_s: in seconds from the alarm.
        end_s: in seconds from the alarm, and not before the start.
        cause: a word or two, such as "flat line".

    >>> Span(-12.0, -9.5, "clipped").end_s
    -9.5
    """

    start_s: float
    end_s: float
    cause: str

    def __post_init__(self) -> None:
        if not (math.isfinite(self.start_s) and math.isfinite(self.end_s) and self.start_s <= self.end_s):
            raise ValueError(f"a span runs forward between finite times, not {self.start_s} to {self.end_s}")
