"""Slope histogram, slope count and slope complexity, with Lempel-Ziv on amplitude as their baseline.

Mohammad-Taheri, Masnadi Shirazi and Rafiezade, "Slope analysis based methods for detection of ventricular
fibrillation and ventricular tachycardia" (2016). Where the paper is silent:

- The filter that it cites is built as a five-point mean and a zero-phase band-pass of 1 to 30 Hz.
- A slope is counted once, in its own second, though it sets the threshold of two.
- It names no classifier. `fit_threshold` gives one threshold on one feature.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alarmguard import Abstention
from alarmguard.toolkit import Floats
from alarmguard_ventricular._signal import RATE_HZ, band_pass, usable_lead

__all__ = [
    "Features",
    "Threshold",
    "amplitude_marks",
    "busiest_slope_count",
    "features",
    "fit_threshold",
    "lempel_ziv",
    "slope_histogram",
    "slope_marks",
]

SEGMENT_S = 8.0  # section III-B: one second to set the threshold, and seven to count
BAND_HZ = (1.0, 30.0)  # the paper's reference 25, as is the next
SMOOTHING_SAMPLES = 5
STEP_SAMPLES = 5  # h in equation 1
SLOPES_PER_S = round(RATE_HZ) // STEP_SAMPLES
LEVELS = 10  # section III-A
PEAK_FRACTION = 0.2  # section III-B, step 4, as is the next
SAME_SIGN_STEPS = 7
BASELINE_FRACTION = 0.1  # the paper's reference 15, as are the next two
BASELINE_SHARE = 0.4
AMPLITUDE_FRACTION = 0.2


class Features(NamedTuple):
    """The five features of the paper's Table I. None has a unit.

    Attributes:
        kurtosis: of the histogram of slopes.
        variance: of that histogram.
        slope_count: how many steep slopes there are in 7 s.
        slope_complexity: the Lempel-Ziv complexity of when those slopes come.
        amplitude_complexity: the Lempel-Ziv complexity of the amplitude, which is the paper's baseline.

    >>> flutter = np.sin(2 * np.pi * 5 * np.arange(8 * 250) / 250)  # 300 waves a minute
    >>> features(flutter, 250)._asdict()["slope_count"]
    70.0
    """

    kurtosis: float
    variance: float
    slope_count: float
    slope_complexity: float
    amplitude_complexity: float


class Threshold(NamedTuple):
    """A classifier on one feature, as `fit_threshold` gives it.

    Attributes:
        level: the value that parts the classes, in the feature's unit.
        sign: 1 if values above the level are positive, and -1 if those below it are.

    >>> Threshold(level=40, sign=1).margin([70, 15]).tolist()
    [30.0, -25.0]
    """

    level: float
    sign: float

    def margin(self, values: ArrayLike) -> Floats:
        """How far each value lies on the positive side.

        Args:
            values: of the feature.
        """
        return self.sign * (np.asarray(values, dtype=np.float64) - self.level)


def features(samples: ArrayLike, rate_hz: float) -> Features | Abstention:
    """Measure the last 8 s of a lead.

    Args:
        samples: one ECG lead of at least 8 s, in mV, of shape (samples,).
        rate_hz: its sampling rate in Hz.

    Returns:
        The five features. An `Abstention` if the lead is short, gapped or flat.

    >>> features(np.sin(2 * np.pi * 5 * np.arange(2000) / 250), 250).slope_count  # two to a cycle
    70.0
    """
    lead = usable_lead(samples, rate_hz, needed_s=SEGMENT_S)
    if isinstance(lead, Abstention):
        return lead
    filtered, slopes = _filtered_and_slopes(lead[-round(SEGMENT_S * RATE_HZ) :])
    marks = slope_marks(slopes)[SLOPES_PER_S:]
    return Features(
        *slope_histogram(slopes[SLOPES_PER_S:]),
        slope_count=float(marks.sum()),
        slope_complexity=lempel_ziv(np.repeat(marks, STEP_SAMPLES)),
        amplitude_complexity=lempel_ziv(amplitude_marks(filtered)),
    )


def busiest_slope_count(samples: ArrayLike, rate_hz: float, *, run_s: float) -> float | Abstention:
    """The highest slope count in any short stretch of a lead. This is not in the paper.

    Args:
        samples: one ECG lead of at least `run_s`, in mV, of shape (samples,).
        rate_hz: its sampling rate in Hz.
        run_s: the length of the stretch, in seconds.

    Returns:
        The count, scaled to the paper's 7 s. An `Abstention` if the lead is short, gapped or flat.

    >>> flutter = np.sin(2 * np.pi * 5 * np.arange(10 * 250) / 250)  # 300 waves a minute
    >>> bool(busiest_slope_count(flutter, 250, run_s=2) >= 70)
    True
    """
    lead = usable_lead(samples, rate_hz, needed_s=max(math.ceil(run_s), 1))
    if isinstance(lead, Abstention):
        return lead
    _, slopes = _filtered_and_slopes(lead[len(lead) % round(RATE_HZ) :])
    counts = np.convolve(slope_marks(slopes), np.ones(round(run_s * SLOPES_PER_S)), "valid")
    return float(counts.max() * (SEGMENT_S - 1) / run_s)


def slope_histogram(slopes: Floats) -> tuple[float, float]:
    """The kurtosis and variance of slopes quantised to ten levels; zeros if all slopes are equal.

    Args:
        slopes: of shape (slopes,), in any unit.

    >>> slope_histogram(np.array([-1.0, 1.0, -1.0, 1.0]))
    (1.0, 20.25)
    """
    if np.ptp(slopes) == 0:
        return 0.0, 0.0
    levels = np.minimum(np.floor(LEVELS * (slopes - slopes.min()) / np.ptp(slopes)), LEVELS - 1)
    squares = (levels - levels.mean()) ** 2
    return float(np.mean(squares**2) / squares.mean() ** 2), float(squares.mean())


def slope_marks(slopes: Floats) -> NDArray[np.bool_]:
    """Which slopes count: steep ones that turn round, or that come a while after the last steep one.

    Args:
        slopes: whole seconds of slopes, at 50 a second, in any unit.

    >>> slopes = np.zeros(50)
    >>> slopes[10:13] = 1, 1, -1
    >>> np.flatnonzero(slope_marks(slopes)).tolist()
    [10, 12]
    """
    peaks = np.abs(slopes).reshape(-1, SLOPES_PER_S).max(axis=1)
    peaks[1:] = np.maximum(peaks[1:], peaks[:-1])
    steep = np.flatnonzero(np.abs(slopes) > PEAK_FRACTION * np.repeat(peaks, SLOPES_PER_S))
    turned = np.diff(np.sign(slopes[steep]), prepend=0) != 0
    late = np.diff(steep, prepend=0) > SAME_SIGN_STEPS
    marks = np.zeros(len(slopes), dtype=bool)
    marks[steep[turned | late]] = True
    return marks


def amplitude_marks(filtered: Floats) -> NDArray[np.bool_]:
    """Zhang's binary signal: cut at the mean, or at 20% of a peak if the lead mostly rests near the mean.

    Args:
        filtered: a band-passed lead of shape (samples,), in any unit.

    >>> amplitude_marks(np.array([-1.0, 1.0, 2.0, -2.0])).tolist()
    [False, True, True, False]
    """
    centred = filtered - filtered.mean()
    highest, lowest = centred.max(), centred.min()
    just_above = np.count_nonzero((centred > 0) & (centred < BASELINE_FRACTION * highest))
    just_below = np.count_nonzero((centred < 0) & (centred > BASELINE_FRACTION * lowest))
    level = 0.0
    if just_above + just_below >= BASELINE_SHARE * len(centred):
        level = AMPLITUDE_FRACTION * (highest if just_above < just_below else lowest)
    marks: NDArray[np.bool_] = centred >= level
    return marks


def lempel_ziv(bits: ArrayLike) -> float:
    """The number of Lempel-Ziv (1976) phrases in n bits, over the n / log2(n) of a random string.

    Args:
        bits: a sequence of 0 and 1, or of booleans.

    >>> lempel_ziv([0, 0, 0, 1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 1])  # 0, 001, 10, 100, 1000, 101
    1.5
    """
    text = np.asarray(bits, dtype=bool).tobytes()
    phrases = start = source = 0
    for end in range(1, len(text) + 1):
        # A longer phrase cannot first occur before its own prefix does.
        source = text.find(text[start:end], source, end - 1)
        if source < 0 or end == len(text):
            phrases, start, source = phrases + 1, end, 0
    return phrases * math.log2(len(text)) / len(text) if text else 0.0


def fit_threshold(values: ArrayLike, positive: ArrayLike) -> Threshold:
    """The threshold with the highest mean of sensitivity and specificity.

    Args:
        values: one feature of each segment.
        positive: whether each segment is of the positive class.

    Raises:
        ValueError: unless there are both classes, and two different values.

    >>> fit_threshold([1, 2, 6, 7], [True, True, False, False])
    Threshold(level=4.0, sign=-1.0)
    """
    labels = np.asarray(positive, dtype=bool)
    levels, index = np.unique(np.asarray(values, dtype=np.float64), return_inverse=True)
    if labels.all() or not labels.any() or len(levels) < 2:
        raise ValueError("a threshold needs both classes, and two different values")
    shares = np.where(labels, -1 / labels.sum(), 1 / (~labels).sum())
    gains = np.cumsum(np.bincount(index, shares))[:-1]
    best = np.abs(gains).argmax()
    return Threshold(float(levels[best : best + 2].mean()), 1.0 if gains[best] >= 0 else -1.0)


def _filtered_and_slopes(lead: Floats) -> tuple[Floats, Floats]:
    smooth = np.convolve(lead - lead.mean(), np.full(SMOOTHING_SAMPLES, 1 / SMOOTHING_SAMPLES), "same")
    filtered = band_pass(smooth, BAND_HZ)
    return filtered, np.diff(filtered[::STEP_SAMPLES], prepend=filtered[0]) / STEP_SAMPLES
