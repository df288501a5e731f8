"""The last minutes of one live channel, in fixed memory."""

import math

import numpy as np

from alarmguard._core.record import Floats


class Ring:
    """Samples are numbered from the first one pushed. Those from `oldest` up to `end` are held."""

    def __init__(self, rate_hz: float, span_s: float) -> None:
        self.rate_hz = rate_hz
        self._slots = np.full(math.ceil(span_s * rate_hz), np.nan)
        self._origin_s: float | None = None
        self._first = self._oldest = self._end = 0

    @property
    def has_begun(self) -> bool:
        return self._origin_s is not None

    @property
    def start_s(self) -> float:
        """When the feed began."""
        return self._time_s(self._first)

    @property
    def end_s(self) -> float:
        return self._time_s(self._end)

    def has_forgotten(self, time_s: float) -> bool:
        """Whether samples from this time on have been overwritten."""
        return self._oldest > self._first and self._time_s(self._oldest - 1) >= time_s

    def push(self, samples: Floats, start_s: float | None) -> None:
        """Store samples from `start_s` on, or straight after the newest."""
        if self._origin_s is None:
            self._origin_s = start_s or 0.0
        start = self._end if start_s is None else round(self._position(start_s))
        end = start + len(samples)
        if start < self._end - len(self._slots):
            # The clock was set back. Drop what is held, or it would later be taken for new samples.
            self._first = self._oldest = self._end = start
        elif self._contradicts(samples, start):
            self._end = end  # set back by a little: drop what lies after this chunk
        # A jump in time, forwards or to before the first sample, leaves a gap.
        self._blank(self._end, start)
        self._blank(end, self._oldest)
        self._write(start, samples)
        self._first, self._end = min(self._first, start), max(self._end, end)
        self._oldest = max(min(self._oldest, start), self._end - len(self._slots))

    def window(self, start_s: float, end_s: float) -> tuple[Floats, float]:
        """A copy of what is held of this stretch, and its first sample's time."""
        start = min(max(math.floor(self._position(start_s)), self._oldest), self._end)
        end = max(min(math.ceil(self._position(end_s)), self._end), start)
        return self._read(start, end), self._time_s(start)

    def _contradicts(self, samples: Floats, start: int) -> bool:
        """Whether a chunk differs from samples held for the same times. A mere repeat does not."""
        first, last = max(start, self._oldest), min(start + len(samples), self._end)
        if first >= last:
            return False
        held = self._read(first, last)
        return bool(np.any((held != samples[first - start : last - start]) & ~np.isnan(held)))

    def _blank(self, start: int, end: int) -> None:
        if start < end:
            self._write(start, np.full(min(end - start, len(self._slots)), np.nan))

    def _write(self, start: int, samples: Floats) -> None:
        size = len(self._slots)
        at = (start + max(len(samples) - size, 0)) % size
        samples = samples[-size:]
        fits = min(len(samples), size - at)
        self._slots[at : at + fits] = samples[:fits]
        self._slots[: len(samples) - fits] = samples[fits:]

    def _read(self, start: int, end: int) -> Floats:
        at = start % len(self._slots)
        head = self._slots[at : at + end - start]
        return np.concatenate((head, self._slots[: end - start - len(head)]))

    def _position(self, time_s: float) -> float:
        return (time_s - (self._origin_s or 0.0)) * self.rate_hz

    def _time_s(self, number: int) -> float:
        return (self._origin_s or 0.0) + number / self.rate_hz
