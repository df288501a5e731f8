"""NeuroKit2's detectors in place of the built-in ones: `--plugin neurokit --set neurokit.ecg_method=NAME`."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from alarmguard import Case, Channel, Kind, hookimpl
from alarmguard.toolkit import Floats, bridge_gaps, runs
from alarmguard_beats._channels import beat_times_s
from alarmguard_beats._signal import Indices

# The `method` of neurokit2.ecg_findpeaks and of ppg_findpeaks. "" leaves that kind to the next detector.
SETTINGS = {"ecg_method": "neurokit", "pulse_method": "elgendi"}

BRIEF_GAP_S = 0.04  # bridged, since it cannot hide a beat
MIN_STRETCH_S = 2.0  # NeuroKit2's filters and moving averages need about this much


@hookimpl
def detect_beats(case: Case, channel: Channel, settings: Mapping[str, Any]) -> Floats | None:
    is_ecg = channel.kind is Kind.ECG
    method = settings["ecg_method" if is_ecg else "pulse_method"]
    if channel.kind is Kind.OTHER or not method:
        return None
    return beat_times_s(case, channel, partial(_detect, is_ecg, method))


def _detect(is_ecg: bool, method: str, samples: Floats, rate_hz: float) -> Indices:
    """Search each unbroken stretch apart: NeuroKit2 would fill the gaps and find beats in them."""
    missing = np.isnan(samples)
    unbroken = np.ones(len(samples), dtype=bool)
    for first, last in runs(missing):
        unbroken[first:last] = last - first <= BRIEF_GAP_S * rate_hz
    bridged = bridge_gaps(samples)
    found = [np.empty(0, dtype=np.intp)]
    for first, last in runs(unbroken):
        if last - first >= MIN_STRETCH_S * rate_hz and np.ptp(bridged[first:last]) > 0:
            peaks = _peaks(is_ecg, method, bridged[first:last].copy(), round(rate_hz))
            found.append(first + peaks[(peaks >= 0) & (peaks < last - first)])
    peaks = np.concatenate(found)
    return peaks[~missing[peaks]]


def _peaks(is_ecg: bool, method: str, samples: Floats, rate_hz: int) -> Indices:
    import neurokit2

    clean, find, key = (
        (neurokit2.ecg_clean, neurokit2.ecg_findpeaks, "ECG_R_Peaks")
        if is_ecg
        else (neurokit2.ppg_clean, neurokit2.ppg_findpeaks, "PPG_Peaks")
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # means of the empty lists of a beatless stretch
        try:
            cleaned = clean(samples, sampling_rate=rate_hz, method=method)
        except ValueError:  # not every detector has a cleaning of its own; `find` refuses an unknown one
            cleaned = clean(samples, sampling_rate=rate_hz)
        try:
            return np.asarray(find(cleaned, sampling_rate=rate_hz, method=method)[key], dtype=np.intp)
        except IndexError:  # NeuroKit2 takes the first of its peaks even if there is none
            return np.empty(0, dtype=np.intp)
