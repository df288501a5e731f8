"""Pan and Tompkins' filters: band-pass, derivative, squaring and integration, and the peaks that result."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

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
SMOOTHING_S = 0.0125  # with the derivative, a band of about 6 to 21 Hz; 50 Hz is 45 dB down
ENVELOPE_HZ = 40.0
INTEGRATION_S = 0.125  # their 150 ms would merge the beats of a flutter
PEAK_REACH_S = 0.075
BLOCK_S = 2.0  # their learning phase
CONTRAST = 4.0  # a block's peak over its lower quartile; noise stays under it
SHARP_HZ = 11.0  # a QRS's steepest slope turns at least this fast, and a P or T wave's does not
RHYTHM_CORRELATION = 0.3  # filtered noise stays under it at the lags of a fast rhythm
RHYTHM_LAGS_S = (0.15, 0.6)
ARTEFACT_QUANTILE = 0.9  # blocks above it do not tell the size of a beat
PAUSE_SHARE = 0.25  # blocks under this share of that size are pauses
EDGE_S = 0.06  # a step into or out of a gap looks like a QRS this far away
BRIEF_GAP_S = 0.04  # a gap that cannot hide a QRS
NEGLIGIBLE = 1e-6  # of the signal's range: single precision's round-off


@dataclass(frozen=True)
class Candidates:
    """Peaks of the integrated signal. Sizes are root mean squares, so they go with amplitude."""

    at: Indices  # in the trace's coarse samples
    heights: Singles
    slopes: Singles
    sharp_levels: Singles  # the height of the unmistakable QRS complexes nearby; infinite without any
    typical_height: float
    smooth: Singles


def find_candidates(trace: Trace, rate_hz: float) -> Candidates | None:
    """None if the signal holds nothing but noise."""
    smooth = filtered(trace.coarse, _smoothing(trace.coarse_hz))
    slope = np.zeros_like(smooth)
    np.subtract(smooth[2:], smooth[:-2], out=slope[1:-1])
    step = max(round(trace.coarse_hz / ENVELOPE_HZ), 1)
    envelope_hz = trace.coarse_hz / step
    energy = block_sums(slope * slope, step)
    envelope = np.sqrt(filtered(energy, _integrator(envelope_hz)))

    size = round(BLOCK_S * envelope_hz)
    rows = blocks(envelope, size)
    ranked = np.sort(rows, axis=1)
    tops, floors = ranked[:, -1], ranked[:, rows.shape[1] // 4]
    peaked = tops > np.maximum(CONTRAST * floors, NEGLIGIBLE)
    top_at = (rows.argmax(axis=1) + size * np.arange(len(rows))) * step
    peaked &= _clear(trace, top_at, rate_hz)
    if 10 * peaked.sum() < len(peaked) and _is_rhythmic(slope, trace.coarse_hz):
        peaked = tops > NEGLIGIBLE
    if not peaked.any():
        return None
    sizes = np.sort(tops[peaked])
    sizes = sizes[sizes >= PAUSE_SHARE * sizes[int(ARTEFACT_QUANTILE * (len(sizes) - 1))]]
    sharp = peaked & (_turning_hz(slope, top_at, trace.coarse_hz) > SHARP_HZ)
    levels = running_median(np.where(sharp, tops, np.float32(np.inf)), 2)

    peaks = local_maxima(envelope, max(round(PEAK_REACH_S * envelope_hz), 1))
    peaks = peaks[(envelope[peaks] > NEGLIGIBLE) & _clear(trace, peaks * step + step // 2, rate_hz)]
    reach = round(INTEGRATION_S * envelope_hz / 2)
    return Candidates(
        at=peaks * step + step // 2,
        heights=envelope[peaks],
        slopes=np.sqrt(around(energy, peaks, reach, reach).max(axis=0)),
        sharp_levels=levels.take(peaks // size, mode="clip"),
        typical_height=float(sizes[(len(sizes) - 1) // 2]),
        smooth=smooth,
    )


@lru_cache(maxsize=16)
def _smoothing(rate_hz: float) -> Singles:
    return gaussian(SMOOTHING_S * rate_hz)


@lru_cache(maxsize=16)
def _integrator(rate_hz: float) -> Singles:
    """A moving window of the same duration at any rate, so its end samples may count in part."""
    half = INTEGRATION_S * rate_hz / 2
    offsets = np.arange(-round(half), round(half) + 1)
    return np.clip(half + 0.5 - np.abs(offsets), 0, 1).astype(np.float32)


def _clear(trace: Trace, at: Indices, rate_hz: float) -> "np.typing.NDArray[np.bool_]":
    margin, brief = round(EDGE_S * rate_hz), round(BRIEF_GAP_S * rate_hz)
    return trace.clear_of_gaps(at * trace.step, margin, longer_than=brief)


def _turning_hz(slope: Singles, at: Indices, rate_hz: float) -> Singles:
    """The frequency of the sine whose slope changes as fast as it does about each position."""
    reach = round(INTEGRATION_S * rate_hz * 0.75)
    near = around(slope, at, reach, reach)
    ratio = np.square(near[1:] - near[:-1]).sum(axis=0) / (np.square(near).sum(axis=0) + NEGLIGIBLE**2)
    turning_hz: Singles = np.arcsin(np.minimum(np.sqrt(ratio) / 2, 1)) * (rate_hz / np.pi)
    return turning_hz


def _is_rhythmic(slope: Singles, rate_hz: float) -> bool:
    """Tell a rhythm so fast that its beats run together from noise, which has no peaks either."""
    lags = range(*(round(lag_s * rate_hz) for lag_s in RHYTHM_LAGS_S))
    best = max((float(slope[lag:] @ slope[:-lag]) for lag in lags if lag), default=0.0)
    power = float(slope @ slope)
    return power > len(slope) * (100 * NEGLIGIBLE) ** 2 and best > RHYTHM_CORRELATION * power
