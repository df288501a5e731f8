"""VF against VT by a sequential test on blanking variability, and Thakor's interval test as its baseline.

Clarkson, Chen and Fan, "A robust sequential detection algorithm for cardiac arrhythmia classification".
Where the paper is silent or cannot be followed:

- Blanking variability counts crossings of the rectified lead, and Thakor's test upward crossings.
  Only these readings give values of the published size.
- Thakor's intervals run from crossing to crossing, with 80 ms of blanking. The lead is turned upright,
  since a wave that points down crosses on both of its shoulders.
- Values whose deviation reaches their mean fit no Gaussian cut at zero; see `TruncatedGaussian.fit`.
"""

import math
from dataclasses import dataclass
from typing import Literal, Protocol, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from alarmguard import Abstention
from alarmguard.toolkit import Floats
from alarmguard_ventricular._signal import RATE_HZ, band_pass, upright, usable_lead

__all__ = [
    "Decision",
    "TruncatedGaussian",
    "blanking_variability",
    "crossing_intervals_ms",
    "sequential_test",
    "threshold_crossings",
]

SEGMENT_S = 20.0  # section 3
BAND_HZ = (2.0, 20.0)  # section 3
PEAK_FRACTION = 0.2  # section 2.1
BLANKING_S = (0.06, 0.08, 0.1)  # section 2.2, as are the next two
BLOCK_RATES = 30
VALUES = 10
MEDIAN_RATES = 9  # Table 2
ERROR_RATE = 3.5e-3  # alpha and beta: the middle of Table 2's range
THAKOR_ERROR_RATE = 0.148  # the middle of Table 1's range
LEAST_MOMENT = 1e-4  # keeps the density finite if all values are equal
SHAPE_RANGE = (-20.0, 20.0)  # of mu / sigma: from all but exponential to all but uncut


class Density(Protocol):
    """`TruncatedGaussian`, or a frozen distribution of scipy.stats."""

    def logpdf(self, values: Floats, /) -> Floats: ...


@dataclass(frozen=True)
class TruncatedGaussian:
    """A Gaussian cut at zero (equation 3). `mu` and `sigma` are those of the Gaussian before the cut."""

    mu: float
    sigma: float

    @classmethod
    def fit(cls, mean: float, deviation: float) -> Self:
        """The density with this mean and standard deviation (equations 7 and 8).

        None has a deviation as large as its mean. Such values get the likeliest one, which has their mean
        and is all but exponential.

        >>> round(TruncatedGaussian.fit(0.2242, 0.1707).sigma, 3)
        0.287
        """
        from scipy.optimize import brentq

        if not (0 <= mean < math.inf and 0 <= deviation < math.inf):
            raise ValueError(f"mean and deviation must be finite and not negative, not {mean}, {deviation}")
        mean, deviation = max(mean, LEAST_MOMENT), max(deviation, LEAST_MOMENT)

        def excess(shape: float) -> float:
            unit = cls(shape, 1.0)
            return unit.deviation * mean - unit.mean * deviation

        lowest, highest = SHAPE_RANGE
        if excess(highest) >= 0:
            return cls(mean, deviation)
        shape = lowest if excess(lowest) <= 0 else brentq(excess, lowest, highest)
        sigma = mean / cls(shape, 1.0).mean
        return cls(shape * sigma, sigma)

    @property
    def k(self) -> float:
        """The factor that brings the area back to one (equation 4)."""
        return 2 / math.erfc(-self.mu / self.sigma / math.sqrt(2))

    @property
    def mean(self) -> float:
        """Equation 7."""
        return self.mu + self.sigma**2 * math.exp(self.logpdf(np.zeros(1))[0])

    @property
    def deviation(self) -> float:
        """Equation 8."""
        return math.sqrt(self.sigma**2 - self.mean * (self.mean - self.mu))

    def logpdf(self, values: Floats, /) -> Floats:
        """The log density at values that are not negative."""
        height = math.log(self.k / (self.sigma * math.sqrt(2 * math.pi)))
        return height - 0.5 * ((values - self.mu) / self.sigma) ** 2


