"""The steps that both detectors share. They work in single precision at a low rate, for speed."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alarmguard.toolkit import Floats, bridge_gaps, runs

Indices = NDArray[np.intp]
Singles = NDArray[np.float32]

MIN_DURATION_S = 0.5  # less holds no beat with its surroundings
PROBES = 1000  # samples that show the converter's step, if they hold MANY_VALUES different ones
MANY_VALUES = 32
ROUND_OFF = 1e-6  # of the signal's size


@dataclass(frozen=True)
class Trace:
    """A signal with its gaps bridged, and a `coarse` copy: sums of `step` samples, of size about 1.

    `quantum` is the smallest change that means anything, in the coarse copy's unit: the converter's step,
    or else round-off.
    """

    samples: Floats
    gaps: Indices
    coarse: Singles
    step: int
    coarse_hz: float
    quantum: float

    @classmethod
    def prepare(cls, samples: ArrayLike, rate_hz: float, least_coarse_hz: float) -> "Trace | None":
        """None if the signal is too short, constant or wholly missing."""
        values = np.asarray(samples, dtype=np.float64)
        if values.ndim != 1:
            raise ValueError(f"samples must have one dimension, not the shape {values.shape}")
        if not 0 < rate_hz < math.inf:
            raise ValueError(f"rate_hz must be above 0, not {rate_hz}")
        if len(values) < max(MIN_DURATION_S * rate_hz, 4):
            return None
        step = max(int(rate_hz / least_coarse_hz), 1)
        gaps, recorded = np.empty((0, 2), dtype=np.intp), values
        with np.errstate(invalid="ignore"):
            sums = block_sums(values, step)
        low, high = sums.min(), sums.max()
        if not (math.isfinite(low) and math.isfinite(high) and np.isfinite(values[-step:]).all()):
            missing = ~np.isfinite(values)
            gaps, values = runs(missing), bridge_gaps(np.where(missing, np.nan, values))
            sums = block_sums(values, step)
            low, high = sums.min(), sums.max()
        if high - low <= ROUND_OFF * max(abs(low), abs(high)):
            return None
        sums -= sums[len(sums) // 2]
        sums *= 1 / (high - low)
        quantum = max(_smallest_step(recorded) * step / float(high - low), ROUND_OFF)
        return cls(values, gaps, sums.astype(np.float32), step, rate_hz / step, quantum)

    def clear_of_gaps(self, at: Indices, margin: int, *, longer_than: int = 0) -> NDArray[np.bool_]:
        """Which samples lie over `margin` samples from every gap that is longer than `longer_than`."""
        gaps = self.gaps[self.gaps[:, 1] - self.gaps[:, 0] > longer_than]
        begun = np.searchsorted(gaps[:, 0] - margin, at, side="right")
        clear: NDArray[np.bool_] = begun == np.searchsorted(gaps[:, 1] + margin, at, side="right")
        return clear

    def onto_samples(self, at: Indices) -> Indices:
        """Distinct peaks in order; one that fell outside or in a brief gap moves to the sample beside it."""
        at = np.clip(at, 0, len(self.samples) - 1)
        if len(self.gaps):
            start, end = self.gaps[np.searchsorted(self.gaps[:, 0], at, side="right") - 1].T
            at = np.where((start <= at) & (at < end), np.where(start > 0, start - 1, end), at)
        return at if (at[1:] > at[:-1]).all() else np.unique(at)


def _smallest_step(samples: Floats) -> float:
    levels = np.unique(samples[:: len(samples) // PROBES + 1])
    if len(levels) < MANY_VALUES:
        levels = np.unique(samples)
    steps = np.diff(levels[np.isfinite(levels)])
    return float(steps.min()) if len(steps) else 0.0


def block_sums(values: NDArray[np.floating], size: int) -> NDArray[np.floating]:
    """The sum of each `size` values. Adding slices is several times as fast as summing short rows."""
    end = len(values) // size * size
    sums = values[0:end:size] + (values[1:end:size] if size > 1 else 0)
    for offset in range(2, size):
        sums += values[offset:end:size]
    return sums


def filtered(values: NDArray[np.floating], kernel: Singles) -> Singles:
    """Convolve with a kernel of odd length, without delay, holding the first and last value."""
    half = len(kernel) // 2
    padded = np.concatenate((values[:1].repeat(half), values, values[-1:].repeat(half)))
    return np.convolve(padded, kernel, "valid")


def gaussian(sigma: float) -> Singles:
    """A smoothing kernel that sums to 1; `sigma` is in samples."""
    half = max(round(2.6 * sigma), 1)
    bell = np.exp(-0.5 * (np.arange(-half, half + 1) / sigma) ** 2)
    kernel: Singles = (bell / bell.sum()).astype(np.float32)
    return kernel


def local_maxima(values: Singles, reach: int) -> Indices:
    """The positions that top the `reach` values on either side."""
    top = np.ones(len(values), dtype=bool)
    for lag in range(1, reach + 1):
        top[lag:] &= values[lag:] > values[:-lag]
        top[:-lag] &= values[:-lag] >= values[lag:]
    return np.flatnonzero(top)


def around(values: NDArray[np.floating], at: Indices, before: int, after: int) -> NDArray[np.floating]:
    """The values about each position, shape (offsets, positions); the ends are held."""
    return values.take(np.arange(-before, after + 1)[:, None] + at, mode="clip")


def blocks(values: Singles, size: int) -> Singles:
    """Rows of `size` values, without the remainder; one row if there are fewer."""
    size = min(size, len(values))
    return values[: len(values) // size * size].reshape(-1, size)


def running_median(values: Singles, reach: int) -> Singles:
    """The median of each value and the `reach` on either side, mirrored at the ends."""
    last = len(values) - 1
    at = np.abs(np.arange(len(values))[:, None] + np.arange(-reach, reach + 1))
    return np.sort(values.take(last - np.abs(last - at), mode="clip"), axis=1)[:, reach]
