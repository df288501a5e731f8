"""Asystole (the paper's 2.2.3): two amplitude features, an SVM, then the pulse."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alarmguard import Abstention, Case, Opinion
from alarmguard.toolkit import Floats
from alarmguard_kalidas._evidence import Classifier, Evidence
from alarmguard_kalidas._window import (
    EVENT_SPAN_S,
    STEADY_SPREAD,
    Rhythm,
    readable,
    steadiest,
    without_baseline,
)

# The paper's.
WINDOW_S = 4.0
ACTIVE_MV = 0.1
SILENCE_S = 3.4  # 850 samples
PULSE_PAUSE_S = 3.7
PULSE_STILLNESS = 0.2  # the pause's standard deviation; here over the range of the 10 s, as PPG has no unit

RUN_OFF_S = 1.0  # after the last pulse, pressure and volume are still falling


@dataclass(frozen=True)
class Quiet:
    """The quietest window on any lead."""

    lead: str
    active_s: float  # feature 1: the time above 0.1 mV
    silence_s: float  # feature 2: the longest time without such a sample
    span_s: tuple[float, float]


@dataclass(frozen=True)
class Asystole(Evidence):
    FEATURES = "in the quietest 4 s of ECG, the time above 0.1 mV and the longest time below it"

    quiet: Quiet | None
    beats: Rhythm | None  # of the lead with the shortest pause
    pulse: Rhythm | None  # the steadiest
    stopped_pulse: Rhythm | None

    @classmethod
    def examine(cls, case: Case) -> Self | None:
        leads = readable(case, case.ecg)
        pulses = [Rhythm.of(case, channel) for channel in readable(case, case.pulses)]
        if not leads and not pulses:
            return None
        levelled = zip(leads, without_baseline(leads), strict=True) if leads else ()
        windows = [_quietest(lead.name, samples, lead.rate_hz) for lead, samples in levelled]
        return cls(
            max(windows, key=lambda window: window.silence_s, default=None),
            min((Rhythm.of(case, lead) for lead in leads), key=lambda each: each.longest_s, default=None),
            steadiest(pulses),
            next(filter(_has_stopped, pulses), None),
        )

    def examples(self) -> Floats:
        return np.array([[self.quiet.active_s, self.quiet.silence_s]]) if self.quiet else np.empty((0, 2))

    def measurements(self) -> dict[str, float]:
        measured: dict[str, float] = {}
        if self.quiet and self.beats:
            measured |= {"active_s": self.quiet.active_s, "silence_s": self.quiet.silence_s}
            measured |= {"longest_rr_s": self.beats.longest_s}
        if self.pulse:
            measured |= {"pulse_spread": self.pulse.spread, "longest_pulse_interval_s": self.pulse.longest_s}
        return measured

    def judge(self, classify: Classifier) -> Opinion | Abstention:
        score = float(classify(self.examples())[0]) if self.quiet else np.nan
        measurements = {**self.measurements(), "svm_score": score}
        pulse, stopped, quiet, beats = self.pulse, self.stopped_pulse, self.quiet, self.beats
        if pulse and pulse.spread <= STEADY_SPREAD and pulse.longest_s < SILENCE_S:
            keep, span_s = False, EVENT_SPAN_S
            reason = f"A regular pulse of {pulse.rate_bpm:.0f} bpm goes on in {pulse.channel.name}."
        elif quiet and (score > 0 or quiet.silence_s >= SILENCE_S):
            keep, span_s = True, quiet.span_s
            reason = f"Lead {quiet.lead} stays under {ACTIVE_MV} mV for {quiet.silence_s:.1f} s or more."
        elif beats and beats.longest_s >= SILENCE_S:
            keep, span_s = True, beats.longest_span_s
            reason = f"No QRS complex is seen for {beats.longest_s:.1f} s."
        elif stopped:
            keep, span_s = True, stopped.longest_span_s
            reason = f"The pulse in {stopped.channel.name} stops for {stopped.longest_s:.1f} s."
        elif quiet:
            keep, span_s = False, EVENT_SPAN_S
            reason = f"The ECG stays active: its longest silence is {quiet.silence_s:.1f} s."
        else:
            return Abstention(
                "No ECG lead is readable and the pulse is irregular.", measurements=measurements
            )
        return Opinion(keep, reason, measurements=measurements, span_s=span_s)


def _quietest(lead: str, samples_mv: Floats, rate_hz: float) -> Quiet:
    """The window that holds most of the lead's longest silence, and of those the least active."""
    active = np.abs(samples_mv) > ACTIVE_MV
    edges = np.concatenate(([-1], np.flatnonzero(active), [len(active)]))
    longest = int(np.diff(edges).argmax())
    first, last = int(edges[longest]) + 1, int(edges[longest + 1])
    size = round(WINDOW_S * rate_hz)
    counts = np.concatenate(([0], active.cumsum()))
    starts = np.arange(len(active) - size + 1)
    silent = np.minimum(starts + size, last) - np.maximum(starts, first)
    least = (counts[size:] - counts[:-size])[silent == silent.max()].min()
    span_s = (EVENT_SPAN_S[0] + first / rate_hz, EVENT_SPAN_S[0] + last / rate_hz)
    return Quiet(lead, float(least / rate_hz), float(silent.max() / rate_hz), span_s)


def _has_stopped(pulse: Rhythm) -> bool:
    if pulse.longest_s < PULSE_PAUSE_S:
        return False
    start_s, end_s = pulse.longest_span_s
    pause, whole = pulse.channel.window(start_s + RUN_OFF_S, end_s), pulse.channel.window(*EVENT_SPAN_S)
    pulseless = len(pulse.marks_s) == 2  # then the range is that of the noise, and no measure
    return pulseless or bool(np.nanstd(pause) <= PULSE_STILLNESS * (np.nanmax(whole) - np.nanmin(whole)))
