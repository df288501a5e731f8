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
    """A Gaussian density cut at zero (equation 3).

    Attributes:
        mu: the mean of the Gaussian before the cut, in the unit of the values.
        sigma: its standard deviation before the cut.

    >>> round(TruncatedGaussian(mu=0.0, sigma=1.0).mean, 2)
    0.8
    """

    mu: float
    sigma: float

    @classmethod
    def fit(cls, mean: float, deviation: float) -> Self:
        """The density with this mean and standard deviation (equations 7 and 8).

        None has a deviation as large as its mean. Such values get the likeliest one, which has their mean
        and is all but exponential.

        Args:
            mean: of the observed values.
            deviation: their standard deviation.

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
        """The mean after the cut (equation 7)."""
        return self.mu + self.sigma**2 * math.exp(self.logpdf(np.zeros(1))[0])

    @property
    def deviation(self) -> float:
        """The standard deviation after the cut (equation 8)."""
        return math.sqrt(self.sigma**2 - self.mean * (self.mean - self.mu))

    def logpdf(self, values: Floats, /) -> Floats:
        """The log density at each value.

        Args:
            values: an array of numbers that are not negative.
        """
        height = math.log(self.k / (self.sigma * math.sqrt(2 * math.pi)))
        return height - 0.5 * ((values - self.mu) / self.sigma) ** 2


@dataclass(frozen=True)
class Decision:
    """The result of `sequential_test`.

    Attributes:
        rhythm: `VF` or `VT`, or None if the values ran out before the test was sure.
        steps: how many values it used.
        log_ratio: their log likelihood ratio, VF over VT.

    >>> sequential_test([], vf=TruncatedGaussian(0.2, 0.2), vt=TruncatedGaussian(0.0, 0.03))
    Decision(rhythm=None, steps=0, log_ratio=0.0)
    """

    rhythm: Literal["VF", "VT"] | None
    steps: int
    log_ratio: float


def sequential_test(
    values: ArrayLike, *, vf: Density, vt: Density, error_rate: float = ERROR_RATE
) -> Decision:
    """Wald's test (equations 9 to 11): take one value after another until VF or VT is likely enough.

    Args:
        values: in the order in which to use them, such as those of `blanking_variability`.
        vf: their density in VF: a `TruncatedGaussian`, or a frozen distribution of scipy.stats.
        vt: their density in VT.
        error_rate: the accepted chance of each wrong decision (alpha and beta), between 0 and 0.5.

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

    Args:
        filtered: a band-passed lead of shape (samples,), in any unit.
        rate_hz: its sampling rate in Hz.
        blanking_s: a crossing within this many seconds of the last one counted is ignored.

    >>> flutter = np.sin(2 * np.pi * 5 * np.arange(1 * 250) / 250)  # 300 waves a minute
    >>> threshold_crossings(flutter, 250, blanking_s=0.08).round(1).tolist()
    [0.0, 0.2, 0.4, 0.6, 0.8]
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
    """How much the rate of threshold crossings depends on the blanking time (equation 2). It is high in VF.

    Args:
        samples: one ECG lead of at least 20 s, in mV, of shape (samples,).
        rate_hz: its sampling rate in Hz.
        latest: use the last 39 intervals, newest first. The paper uses the first 39.

    Returns:
        Up to ten values without a unit, or none if the lead has too few crossings. An `Abstention` if the
        lead is short, gapped or flat.

    >>> flutter = np.sin(2 * np.pi * 5 * np.arange(20 * 250) / 250)  # 300 waves a minute
    >>> blanking_variability(flutter, 250).shape
    (10,)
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
    """Thakor's mean interval between threshold crossings, second by second.

    Args:
        samples: one ECG lead of at least 20 s, in mV, of shape (samples,).
        rate_hz: its sampling rate in Hz.

    Returns:
        An interval in ms for each second that has a crossing on either side. An `Abstention` if the lead is
        short, gapped or flat.

    >>> flutter = np.sin(2 * np.pi * 5 * np.arange(20 * 250) / 250)  # 300 waves a minute
    >>> round(float(np.median(crossing_intervals_ms(flutter, 250))))
    200
    """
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
