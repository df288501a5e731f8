"""Bradycardia and tachycardia (the paper's 2.2.1 and 2.2.2): sliding rates, an SVM, follow-up rules."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from alarmguard import Case, Opinion
from alarmguard.toolkit import Floats
from alarmguard_kalidas._evidence import Classifier, Evidence
from alarmguard_kalidas._window import MIN_INTERVALS, Rhythm, readable, steadiest

TOLERANCE = 0.05  # the paper's "0.05%": 42 bpm for 40, and 133 for 140
NOISY_SPREAD = 0.25  # its open threshold for a pulse; chosen on the Challenge records
RATIO_RANGE = (0.5, 2.0)  # rates further from the limit say nothing more


@dataclass(frozen=True)
class Run:
    """The slowest or fastest run of beats on a channel."""

    rhythm: Rhythm
    rate_bpm: float
    span_s: tuple[float, float]


@dataclass(frozen=True)
class _Rates(Evidence):
    """The most credible lead's and pulse's runs. Where one is noisy or absent, the other stands in."""

    FEATURES = "logarithms of the ECG's and the pulse's extreme rate over the limit"
    DIRECTION: ClassVar[int]  # -1 for an alarm below its limit, 1 above
    PEAKS: ClassVar[int]  # in the sliding window
    LEAST_BEYOND: ClassVar[int]  # beat-to-beat intervals beyond the limit, without which the alarm is false
    WORDS: ClassVar[tuple[str, str]]

    ecg: Run
    pulse: Run
    limit_bpm: float

    @classmethod
    def examine(cls, case: Case) -> Self | None:
        leads = [Rhythm.of(case, lead) for lead in readable(case, case.ecg)]
        if cls.DIRECTION > 0:  # a lead without beats may be a slow heart, but cannot rule out a fast one
            leads = [rhythm for rhythm in leads if len(rhythm.intervals_s) >= MIN_INTERVALS]
        pulses = [Rhythm.of(case, channel) for channel in readable(case, case.pulses)]
        ecg, pulse = steadiest(leads), steadiest(each for each in pulses if each.spread <= NOISY_SPREAD)
        ecg, pulse = ecg or pulse, pulse or ecg
        if ecg is None or pulse is None:
            return None
        limit_bpm = case.tachycardia_bpm if cls.DIRECTION > 0 else case.bradycardia_bpm
        return cls(cls._extreme(ecg), cls._extreme(pulse), limit_bpm)

    @classmethod
    def _extreme(cls, rhythm: Rhythm) -> Run:
        count = min(cls.PEAKS, len(rhythm.marks_s)) - 1
        starts_s, ends_s = rhythm.marks_s[:-count], rhythm.marks_s[count:]
        rates_bpm = 60 * count / (ends_s - starts_s)
        at = int((cls.DIRECTION * rates_bpm).argmax())
        return Run(rhythm, float(rates_bpm[at]), (float(starts_s[at]), float(ends_s[at])))

    def examples(self) -> Floats:
        ratios = np.array([[self.ecg.rate_bpm, self.pulse.rate_bpm]]) / self.limit_bpm
        logarithms: Floats = np.log(np.clip(ratios, *RATIO_RANGE))
        return logarithms

    def measurements(self) -> dict[str, float]:
        return {
            "ecg_rate_bpm": self.ecg.rate_bpm,
            "pulse_rate_bpm": self.pulse.rate_bpm,
            "intervals_beyond_limit": self._intervals_beyond(),
        }

    def judge(self, classify: Classifier) -> Opinion:
        score = float(classify(self.examples())[0])
        extreme, beyond = self.WORDS
        rates = {run.rhythm.channel.name: run.rate_bpm for run in (self.ecg, self.pulse)}
        seen = " and ".join(f"{rate_bpm:.0f} bpm on {name}" for name, rate_bpm in rates.items())
        limit = f"the limit of {self.limit_bpm:g} bpm"
        runs_beyond = [run for run in (self.ecg, self.pulse) if self._beyond(np.array(run.rate_bpm))]
        if len(runs_beyond) == 2 or any(run.rhythm.spread <= NOISY_SPREAD for run in runs_beyond):
            keep, finding = True, f"which comes near or {beyond} {limit}"
        elif self._intervals_beyond() < self.LEAST_BEYOND:
            keep, finding = False, f"and too few beats come {beyond} {limit}"
        elif score > 0:
            keep, finding = True, f"and single beats come near or {beyond} {limit}"
        else:
            keep, finding = False, f"which does not bear out a rate {beyond} {limit}"
        reason = f"The {extreme} run of beats is {seen}, {finding}."
        measurements = {**self.measurements(), "svm_score": score}
        return Opinion(keep, reason, measurements=measurements, span_s=self.ecg.span_s)

    def _beyond(self, rates_bpm: Floats) -> Floats:
        margins: Floats = self.DIRECTION * (rates_bpm / self.limit_bpm - 1) + TOLERANCE
        return np.heaviside(margins, 1.0)

    def _intervals_beyond(self) -> float:
        return max(float(self._beyond(60 / run.rhythm.intervals_s).sum()) for run in (self.ecg, self.pulse))


class Bradycardia(_Rates):
    DIRECTION = -1
    PEAKS = 6
    LEAST_BEYOND = 1
    WORDS = ("slowest", "below")


class Tachycardia(_Rates):
    DIRECTION = 1
    PEAKS = 18
    LEAST_BEYOND = 5
    WORDS = ("fastest", "above")
