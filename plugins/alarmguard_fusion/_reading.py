"""All that is read from a case before any fitted model is asked."""

from dataclasses import dataclass, replace

from alarmguard import AlarmType, Case
from alarmguard_fusion._features import Features, measure_features
from alarmguard_fusion._rules.events import find_event
from alarmguard_fusion._rules.evidence import find_evidence
from alarmguard_fusion._rules.finding import Doubt, Finding
from alarmguard_fusion._rules.pulse_origin import HeartPulse, following_the_qrs, heart_pulses, standing_in
from alarmguard_fusion._signals.beats import MIN_USUAL_QUALITY
from alarmguard_fusion._signals.grid import EVENT_S
from alarmguard_fusion._signals.waveforms import Waveforms, read_waveforms

MIN_BEATS = 3
JUST_AFTER_S = 8.0  # an alarm that is logged up to this early still finds its event


@dataclass(frozen=True)
class Reading:
    """`event` shows that the alarm must be kept, and `evidence` that it is false. Both need `is_usable`."""

    alarm_type: AlarmType
    features: Features
    event: Finding | None
    evidence: Finding | Doubt | None
    is_usable: bool

    @property
    def may_suppress(self) -> bool:
        return self.is_usable and isinstance(self.evidence, Finding) and self.event is None


def read_case(case: Case) -> Reading:
    waveforms = read_waveforms(case)
    reading = summarise(waveforms, heart_pulses(case, waveforms))
    if reading.may_suppress and case.end_s > 0:
        return replace(reading, event=_event_just_after(case))
    return reading


def summarise(waveforms: Waveforms, hearts: list[HeartPulse]) -> Reading:
    pulses = [standing_in(heart, waveforms) for heart in hearts]
    event = find_event(waveforms, pulses)
    evidence = None if event else find_evidence(waveforms, pulses)
    features = measure_features(waveforms, pulses)
    return Reading(waveforms.alarm_type, features, event, evidence, _is_usable(waveforms, event))


def _is_usable(waveforms: Waveforms, event: Finding | None) -> bool:
    """Without the patient's own beat to go by, noise can pass for beats, for asystole or for fibrillation."""
    was_beating = any(channel.usual_quality > MIN_USUAL_QUALITY for channel in waveforms.channels)
    was_beating |= any(lead.qrs.is_clear for lead in waveforms.leads)
    recent = [lead.qrs.certain_s for lead in waveforms.leads] + [
        pulse.trusted_s for pulse in waveforms.pulses
    ]
    return was_beating and (
        event is not None or any((times_s > -EVENT_S).sum() >= MIN_BEATS for times_s in recent)
    )


def _event_just_after(case: Case) -> Finding | None:
    after_s = min(case.end_s, JUST_AFTER_S)
    later = read_waveforms(case, end_s=after_s)
    event = find_event(later, [standing_in(heart, later) for heart in following_the_qrs(later)])
    if event is None or event.rhythm is None or event.span_s[1] + after_s <= 0:
        return None
    start_s, end_s = (time_s + after_s for time_s in event.span_s)
    return event._replace(text=f"{event.text}, up to {end_s:.0f} s after the alarm", span_s=(start_s, end_s))
