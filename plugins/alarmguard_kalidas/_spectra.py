"""Sliding windows of the ECG, each with its normalised power spectrum and autocorrelation."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alarmguard import Case
from alarmguard.toolkit import Floats
from alarmguard_kalidas._window import EVENT_SPAN_S, readable, without_baseline

TOP_HZ = 20.0  # the paper's
STEP_S = 0.5
TAPERED_SHARE = 0.5  # of a window; a full Hann taper would leave only its middle beats
LAG_BAND_HZ = 40.0  # the autocorrelation leaves out what lies above, mains hum among it
TINY = 1e-30


@dataclass(frozen=True)
class Spectra:
    """Arrays of shape (leads, windows, frequencies or lags)."""

    leads: tuple[str, ...]
    window_s: float
    frequencies_hz: Floats
    power: Floats  # each window's sums to 1
    lags_s: Floats
    peaks: Floats  # the autocorrelation at its local maxima, and 0 elsewhere

    @classmethod
    def of(cls, case: Case, window_s: float) -> Self | None:
        """None without a readable lead."""
        from scipy import fft

        leads = readable(case, case.ecg)
        if not leads:
            return None
        rate_hz = leads[0].rate_hz
        size = round(window_s * rate_hz)
        windows = sliding_window_view(without_baseline(leads), size, axis=1)[:, :: round(STEP_S * rate_hz)]
        windows = windows - windows.mean(axis=2, keepdims=True)
        power = np.abs(fft.rfft(windows * _taper(size))[..., : round(TOP_HZ * window_s) + 1]) ** 2
        power /= power.sum(axis=2, keepdims=True) + TINY

        # Padded by half, so that lags up to half a window do not wrap round.
        padded = fft.next_fast_len(size + size // 2, real=True)
        band = np.abs(fft.rfft(windows, padded)[..., : round(LAG_BAND_HZ * padded / rate_hz)]) ** 2
        correlation = fft.irfft(band, padded)[..., : size // 2]
        correlation /= correlation[..., :1] + TINY
        inner = correlation[..., 1:-1]
        is_peak = (inner > correlation[..., :-2]) & (inner >= correlation[..., 2:]) & (inner > 0)
        frequencies_hz = np.arange(power.shape[2], dtype=np.float64) / window_s
        lags_s = np.arange(1, size // 2 - 1, dtype=np.float64) / rate_hz
        names = tuple(lead.name for lead in leads)
        return cls(names, window_s, frequencies_hz, power, lags_s, np.where(is_peak, inner, 0.0))

    def share(self, low_hz: float, high_hz: float) -> Floats:
        """Each window's share of power in a band, shape (leads, windows)."""
        inside = (self.frequencies_hz >= low_hz) & (self.frequencies_hz <= high_hz)
        share: Floats = self.power[..., inside].sum(axis=2)
        return share

    def repetition(self, slowest_bpm: float, fastest_bpm: float) -> tuple[Floats, Floats]:
        """The height and the rate of each window's highest autocorrelation peak between two rates."""
        inside = (self.lags_s >= 60 / fastest_bpm) & (self.lags_s <= 60 / slowest_bpm)
        peaks = self.peaks[..., inside]
        return peaks.max(axis=2), 60 / self.lags_s[inside][peaks.argmax(axis=2)]

    def span_s(self, window: int) -> tuple[float, float]:
        start_s = EVENT_SPAN_S[0] + window * STEP_S
        return start_s, start_s + self.window_s


@cache
def _taper(size: int) -> Floats:
    """Tukey's window, without the slow import of scipy.signal."""
    to_edge = 1 - np.abs(np.linspace(-1, 1, size))
    taper: Floats = np.sin(np.pi / 2 * np.minimum(to_edge / TAPERED_SHARE, 1)) ** 2
    return taper
