"""Positive evidence that an alarm is false. Without it nothing is suppressed, whatever the model says."""

from alarmguard import AlarmType
from alarmguard.toolkit import Floats
from alarmguard_fusion._rules import doubts, qrs_intervals, reasons
from alarmguard_fusion._rules.artefact import find_artefact
from alarmguard_fusion._rules.finding import Doubt, Finding
from alarmguard_fusion._signals.beats import BeatSeries, run_rates_bpm
from alarmguard_fusion._signals.grid import LOOK_S, RECENT_S
from alarmguard_fusion._signals.intervals import (
    BRADYCARDIA_MARGIN,
    IN_STEP,
    IRREGULAR,
    TACHYCARDIA_MARGIN,
    Intervals,
    gaps,
    uncovered_s,
)
from alarmguard_fusion._signals.waveforms import Waveforms

VF_S = 4.0  # the Challenge's definition
# The longest stretch that may go unaccounted for; each is well short of what the definition needs.
MAX_PAUSE_SHARE = 0.75  # of the unit's asystole time, or of VF_S
MAX_SLOW_S = 2.5  # of 6 s: the Challenge has true alarms with only two slow beats
MAX_FAST_S = 2.0  # of about 6 s
VT_BEAT_S = 0.3  # for each beat of the unit's run, as at 200 a minute
MAX_OPEN_GAP_S = 2.0  # a gap at the alarm may be an event that is still under way
SLOW_LOOK_S = 14.0  # a pause or a slow run takes 4 s or more to meet its definition
FAST_RUN_INTERVALS = 8  # half the definition's run
NEAR_BRADYCARDIA, SLOW_RUN_INTERVALS = 1.15, 3  # the Challenge's reviewers accept runs so fast and so short
NEAR_VT = 0.9  # of the limit

Answer = Finding | Doubt | None


def find_evidence(waveforms: Waveforms, pulses: list[Intervals]) -> Answer:
    """What shows the alarm to be false, or else what leaves doubt, if that can be named.

    `pulses` are where the heart's own pulse stands in for leads that cannot be read. Whatever the alarm's
    name, a heartbeat must show throughout, since a long gap could hide asystole or VF.
    """
    if doubt := doubts.under_any_name(waveforms, pulses):
        return doubt
    lethal_s = min(waveforms.asystole_s, VF_S)
    longest_s = MAX_PAUSE_SHARE * lethal_s
    beats = qrs_intervals.all_heartbeats(waveforms.leads, pulses)
    heartbeats = [each.lasting(0, longest_s) for each in beats]
    if waveforms.alarm_type is AlarmType.VT:
        evidence = against_vt(waveforms, pulses)
        beating = (
            uncovered_s(heartbeats + [each.lasting(0, longest_s) for each in evidence], -LOOK_S) < lethal_s
        )
        return _against_vt(waveforms, evidence) if beating else doubts.pulse_alone(waveforms, pulses)
    look_s = LOOK_S if waveforms.alarm_type is AlarmType.VF else SLOW_LOOK_S
    witnesses = _unbroken(heartbeats, look_s, longest_s)
    if not witnesses:
        return doubts.pulse_alone(waveforms, pulses)
    if waveforms.alarm_type is AlarmType.BRADYCARDIA:
        return _against_bradycardia(waveforms, beats)
    if waveforms.alarm_type is AlarmType.TACHYCARDIA:
        return _against_tachycardia(waveforms)
    return reasons.heartbeat(witnesses, look_s)


def against_vt(waveforms: Waveforms, pulses: list[Intervals]) -> list[Intervals]:
    """The intervals that cannot be part of a fast ventricular run."""
    evidence = []
    for lead in waveforms.leads:
        evidence.append(qrs_intervals.no_ventricular_run(lead, waveforms.vt_beats))
        evidence.append(qrs_intervals.slower_than(lead, NEAR_VT * waveforms.vt_bpm))
        evidence += qrs_intervals.usual_shape(lead)
    # VT can have a pulse, but not one that keeps the earlier rhythm with none left out.
    for each in pulses:
        usual_s = each.channel.usual_interval_s
        evidence.append(each.lasting(min(IN_STEP[0] * usual_s, 60 / waveforms.vt_bpm), IRREGULAR * usual_s))
    return evidence