@dataclass(frozen=True)
class Decision:
    """The rhythm, or None for no decision; the values used; and their log likelihood ratio, VF over VT."""

    rhythm: Literal["VF", "VT"] | None
    steps: int
    log_ratio: float


def sequential_test(
    values: ArrayLike, *, vf: Density, vt: Density, error_rate: float = ERROR_RATE
) -> Decision:
    """Wald's test (equations 9 to 11), with `error_rate` as both alpha and beta.

    >>> vf, vt = TruncatedGaussian(-0.0145, 0.2875), TruncatedGaussian(0.0118, 0.0311)
    >>> sequential_test([0.3], vf=vf, vt=vt).rhythm
    'VF'
    """
    if not 0 < error_rate < 0.5:
        raise ValueError(f"error_rate must lie between 0 and 0.5, not {error_rate}")
    series = np.asarray(values, dtype=np.float64)
    if not np.isfinite(series).all():
        raise ValueError("the values must be finite")
    ratios = np.cumsum(vf.logpdf(series) - vt.logpdf(series))
    decisive = np.flatnonzero(np.abs(ratios) >= math.log((1 - error_rate) / error_rate))
    if not len(decisive):
        return Decision(None, len(ratios), float(ratios[-1]) if len(ratios) else 0.0)
    ratio = float(ratios[decisive[0]])
    return Decision("VF" if ratio > 0 else "VT", int(decisive[0]) + 1, ratio)


def threshold_crossings(filtered: Floats, rate_hz: float, *, blanking_s: float) -> Floats:
    """The times, in seconds, at which a filtered lead rises through 20% of that second's peak.

    A crossing within `blanking_s` of the last one counted is ignored.
    """
    second = round(rate_hz)
    peaks = np.maximum.reduceat(np.abs(filtered), np.arange(0, len(filtered), second))
    above = filtered > PEAK_FRACTION * np.repeat(peaks, second)[: len(filtered)]
    blanking = round(blanking_s * rate_hz)
    counted: list[int] = []
    for crossing in (np.flatnonzero(above[1:] & ~above[:-1]) + 1).tolist():
        if not counted or crossing - counted[-1] > blanking:
            counted.append(crossing)
    return np.array(counted, dtype=np.float64) / rate_hz


def blanking_variability(samples: ArrayLike, rate_hz: float, *, latest: bool = False) -> Floats | Abstention:
    """Up to ten values of equation 2 for a lead of at least 20 s in mV; none if it has too few crossings.

    They come from the first 39 intervals, as in the paper, or with `latest` from the last, newest first.
    """
    from scipy.ndimage import median_filter

    lead = usable_lead(samples, rate_hz, needed_s=SEGMENT_S)
    if isinstance(lead, Abstention):
        return lead
    rectified = np.abs(band_pass(lead, BAND_HZ))
    series = [60 / np.diff(threshold_crossings(rectified, RATE_HZ, blanking_s=each)) for each in BLANKING_S]
    used = min(BLOCK_RATES + VALUES - 1, *map(len, series))
    if used < BLOCK_RATES:
        return np.empty(0)
    smooth = [median_filter(rates_bpm[:: -1 if latest else 1], MEDIAN_RATES)[:used] for rates_bpm in series]
    short, middle, long = sliding_window_view(np.array(smooth), BLOCK_RATES, axis=1).mean(axis=2)
    variability: Floats = np.abs(short - middle) / middle + np.abs(middle - long) / long
    return variability


def crossing_intervals_ms(samples: ArrayLike, rate_hz: float) -> Floats | Abstention:
    """Thakor's mean interval between crossings, for each second that has a crossing on either side."""
    lead = usable_lead(samples, rate_hz, needed_s=SEGMENT_S)
    if isinstance(lead, Abstention):
        return lead
    times_s = threshold_crossings(upright(band_pass(lead, BAND_HZ)), RATE_HZ, blanking_s=BLANKING_S[1])
    if not len(times_s):
        return np.empty(0)
    seconds = np.arange(math.ceil(times_s[0]), math.floor(times_s[-1]) + 1)
    # An interval that straddles a second's edge counts in proportion.
    intervals_ms: Floats = 1000 / np.diff(np.interp(seconds, times_s, np.arange(len(times_s))))
    return intervals_ms
