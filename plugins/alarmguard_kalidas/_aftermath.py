"""Retrospective mode: the 20 s after the alarm may show that a kept alarm was false."""

from dataclasses import replace

import numpy as np

from alarmguard import AlarmType, Case, Opinion
from alarmguard_kalidas._rates import TOLERANCE
from alarmguard_kalidas._window import EVENT_SPAN_S, STEADY_SPREAD, Rhythm, readable

AFTER_SPAN_S = (0.0, 20.0)  # the paper's
WHOLE_SPAN_S = (EVENT_SPAN_S[0], AFTER_SPAN_S[1])
UNDISTURBED = 0.15  # how far an interval before the alarm may stray; chosen on the Challenge records
PULSE_DEFICIT = 1.5  # a steady ECG this much faster than the pulse has beats that eject nothing
VT_BPM = 100.0  # the Challenge's definition
FLUTTER_BPM = 150.0  # the slow end of the fibrillation verifier's band


def reconsider(case: Case, kept: Opinion) -> Opinion:
    """Suppress if the pulse after the alarm is steady and harmless, and was the same during the event."""
    slowest_bpm, fastest_bpm = _harmless_bpm(case)
    leads = [Rhythm.of(case, lead, AFTER_SPAN_S) for lead in case.ecg]
    ecg_bpm = max((lead.rate_bpm for lead in leads if lead.spread <= STEADY_SPREAD), default=0.0)
    for channel in readable(case, case.pulses, WHOLE_SPAN_S):
        during, after = Rhythm.of(case, channel), Rhythm.of(case, channel, AFTER_SPAN_S)
        rate_bpm = after.rate_bpm
        harmless = slowest_bpm < rate_bpm < fastest_bpm and ecg_bpm < PULSE_DEFICIT * rate_bpm
        unchanged = np.abs(during.intervals_s * rate_bpm / 60 - 1).max() <= UNDISTURBED
        if harmless and unchanged and after.spread <= STEADY_SPREAD:
            reason = (
                f"The pulse in {channel.name} is steady at {rate_bpm:.0f} bpm in the 20 s after the alarm, "
                "and was no different in the 10 s before it."
            )
            measurements = {**kept.measurements, "pulse_after_bpm": rate_bpm}
            return replace(kept, keep=False, reason=reason, measurements=measurements, span_s=WHOLE_SPAN_S)
    return kept


def _harmless_bpm(case: Case) -> tuple[float, float]:
    """The pulse rates that rule this alarm out."""
    return {
        AlarmType.ASYSTOLE: (case.bradycardia_bpm, np.inf),
        AlarmType.BRADYCARDIA: (case.bradycardia_bpm * (1 + TOLERANCE), np.inf),
        AlarmType.TACHYCARDIA: (0.0, case.tachycardia_bpm * (1 - TOLERANCE)),
        AlarmType.VT: (0.0, VT_BPM * (1 - TOLERANCE)),
        AlarmType.VF: (0.0, FLUTTER_BPM),
    }[case.alarm_type]