def _against_bradycardia(waveforms: Waveforms, heartbeats: list[Intervals]) -> Answer:
    limit_bpm = waveforms.bradycardia_bpm
    faster = [each.faster_than(BRADYCARDIA_MARGIN * limit_bpm) for each in heartbeats]
    witnesses = _unbroken(faster, SLOW_LOOK_S, MAX_SLOW_S)
    if len(witnesses) > 1:
        # A pulse's delay is known only to within whole beats, so beside a lead it could hide slow ones.
        witnesses = _unbroken(faster[: len(waveforms.leads)], SLOW_LOOK_S, MAX_SLOW_S)
    slowest_bpm = reasons.slowest_run_bpm(witnesses or heartbeats, SLOW_RUN_INTERVALS, -SLOW_LOOK_S)
    if 0 < slowest_bpm <= NEAR_BRADYCARDIA * limit_bpm:
        run = f"The slowest {SLOW_RUN_INTERVALS + 1} beats that can be seen"
        return Doubt(f"{run} are at {slowest_bpm:.0f}/min, not clearly above the limit of {limit_bpm:g}")
    return reasons.not_slow(witnesses, SLOW_LOOK_S) if witnesses and slowest_bpm else None


def _against_tachycardia(waveforms: Waveforms) -> Answer:
    """A fast heart may give a pulse on every other beat only, so a slow pulse proves nothing."""
    limit_bpm = waveforms.tachycardia_bpm
    near_bpm = TACHYCARDIA_MARGIN * limit_bpm

    def fastest_bpm(times_s: Floats) -> float:
        return float(run_rates_bpm(times_s[times_s > -RECENT_S], FAST_RUN_INTERVALS).max(initial=0))

    rates_bpm = {lead.name: fastest_bpm(lead.qrs.certain_s) for lead in waveforms.leads}
    rates_bpm |= {pulse.name: fastest_bpm(pulse.trusted_s) for pulse in waveforms.pulses}
    for name, rate_bpm in rates_bpm.items():
        if rate_bpm > near_bpm:
            run = f"{name} shows {FAST_RUN_INTERVALS + 1} beats at {rate_bpm:.0f}/min"
            return Doubt(f"{run}, not clearly under the limit of {limit_bpm:g}")
    longest_s = MAX_FAST_S / max(waveforms.limit_ratio, 1)  # above a higher limit, a run is over sooner
    # The detector may find the beats that the labeller misses at very high rates.
    slow_leads = [lead for lead in waveforms.leads if fastest_bpm(lead.trusted_s) <= near_bpm]
    witnesses = _unbroken(
        [qrs_intervals.slower_than(lead, near_bpm) for lead in slow_leads], SLOW_LOOK_S, longest_s
    )
    if not witnesses:
        return None
    rate_bpm = max(rates_bpm[each.channel.name] for each in witnesses)
    return reasons.not_fast(witnesses, SLOW_LOOK_S, FAST_RUN_INTERVALS + 1, rate_bpm)


def _against_vt(waveforms: Waveforms, evidence: list[Intervals]) -> Answer:
    if doubt := doubts.sudden_run(waveforms):
        return doubt
    run_s = VT_BEAT_S * waveforms.vt_beats
    if witnesses := _unbroken(evidence, LOOK_S, run_s):
        return reasons.no_ventricular_run(witnesses, LOOK_S)
    unexplained = [(start_s, end_s) for start_s, end_s in gaps(evidence, -LOOK_S) if end_s - start_s > run_s]
    if sum(end_s - start_s for start_s, end_s in unexplained) >= VF_S:
        return None  # so much artefact could hide fibrillation
    return find_artefact(waveforms, unexplained, run_s)


def _unbroken(evidence: list[Intervals], look_s: float, max_gap_s: float) -> list[Intervals]:
    """The evidence that leaves no long gap: one channel's if any suffices, else all together, else none."""

    def suffices(some: list[Intervals]) -> bool:
        reaches_alarm = any((each.ends_s > -MAX_OPEN_GAP_S).any() for each in some)
        return reaches_alarm and uncovered_s(some, -look_s) <= max_gap_s

    evidence = [each for each in evidence if (each.ends_s > -look_s).any()]
    if not suffices(evidence):
        return []
    by_channel: dict[BeatSeries, list[Intervals]] = {}
    for each in evidence:
        by_channel.setdefault(each.channel, []).append(each)
    alone = [own for own in by_channel.values() if suffices(own)]
    return max(alone, key=lambda own: round(max(each.share(-look_s, 0) for each in own), 1), default=evidence)
