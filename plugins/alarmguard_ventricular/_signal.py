"""What every method does first: refuse a lead that cannot be measured, and bring it to one rate."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from alarmguard import Abstention
from alarmguard.toolkit import Floats, runs

RATE_HZ = 250.0  # of cudb, vfdb and every case; the methods count samples at this rate
FLAT_MV = 0.02  # a few steps of a monitor's converter, and a fifth of the finest fibrillation
FLAT_S = 1.5  # under the shortest window; no connected lead holds one value for so long
STILL_MV = 1e-6  # rounding left on a constant by resampling


def usable_lead(samples: ArrayLike, rate_hz: float, *, needed_s: float) -> Floats | Abstention:
    """The lead at RATE_HZ, or why it cannot be measured: it is short, gapped or flat."""
    lead = np.ma.filled(np.ma.asarray(samples, dtype=np.float64), np.nan)
    if lead.ndim != 1:
        raise ValueError(f"a lead has shape (samples,), not {lead.shape}")
    if not 0 < rate_hz < math.inf:
        raise ValueError(f"rate_hz must be above 0, not {rate_hz}")
    if len(lead) < round(needed_s * rate_hz):
        return Abstention(f"too short ({len(lead) / rate_hz:g} s, and {needed_s:g} s are needed)")
    if not np.isfinite(lead).all():
        return Abstention("missing samples")
    still = np.diff(runs(np.abs(np.diff(lead)) < STILL_MV))
    if np.ptp(lead) < FLAT_MV or still.max(initial=0) >= FLAT_S * rate_hz:
        return Abstention("flat line")
    lead = resample(lead, rate_hz)
    # Rounding at an odd rate may cost the last sample or two.
    return np.pad(lead, (0, max(round(needed_s * RATE_HZ) - len(lead), 0)), mode="edge")


def resample(lead: Floats, rate_hz: float) -> Floats:
    """The lead at RATE_HZ."""
    if rate_hz == RATE_HZ:
        return lead
    from scipy.signal import resample_poly

    ratio = Fraction(RATE_HZ / rate_hz).limit_denominator(1000)
    resampled: Floats = resample_poly(lead, ratio.numerator, ratio.denominator, padtype="line")
    return resampled


def upright(centred: Floats) -> Floats:
    """A lead without a baseline, turned over if need be so that its dominant waves point up."""
    return centred if np.sum(centred**3) >= 0 else -centred


def band_pass(lead: Floats, band_hz: tuple[float, float]) -> Floats:
    """A second-order Butterworth band-pass at RATE_HZ, run both ways so that no wave moves."""
    from scipy.signal import filtfilt

    filtered: Floats = filtfilt(*_design(band_hz), lead, padlen=min(len(lead) - 1, round(RATE_HZ)))
    return filtered


@cache
def _design(band_hz: tuple[float, float]) -> tuple[Floats, Floats]:
    from scipy.signal import butter

    numerator, denominator = butter(2, band_hz, btype="bandpass", fs=RATE_HZ)
    return numerator, denominator
