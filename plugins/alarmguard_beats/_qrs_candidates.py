"""Pan and Tompkins' filters: band-pass, derivative, squaring and integration, and the peaks that result."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from alarmguard_beats._signal import (
    Indices,
    Singles,
    Trace,
    around,
    block_sums,
    blocks,
    filtered,
    gaussian,
    local_maxima,
    running_median,
)

# Unless Pan and Tompkins are named, a constant was chosen on the mitdb and Challenge records.
SMOOTHING_S = 0.0105  # with the derivatives, a band of about 10 to 30 Hz
BEND_HZ = 5.0  # above it the second derivative outweighs the first, which holds T waves down
ENVELOPE_HZ = 40.0
INTEGRATION_S = 0.125  # their 150 ms would merge the beats of a flutter
PEAK_REACH_S = 0.075
BLOCK_S = 2.0  # their learning phase
CONTRAST = 4.0  # a block's peak over its lower quartile; noise stays under it
SHARP_CONTRAST = 6.0  # for a block to set a new, lower signal level
SHARP_HZ = 11.0  # a QRS's steepest slope turns at least this fast, and a P or T wave's does not
SHARP_BLOCKS = 2  # on either side; most of them must agree
FEW_BLOCKS = 0.1  # with a smaller share of peaked blocks, the signal is noise or a very fast rhythm
RHYTHM_CORRELATION = 0.3  # filtered noise stays under it at the lags of a fast rhythm
RHYTHM_LAGS_S = (0.15, 0.6)
HUM_HZ = 25.0  # a slope that turns faster on the whole is no heart's
ARTEFACT_QUANTILE = 0.9  # blocks above it do not tell the size of a beat
PAUSE_SHARE = 0.25  # blocks under this share of that size are pauses
EDGE_S = 0.06  # a step into or out of a gap looks like a QRS this far away
BRIEF_GAP_S = 0.04  # a gap that cannot hide a QRS
LEAST_QUANTA = 4.0  # a smaller wave is the converter's flicker


@dataclass(frozen=True)
class Candidates:
    """Peaks of the integrated signal. Sizes are root mean squares, so they go with amplitude."""

    at: Indices  # in the trace's coarse samples
    heights: Singles
    bends: Singles  # the second derivative, which tells a QRS from a P or T wave better than the slope
    sharp_levels: Singles  # the height of the unmistakable QRS complexes nearby; infinite without any
    typical_height: float
    smooth: Singles


@dataclass(frozen=True)
class _Filtered:
    """`smooth` and `slope` are at the coarse rate; `bends` and `envelope` have one value in `step`."""

    smooth: Singles
    slope: Singles
    bends: Singles
    envelope: Singles
    step: int
    envelope_hz: float
    least: float  # the envelope's lowest meaningful peak


def find_candidates(trace: Trace, rate_hz: float) -> Candidates | None:
    """None if the signal holds nothing but noise."""
    signal = _filter(trace)
    block = round(BLOCK_S * signal.envelope_hz)
    levels = _learn_levels(trace, signal, block, rate_hz)
    if levels is None:
        return None
    typical_height, sharp_levels = levels
    peaks = local_maxima(signal.envelope, max(round(PEAK_REACH_S * signal.envelope_hz), 1))
    at = peaks * signal.step + signal.step // 2
    real = (signal.envelope[peaks] > signal.least) & _clear(trace, at, rate_hz)
    peaks, reach = peaks[real], round(INTEGRATION_S * signal.envelope_hz / 2)
    return Candidates(
        at=at[real],
        heights=signal.envelope[peaks],
        bends=np.sqrt(around(signal.bends, peaks, reach, reach).max(axis=0)),
        sharp_levels=sharp_levels.take(peaks // block, mode="clip"),
        typical_height=typical_height,
        smooth=signal.smooth,
    )


def _filter(trace: Trace) -> _Filtered:
    kernel = _smoothing(trace.coarse_hz)
    smooth = filtered(trace.coarse, kernel)
    edge = len(kernel) // 2  # where the kernel overhangs an end, hum would look like a step
    slope = _derivative(smooth, edge)
    bend = _derivative(slope, edge + 1)
    step = max(round(trace.coarse_hz / ENVELOPE_HZ), 1)
    envelope_hz = trace.coarse_hz / step
    bends = block_sums(bend * bend, step) * np.float32((trace.coarse_hz / (4 * np.pi * BEND_HZ)) ** 2)
    envelope = np.sqrt(filtered(block_sums(slope * slope, step) + bends, _integrator(envelope_hz)))
    unit_step_height = 3 * float(np.linalg.norm(kernel))  # roughly, in the envelope
    least = LEAST_QUANTA * trace.quantum * unit_step_height
    return _Filtered(smooth, slope, bends, envelope, step, envelope_hz, least)


def _learn_levels(
    trace: Trace, signal: _Filtered, block: int, rate_hz: float
) -> tuple[float, Singles] | None:
    """The record's typical beat, and for each block the unmistakable QRS complexes about it."""
    rows = blocks(signal.envelope, block)
    ranked = np.sort(rows, axis=1)
    tops, floors = ranked[:, -1], ranked[:, rows.shape[1] // 4]
    top_at = (rows.argmax(axis=1) + block * np.arange(len(rows))) * signal.step
    peaked = (tops > np.maximum(CONTRAST * floors, signal.least)) & _clear(trace, top_at, rate_hz)
    if peaked.mean() < FEW_BLOCKS and _is_rhythmic(signal.slope, trace.coarse_hz):
        peaked = tops > signal.least
    if not peaked.any():
        return None
    sizes = np.sort(tops[peaked])
    sizes = sizes[sizes >= PAUSE_SHARE * sizes[int(ARTEFACT_QUANTILE * (len(sizes) - 1))]]
    sharp = peaked & (tops > SHARP_CONTRAST * floors)
    sharp &= _turning_hz(signal.slope, top_at, trace.coarse_hz) > SHARP_HZ
    sharp_levels = running_median(np.where(sharp, tops, np.float32(np.inf)), SHARP_BLOCKS)
    return float(sizes[(len(sizes) - 1) // 2]), sharp_levels


@lru_cache(maxsize=16)
def _smoothing(rate_hz: float) -> Singles:
    return gaussian(SMOOTHING_S * rate_hz)


@lru_cache(maxsize=16)
def _integrator(rate_hz: float) -> Singles:
    """A moving window of the same duration at any rate, so its end samples may count in part."""
    half = INTEGRATION_S * rate_hz / 2
    offsets = np.arange(-round(half), round(half) + 1)
    return np.clip(half + 0.5 - np.abs(offsets), 0, 1).astype(np.float32)


def _derivative(values: Singles, edge: int) -> Singles:
    """The central difference, but zero where it would use the first or last `edge` values."""
    difference = np.zeros_like(values)
    inner = values[edge:-edge]
    np.subtract(inner[2:], inner[:-2], out=difference[edge + 1 : -edge - 1])
    return difference


def _clear(trace: Trace, at: Indices, rate_hz: float) -> NDArray[np.bool_]:
    margin, brief = round(EDGE_S * rate_hz), round(BRIEF_GAP_S * rate_hz)
    return trace.clear_of_gaps(at * trace.step, margin, longer_than=brief)


def _turning_hz(slope: Singles, at: Indices, rate_hz: float) -> Singles:
    """The frequency of the sine whose slope changes as fast as it does about each position."""
    reach = round(INTEGRATION_S * rate_hz * 0.75)
    near = around(slope, at, reach, reach)
    ratio = np.square(near[1:] - near[:-1]).sum(axis=0) / (
        np.square(near).sum(axis=0) + np.finfo(np.float32).tiny
    )
    turning_hz: Singles = np.arcsin(np.minimum(np.sqrt(ratio) / 2, 1)) * (rate_hz / np.pi)
    return turning_hz


def _is_rhythmic(slope: Singles, rate_hz: float) -> bool:
    """Tell a rhythm so fast that its beats run together from noise and hum, which have no peaks either."""
    power = float(slope @ slope)
    if slope[1:] @ slope[:-1] < power * np.cos(2 * np.pi * min(HUM_HZ / rate_hz, 0.5)):
        return False
    lags = range(*(round(lag_s * rate_hz) for lag_s in RHYTHM_LAGS_S))
    best = max((float(slope[lag:] @ slope[:-lag]) for lag in lags if lag), default=0.0)
    return best > RHYTHM_CORRELATION * power
