"""VT against normal rhythm by nine features of the T wave and a Gaussian-kernel SVM.

Aparna, Mirajkar and Prabhu, "Detection and classification of ventricular tachycardia using SVM".
Where the paper is silent or cannot be followed:

- The lead is measured at 250 Hz rather than 360 Hz, and the features are in seconds and mV.
- T waves are measured in WAVE_BAND_HZ, since the paper's QRS filter suppresses them.
- The lead is turned upright, since Q and S are sought as troughs beside R.
- The lengths of the searches for Q, S, J and the T wave's limits are ours.
- A segment's feature is the mean over its beats.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alarmguard import Abstention
from alarmguard.toolkit import Floats
from alarmguard_ventricular._signal import RATE_HZ, band_pass, upright, usable_lead

__all__ = [
    "Features",
    "Waves",
    "beat_features",
    "converge_thresholds",
    "delineate",
    "detect_qrs",
    "features",
    "fit_svm",
]

Indices = NDArray[np.intp]

SEGMENT_S = 10.0  # section III
QRS_BAND_HZ = (5.0, 25.0)  # section II-A
WAVE_BAND_HZ = (0.5, 40.0)  # a monitor's usual band
UPPER_FRACTION = 0.6  # equation 6
LOWER_FRACTION = 0.4  # equation 7
ERROR_WEIGHT = 0.125  # equations 8 and 9
MOST_ITERATIONS = 200  # by then the two thresholds differ only by rounding
REFRACTORY_S = 0.2  # 300 bpm
QRS_REACH_S = 0.05  # half a normal QRS: from the envelope's peak to R, and from R to Q and S
J_AFTER_S = 0.02  # after S
SHORTEST_ST_S = 0.02
T_WINDOW_S = (0.07, 0.35)  # after R; section II-B
T_REACH_S = 0.12  # from the T wave's peak to either limit: half of a long T wave
FEWEST_BEATS = 2  # three features compare a beat with its neighbour


class Waves(NamedTuple):
    """Where each beat's waves lie, as sample numbers. Each field has the shape (beats,).

    Attributes:
        q: the Q wave.
        r: the R peak.
        j: the J point, where the QRS ends.
        t_start: the start of the T wave.
        t_peak: its peak.
        t_end: its end.

    >>> lead = np.exp(-(((np.arange(2500) / 250 % 1 - 0.4) / 0.02) ** 2))  # ten beats in 10 s
    >>> waves = delineate(lead, 250)
    >>> bool((waves.q < waves.r).all() and (waves.r < waves.t_end).all())
    True
    """

    q: Indices
    r: Indices
    j: Indices
    t_start: Indices
    t_peak: Indices
    t_end: Indices


class Features(NamedTuple):
    """The nine features of section II-C, in its order.

    Attributes:
        t_area_mv_s: the area under the T wave, in mV times seconds.
        t_rising_area_mv_s: the part of it up to the peak, in mV times seconds.
        t_falling_area_mv_s: the part after the peak, in mV times seconds.
        tq_s: the seconds from the end of a T wave to the next Q.
        qt_s: the seconds from Q to the end of the T wave.
        st_slope_mv_per_s: the steepness of the ST segment, in mV a second.
        t_alternans_mv: the change in the T wave's height from beat to beat, in mV.
        t_falling_slope_mv_per_s: the steepness of the T wave's fall, in mV a second.
        t_correlation: the likeness of a T wave to the one before, from -1 to 1.

    >>> lead = np.exp(-(((np.arange(2500) / 250 % 1 - 0.4) / 0.02) ** 2))  # ten beats in 10 s
    >>> mean = features(lead, 250)
    >>> round(mean.qt_s + mean.tq_s, 1)  # one R-R interval
    1.0
    """

    t_area_mv_s: float
    t_rising_area_mv_s: float
    t_falling_area_mv_s: float
    tq_s: float
    qt_s: float
    st_slope_mv_per_s: float
    t_alternans_mv: float
    t_falling_slope_mv_per_s: float
    t_correlation: float


def converge_thresholds(heights: Floats) -> float:
    """Move the two thresholds together until as many peaks pass each, and give the upper one.

    Args:
        heights: of the candidate peaks, in any unit.

    >>> round(converge_thresholds(np.array([1.0, 0.1, 0.9])), 2)
    0.6
    """
    upper, lower = (fraction * heights.max(initial=0) for fraction in (UPPER_FRACTION, LOWER_FRACTION))
    for _ in range(MOST_ITERATIONS):
        if np.count_nonzero(heights > upper) == np.count_nonzero(heights > lower):
            break
        step = ERROR_WEIGHT * (upper - lower)
        upper, lower = upper - step, lower + step
    return float(upper)


def detect_qrs(samples: ArrayLike, rate_hz: float) -> Indices | Abstention:
    """Find the QRS complexes by the Hilbert transform. One threshold serves the whole lead.

    Args:
        samples: one ECG lead of at least 10 s, in mV, of shape (samples,).
        rate_hz: its sampling rate in Hz.

    Returns:
        The sample numbers of the R peaks. An `Abstention` if the lead is short, gapped or flat.

    >>> lead = np.exp(-(((np.arange(2500) / 250 % 1 - 0.4) / 0.02) ** 2))  # ten beats in 10 s
    >>> detect_qrs(lead, 250)[:3].tolist()
    [100, 350, 600]
    """
    lead = usable_lead(samples, rate_hz, needed_s=SEGMENT_S)
    return lead if isinstance(lead, Abstention) else _at_rate(_r_peaks(lead), rate_hz)


def delineate(samples: ArrayLike, rate_hz: float) -> Waves | Abstention:
    """Find each beat's Q, R and J points, and the limits of its T wave.

    Args:
        samples: one ECG lead of at least 10 s, in mV, of shape (samples,).
        rate_hz: its sampling rate in Hz.

    Returns:
        The waves of each beat that lies wholly inside the lead. An `Abstention` if the lead is short,
        gapped or flat.

    >>> lead = np.exp(-(((np.arange(2500) / 250 % 1 - 0.4) / 0.02) ** 2))  # ten beats in 10 s
    >>> delineate(lead, 250).r[:3].tolist()
    [100, 350, 600]
    """
    lead = usable_lead(samples, rate_hz, needed_s=SEGMENT_S)
    if isinstance(lead, Abstention):
        return lead
    waves = _limits(upright(band_pass(lead, WAVE_BAND_HZ)), _r_peaks(lead))
    return Waves(*(_at_rate(points, rate_hz) for points in waves))


def features(samples: ArrayLike, rate_hz: float) -> Features | Abstention:
    """Measure the nine features of a lead.

    Args:
        samples: one ECG lead of at least 10 s, in mV, of shape (samples,).
        rate_hz: its sampling rate in Hz.

    Returns:
        The mean of each feature over the beats. An `Abstention` if the lead is short, gapped or flat, or
        has under two beats.

    >>> lead = np.exp(-(((np.arange(2500) / 250 % 1 - 0.4) / 0.02) ** 2))  # ten beats in 10 s
    >>> round(features(lead, 250).t_correlation, 1)  # the beats are all alike
    1.0
    """
    by_beat = beat_features(samples, rate_hz)
    return by_beat if isinstance(by_beat, Abstention) else Features(*by_beat.mean(axis=0).tolist())


def beat_features(samples: ArrayLike, rate_hz: float) -> Floats | Abstention:
    """Measure each beat but the first, which has none before it to compare with.

    Args:
        samples: one ECG lead of at least 10 s, in mV, of shape (samples,).
        rate_hz: its sampling rate in Hz.

    Returns:
        The shape (beats, 9), in the order and units of `Features`. An `Abstention` if the lead is short,
        gapped or flat, or has under two beats.

    >>> lead = np.exp(-(((np.arange(2500) / 250 % 1 - 0.4) / 0.02) ** 2))  # ten beats in 10 s
    >>> beat_features(lead, 250).shape
    (9, 9)
    """
    lead = usable_lead(samples, rate_hz, needed_s=SEGMENT_S)
    if isinstance(lead, Abstention):
        return lead
    wave = upright(band_pass(lead, WAVE_BAND_HZ))
    q, r, j, t_start, t_peak, t_end = _limits(wave, _r_peaks(lead))
    if len(r) < FEWEST_BEATS:
        return Abstention("too few beats found")
    area = np.concatenate(([0], np.cumsum(wave))) / RATE_HZ
    st_end = np.maximum(t_start, j + _samples(SHORTEST_ST_S))
    # Equal and symmetric samples about each T wave's peak.
    t_waves = wave[_around(t_peak, -T_REACH_S / 2, T_REACH_S / 2, len(wave))]
    t_waves /= np.maximum(np.linalg.norm(t_waves, axis=1, keepdims=True), np.finfo(float).tiny)
    by_beat = (
        area[t_end + 1] - area[t_start],
        area[t_peak + 1] - area[t_start],
        area[t_end + 1] - area[t_peak],
        (q[1:] - t_end[:-1]) / RATE_HZ,
        (t_end - q) / RATE_HZ,
        np.abs(wave[st_end] - wave[j]) / (st_end - j) * RATE_HZ,
        np.abs(np.diff(wave[t_peak])),
        np.abs(wave[t_peak] - wave[t_end]) / (t_end - t_peak) * RATE_HZ,
        (t_waves[1:] * t_waves[:-1]).sum(axis=1),
    )
    return np.stack([values[1 - len(r) :] for values in by_beat], axis=1)


def fit_svm(rows: ArrayLike, is_vt: ArrayLike) -> Any:
    """Fit the paper's classifier.

    Args:
        rows: the `Features` of each segment, shape (segments, 9).
        is_vt: whether each segment is ventricular.

    Returns:
        A fitted scikit-learn pipeline, with the default C and gamma and the classes weighed equally.

    >>> fit_svm([[0] * 9, [1] * 9], [False, True]).predict([[0.9] * 9]).tolist()
    [True]
    """
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    svm = SVC(gamma=1 / len(Features._fields), class_weight="balanced")
    return make_pipeline(StandardScaler(), svm).fit(rows, is_vt)


def _r_peaks(lead: Floats) -> Indices:
    """The R peaks of a gapless lead at 250 Hz, from the Hilbert envelope of its filtered derivative."""
    from scipy.signal import find_peaks, hilbert

    filtered = band_pass(lead - lead[0], QRS_BAND_HZ)
    envelope = np.abs(hilbert(np.gradient(filtered)))
    peaks, _ = find_peaks(envelope, distance=_samples(REFRACTORY_S))
    beats = peaks[envelope[peaks] > converge_thresholds(envelope[peaks])]
    return _highest(np.abs(filtered), beats, -QRS_REACH_S, QRS_REACH_S)


def _limits(wave: Floats, r: Indices) -> Waves:
    """The limits of each beat that lies wholly inside a lead at 250 Hz, given its R peaks."""
    r = r[(r >= _samples(QRS_REACH_S)) & (r < len(wave) - _samples(T_WINDOW_S[1] + T_REACH_S) - 1)]
    t_peak = _highest(wave, r, *T_WINDOW_S)
    s = _highest(-wave, r, 0, QRS_REACH_S)
    return Waves(
        q=_highest(-wave, r, -QRS_REACH_S, 0),
        r=r,
        j=s + _samples(J_AFTER_S),
        t_start=np.maximum(_highest(-wave, t_peak, -T_REACH_S, 0), s),
        t_peak=t_peak,
        t_end=_highest(-wave, t_peak, 1 / RATE_HZ, T_REACH_S),
    )


def _at_rate(points: Indices, rate_hz: float) -> Indices:
    return np.asarray(points * rate_hz / RATE_HZ, dtype=np.intp)


def _samples(duration_s: float) -> int:
    return round(duration_s * RATE_HZ)


def _around(centres: Indices, from_s: float, to_s: float, length: int) -> Indices:
    around: Indices = centres[:, None] + np.arange(_samples(from_s), _samples(to_s) + 1)
    return around.clip(0, length - 1)


def _highest(values: Floats, centres: Indices, from_s: float, to_s: float) -> Indices:
    windows = _around(centres, from_s, to_s, len(values))
    highest: Indices = windows[np.arange(len(centres)), values[windows].argmax(axis=1)]
    return highest
