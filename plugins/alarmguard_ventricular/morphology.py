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
    """Sample numbers, each of shape (beats,)."""

    q: Indices
    r: Indices
    j: Indices
    t_start: Indices
    t_peak: Indices
    t_end: Indices


class Features(NamedTuple):
    """The nine features of section II-C, in its order."""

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
    """Move the two thresholds together until as many peaks pass each, and give the upper one."""
    upper, lower = (fraction * heights.max(initial=0) for fraction in (UPPER_FRACTION, LOWER_FRACTION))
    for _ in range(MOST_ITERATIONS):
        if np.count_nonzero(heights > upper) == np.count_nonzero(heights > lower):
            break
        step = ERROR_WEIGHT * (upper - lower)
        upper, lower = upper - step, lower + step
    return float(upper)


def detect_qrs(samples: ArrayLike, rate_hz: float) -> Indices | Abstention:
    """The sample numbers of the R peaks in a lead of 10 s in mV. One threshold serves the whole lead."""
    lead = usable_lead(samples, rate_hz, needed_s=SEGMENT_S)
    return lead if isinstance(lead, Abstention) else _at_rate(_r_peaks(lead), rate_hz)


def delineate(samples: ArrayLike, rate_hz: float) -> Waves | Abstention:
    """The Q, R and J points and the T wave's limits, for each beat that lies wholly inside such a lead."""
    lead = usable_lead(samples, rate_hz, needed_s=SEGMENT_S)
    if isinstance(lead, Abstention):
        return lead
    waves = _limits(upright(band_pass(lead, WAVE_BAND_HZ)), _r_peaks(lead))
    return Waves(*(_at_rate(points, rate_hz) for points in waves))


def features(samples: ArrayLike, rate_hz: float) -> Features | Abstention:
    """The mean features of a lead of at least 10 s in mV."""
    by_beat = beat_features(samples, rate_hz)
    return by_beat if isinstance(by_beat, Abstention) else Features(*by_beat.mean(axis=0).tolist())


def beat_features(samples: ArrayLike, rate_hz: float) -> Floats | Abstention:
    """The features of each beat but the first, which has none before it; shape (beats, 9)."""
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
    """A scikit-learn pipeline fitted on features of shape (segments, 9), with its default C and gamma."""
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
