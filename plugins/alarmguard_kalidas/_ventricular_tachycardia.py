"""Ventricular tachycardia (the paper's 2.2.4): an SVM on the spectrum, then autocorrelation and rate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alarmguard import Case, Opinion
from alarmguard.toolkit import Floats
from alarmguard_kalidas._evidence import Classifier, Evidence
from alarmguard_kalidas._spectra import Spectra

# The paper's.
WINDOW_S = 2.0
BAND_HZ = (1.5, 5.0)  # its 1.6 Hz, to the nearest frequency of a 2 s window
FIBRILLATION_HZ = (3.0, 8.0)
RATES_BPM = (95.0, 330.0)  # its 100 to 300 bpm, with room for the autocorrelation's error

# Chosen on the Challenge records.
TRAINING_WINDOWS = 2  # of each alarm
LEAST_REPETITION = 0.3  # the autocorrelation's peak; five like beats in a window give about 0.7
PLAIN_SHARE = 0.7  # of every lead's power in the fibrillation band: such waves need not repeat
PLAIN_WINDOWS = 3
SURE_SCORE = 1.0  # the SVM's margin: from here on, one lead is enough


@dataclass(frozen=True)
class VentricularTachycardia(Evidence):
    """Arrays of shape (leads, windows)."""

    FEATURES = "the running sum of a 2 s window's normalised power spectrum, 0 to 20 Hz"
    CLASS_WEIGHT = "balanced"

    spectra: Spectra
    features: Floats
    repetition: Floats
    rates_bpm: Floats
    likeness: Floats

    @classmethod
    def examine(cls, case: Case) -> Self | None:
        spectra = Spectra.of(case, WINDOW_S)
        if spectra is None:
            return None
        repetition, rates_bpm = spectra.repetition(*RATES_BPM)
        # Summed, so that rhythms at neighbouring rates lie near each other; the last sum is always 1.
        features = spectra.power.cumsum(axis=2)[..., :-1]
        likeness = spectra.share(*BAND_HZ) * np.maximum(repetition, 0.05)
        return cls(spectra, features, repetition, rates_bpm, likeness)

    def examples(self) -> Floats:
        """The windows that are most like VT: the run itself in a true alarm, its mimic in a false one."""
        chosen = np.argsort(-self.likeness.mean(axis=0), kind="stable")[:TRAINING_WINDOWS]
        return self.features[:, chosen].reshape(-1, self.features.shape[2])

    def measurements(self) -> dict[str, float]:
        at = np.unravel_index(self.likeness.argmax(), self.likeness.shape)
        return {
            "band_share": self.spectra.share(*BAND_HZ)[at],
            "repetition": self.repetition[at],
            "rate_bpm": self.rates_bpm[at] if self.repetition[at] else np.nan,
        }

    def judge(self, classify: Classifier) -> Opinion:
        by_lead = classify(self.features.reshape(-1, self.features.shape[2])).reshape(self.repetition.shape)
        scores = np.maximum(by_lead.mean(axis=0), by_lead.max(axis=0) - SURE_SCORE)
        confirmed = (scores > 0) & (self.repetition.max(axis=0) >= LEAST_REPETITION)
        fibrillating = self.spectra.share(*FIBRILLATION_HZ).min(axis=0) >= PLAIN_SHARE
        keep = bool(confirmed.any())
        window = int(np.where(confirmed, scores, -np.inf).argmax() if keep else scores.argmax())
        if keep:
            lead = int(self.repetition[:, window].argmax())
            rate = f"about {self.rates_bpm[lead, window]:.0f} bpm"
            reason = f"Lead {self.spectra.leads[lead]} shows broad complexes that repeat at {rate}."
        elif fibrillating.sum() >= PLAIN_WINDOWS:
            keep, window = True, int(fibrillating.argmax())
            reason = "Every lead shows fast, irregular waves: polymorphic tachycardia or fibrillation."
        elif scores[window] > 0:
            reason = "The ECG has broad waves, but they do not repeat at 100 bpm or more."
        else:
            reason = f"No run of broad, fast complexes is seen in {' and '.join(self.spectra.leads)}."
        measurements = {**self.measurements(), "svm_score": scores[window]}
        return Opinion(keep, reason, measurements=measurements, span_s=self.spectra.span_s(window))
