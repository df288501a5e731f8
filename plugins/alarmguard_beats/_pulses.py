"""Pulses from the first difference of a PPG or arterial pressure, as in Kalidas and Tamil, CinC 2015."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alarmguard.toolkit import runs
from alarmguard_beats._signal import (
    Indices,
    Singles,
    Trace,
    around,
    blocks,
    filtered,
    gaussian,
    running_median,
)

# Chosen on the Challenge records, by agreement with the ECG's beats.
COARSE_HZ = 60.0
SMOOTHING_S = 0.025
UPSTROKE_S = 0.15  # a rise is measured over the steepest stretch of this length, so drift counts little
BRISK_SHARE = 0.2  # of a pulse's whole rise lies in that stretch; a slower wave is breathing
LEAST_QUANTA = 3.0  # a smaller wave is the converter's flicker
BLOCK_S = 2.0  # holds a pulse down to 30 bpm
LEVEL_BLOCKS = 2  # on either side
LOCAL_SHARE = 0.2  # of the pulses nearby
LEAST_SHARE = 0.1  # of the record's good pulses: however long a pause, nothing smaller ends it
GOOD_QUANTILE = 0.75
OVER_NOISE = 4.0  # times the mean size of what smoothing removes
REFRACTORY_S = 0.22
DICROTIC_S = 0.45  # from the systolic upstroke to the dicrotic one, at most
DICROTIC_SHARE = 0.5
BRIEF_GAP_S = 0.1  # a gap that cannot hide a pulse
EDGE_S = 0.04


def detect_pulses(samples: ArrayLike, rate_hz: float) -> Indices:
    """Find the pulses of a PPG or an arterial pressure.

    Args:
        samples: of shape (samples,), with NaN where one is missing. Unit and gain do not matter, but
            systole must point up.
        rate_hz: the sampling rate in Hz.

    Returns:
        The sample number of each systolic peak, ascending. A flat, missing or very short signal has none.

    >>> detect_pulses(-np.cos(2 * np.pi * np.arange(0, 4, 1 / 250)), 250).tolist()
    [125, 375, 625, 875]
    """
    trace = Trace.prepare(samples, rate_hz, COARSE_HZ)
    if trace is None:
        return np.empty(0, dtype=np.intp)
    smooth = filtered(trace.coarse, _smoothing(trace.coarse_hz))
    feet, peaks = runs(smooth[1:] > smooth[:-1]).T
    if not len(peaks):
        return np.empty(0, dtype=np.intp)
    steepest = _steepest_climbs(smooth, feet, trace.coarse_hz)
    rises = np.minimum(smooth[peaks] - smooth[feet], steepest)

    # The last rise may not have reached its peak, and a step at a gap's edge is no upstroke.
    real = (peaks < len(smooth) - 1) & (steepest > BRISK_SHARE * (smooth[peaks] - smooth[feet]))
    real &= rises > LEAST_QUANTA * trace.quantum
    margin, brief = round(EDGE_S * rate_hz), round(BRIEF_GAP_S * rate_hz)
    for at in (peaks, (feet + peaks) // 2):
        real &= trace.clear_of_gaps(at * trace.step, margin, longer_than=brief)
    real &= rises > _thresholds(trace, smooth, peaks, np.where(real, rises, np.float32(0)))
    peaks = peaks[real]
    peaks = peaks[_systolic(peaks / trace.coarse_hz, rises[real])]

    middles = peaks * trace.step + trace.step // 2
    reach = 2 * trace.step
    tips = middles + around(trace.samples, middles, reach, reach).argmax(axis=0) - reach
    return trace.onto_samples(tips)


@lru_cache(maxsize=16)
def _smoothing(rate_hz: float) -> Singles:
    return gaussian(SMOOTHING_S * rate_hz)


def _steepest_climbs(smooth: Singles, feet: Indices, rate_hz: float) -> Singles:
    """From each foot to the next, the most that the positive first differences add up to in UPSTROKE_S."""
    lag = min(max(round(UPSTROKE_S * rate_hz), 1), len(smooth) - 1)
    climbed = np.concatenate(([0], np.maximum(smooth[1:] - smooth[:-1], 0).cumsum(dtype=np.float64)))
    climbs = np.concatenate((climbed[:lag], climbed[lag:] - climbed[:-lag])).astype(np.float32)
    return np.maximum.reduceat(climbs, np.minimum(feet + 1, len(climbs) - 1))


def _thresholds(trace: Trace, smooth: Singles, peaks: Indices, rises: Singles) -> NDArray[np.floating]:
    """The least rise of a pulse at each peak: a share of its neighbours', and well above the noise."""
    size = round(BLOCK_S * trace.coarse_hz)
    noise = blocks(np.abs(trace.coarse - smooth), size).mean(axis=1)
    block = np.minimum(peaks // size, len(noise) - 1)
    tops = np.zeros_like(noise)
    np.maximum.at(tops, block, rises)
    live = np.sort(tops[tops > OVER_NOISE * noise])
    if not len(live):
        return np.full(len(peaks), np.inf)
    least = LEAST_SHARE * live[int(GOOD_QUANTILE * (len(live) - 1))]
    local = LOCAL_SHARE * running_median(tops, LEVEL_BLOCKS)
    thresholds: Singles = np.maximum(local, OVER_NOISE * running_median(noise, LEVEL_BLOCKS)).clip(min=least)
    return thresholds[block]


def _systolic(times_s: NDArray[np.floating], rises: Singles) -> list[int]:
    """The numbers of the rises that are neither dicrotic waves nor the lesser part of a notched upstroke."""
    kept: list[int] = []
    last_s, last_rise = -np.inf, 0.0
    for number, (time_s, rise) in enumerate(zip(times_s.tolist(), rises.tolist(), strict=True)):
        if time_s - last_s < REFRACTORY_S:
            if rise <= last_rise:
                continue
            kept.pop()
        elif time_s - last_s < DICROTIC_S and rise < DICROTIC_SHARE * last_rise:
            continue
        kept.append(number)
        last_s, last_rise = time_s, rise
    return kept
