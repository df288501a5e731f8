"""Ventricular flutter and fibrillation (the paper's 2.2.5): spectrum, autocorrelation, an SVM with a cut."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from alarmguard import Case, Opinion
from alarmguard.toolkit import Floats
from alarmguard_kalidas._evidence import Classifier, Evidence
from alarmguard_kalidas._spectra import Spectra

WINDOW_S = 4.0  # the paper's
BAND_HZ = (2.5, 8.0)  # its 3 to 8 Hz, widened to slow flutter

# Chosen on the Challenge, cudb and vfdb records.
TRAINING_WINDOWS = 6  # of each alarm
CONFIDENCE = -0.2  # the paper's open cut on the SVM's score; low, since the SVM has met few true alarms
PLAIN_SHARE = 0.75  # this much of the power in the band keeps the alarm whatever the SVM says

NAMES = (
    "band_share",
    "spectrum_hz",
    "autocorrelation_hz",
    "frequency_agreement",
    "peak_height_spread",
    "peak_interval_spread_s",
)


@dataclass(frozen=True)
class Fibrillation(Evidence):
    FEATURES = f"of a 4 s window: {', '.join(NAMES)}"
    CLASS_WEIGHT = "balanced"

    spectra: Spectra
    features: Floats  # shape (leads, windows, NAMES)

    @classmethod
    def examine(cls, case: Case) -> Self | None:
        spectra = Spectra.of(case, WINDOW_S)
        if spectra is None:
            return None
        spectrum_hz = spectra.frequencies_hz[spectra.power.argmax(axis=2)]
        is_peak = spectra.peaks > 0
        # Each peak's distance from the one before, the first one's from lag 0.
        latest_s = np.maximum.accumulate(is_peak * spectra.lags_s, axis=2)
        interval_s, interval_spread_s = _mean_and_spread(np.diff(latest_s, axis=2, prepend=0), is_peak)
        peaks_hz = 1 / np.where(interval_s > 0, interval_s, WINDOW_S / 2)
        agreement = np.minimum(spectrum_hz, peaks_hz) / np.maximum(spectrum_hz, peaks_hz)
        _, height_spread = _mean_and_spread(spectra.peaks, is_peak)
        columns = (
            spectra.share(*BAND_HZ),
            spectrum_hz,
            peaks_hz,
            agreement,
            height_spread,
            interval_spread_s,
        )
        return cls(spectra, np.stack(columns, axis=2))

    @property
    def shares(self) -> Floats:
        return self.features[..., 0]

    def examples(self) -> Floats:
        """The windows with the most power in the band."""
        chosen = np.argsort(-self.shares.mean(axis=0), kind="stable")[:TRAINING_WINDOWS]
        return self.features[:, chosen].reshape(-1, len(NAMES))

    def measurements(self) -> dict[str, float]:
        at = np.unravel_index(self.shares.argmax(), self.shares.shape)
        return dict(zip(NAMES, self.features[at].tolist(), strict=True))

    def judge(self, classify: Classifier) -> Opinion:
        scores = classify(self.features.reshape(-1, len(NAMES))).reshape(self.shares.shape)
        # The whole heart fibrillates, so the leads are averaged; an artefact is often on one alone.
        margins = np.maximum(scores.mean(axis=0) - CONFIDENCE, self.shares.mean(axis=0) - PLAIN_SHARE)
        window = int(margins.argmax())
        lead, keep = int(self.shares[:, window].argmax()), bool(margins[window] > 0)
        if keep:
            reason = f"Lead {self.spectra.leads[lead]} shows 4 s of waves like flutter or fibrillation."
        else:
            reason = (
                f"No 4 s of flutter or fibrillation waves are seen in {' and '.join(self.spectra.leads)}."
            )
        measurements = {**self.measurements(), "svm_score": scores[:, window].mean()}
        return Opinion(keep, reason, measurements=measurements, span_s=self.spectra.span_s(window))


def _mean_and_spread(values: Floats, counted: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Along the last axis, of values that are 0 wherever they are not counted."""
    count = np.maximum(counted.sum(axis=2), 1)
    mean = values.sum(axis=2) / count
    return mean, np.sqrt(np.maximum((values**2).sum(axis=2) / count - mean**2, 0))
