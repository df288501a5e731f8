"""Find the lines that a monitor draws when a sensor gives it nothing."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alarmguard import Channel, Span
from alarmguard.toolkit import Floats, runs

MIN_DURATION_S = 2.0  # the paper's for flat lines; it omits the zigzag's, and the same fits
ROUND_OFF = 3e-7  # of the signal's size: above single precision's error, far below a 16-bit step
SIZE_PROBES = 1000  # samples enough to tell the signal's size


def find_flat_lines(
    samples: ArrayLike, rate_hz: float, *, min_duration_s: float = MIN_DURATION_S
) -> NDArray[np.intp]:
    """Find the stretches in which a channel does not change.

    The faint noise of a real asystole is change, and missing samples (NaN) are not flat.

    Args:
        samples: one channel of shape (samples,), in any unit.
        rate_hz: its sampling rate in Hz.
        min_duration_s: the seconds that a stretch must last.

    Returns:
        The first and last-plus-one sample of each stretch, shape (stretches, 2).

    >>> find_flat_lines([1, 2, 5, 5, 5, 5, 5, 3], rate_hz=2).tolist()
    [[2, 7]]
    """
    steps, round_off = _steps(samples, rate_hz)
    return _stretches(np.abs(steps, out=steps) <= round_off, 1, min_duration_s * rate_hz)


def find_zigzag_lines(
    samples: ArrayLike, rate_hz: float, *, min_duration_s: float = MIN_DURATION_S
) -> NDArray[np.intp]:
    """Find the stretches in which a channel's slope changes sign at every sample.

    Args:
        samples: one channel of shape (samples,), in any unit.
        rate_hz: its sampling rate in Hz.
        min_duration_s: the seconds that a stretch must last.

    Returns:
        The first and last-plus-one sample of each stretch, shape (stretches, 2).

    >>> find_zigzag_lines([0, 1, 2, 1, 2, 1, 2, 3], rate_hz=2).tolist()
    [[1, 7]]
    """
    steps, round_off = _steps(samples, rate_hz)
    up, down = steps > round_off, steps < -round_off
    return _stretches((up[:-1] & down[1:]) | (down[:-1] & up[1:]), 2, min_duration_s * rate_hz)


def as_spans(stretches: NDArray[np.intp], channel: Channel, cause: str) -> list[Span]:
    """Stretches of a channel's samples, in seconds from the alarm."""
    times_s = channel.start_s + stretches / channel.rate_hz
    return [Span(start_s, end_s, cause) for start_s, end_s in times_s.tolist()]


def _steps(samples: ArrayLike, rate_hz: float) -> tuple[Floats, float]:
    """The change from each sample to the next, and the largest change that is mere round-off."""
    values = np.asarray(samples, dtype=np.float64)
    if values.ndim != 1:
        raise ValueError(f"samples must have one dimension, not the shape {values.shape}")
    if not 0 < rate_hz < math.inf:
        raise ValueError(f"rate_hz must be above 0, not {rate_hz}")
    probes = np.abs(values[:: len(values) // SIZE_PROBES + 1])
    with np.errstate(invalid="ignore"):
        return values[1:] - values[:-1], ROUND_OFF * probes[np.isfinite(probes)].max(initial=0.0)


def _stretches(mask: NDArray[np.bool_], reach: int, min_samples: float) -> NDArray[np.intp]:
    """Long runs of a mask whose every element speaks of one sample and the `reach` after it."""
    # Any long run covers a whole block of half its length, and most channels have no such block.
    block = max(int(min_samples - reach) // 2, 1)
    if not mask[: len(mask) // block * block].reshape(-1, block).all(axis=1).any():
        return np.empty((0, 2), dtype=np.intp)
    found = runs(mask)
    found[:, 1] += reach
    long: NDArray[np.intp] = found[found[:, 1] - found[:, 0] >= min_samples]
    return long
