"""Positive evidence that an alarm is false. Without it nothing is suppressed, whatever the model says."""

from alarmguard import AlarmType
from alarmguard.toolkit import Floats, runs
from alarmguard_fusion._rules import qrs_intervals, reasons
from alarmguard_fusion._rules.artefact import find_artefact
from alarmguard_fusion._rules.finding import Doubt, Finding, shown_by
from alarmguard_fusion._rules.pulse_origin import foreign_pulse
from alarmguard_fusion._signals.beats import BeatSeries, longest_gap_s, run_rates_bpm, steps
from alarmguard_fusion._signals.grid import LOOK_S, RECENT_S, mean
from alarmguard_fusion._signals.intervals import (
    BRADYCARDIA_MARGIN,
    IN_STEP,
    IRREGULAR,
    LONGEST_BEAT_S,
    TACHYCARDIA_MARGIN,
    Intervals,
    gaps,
    uncovered_s,
)
from alarmguard_fusion._signals.qrs import coincide
from alarmguard_fusion._signals.runs import is_wide_qrs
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
CLEARLY_FAST_BPM = 120.0  # from here on, one wide lead is enough to suspect VT, whatever the labeller says
SUSPECT = 0.15  # the mean probability of a ventricular beat from which a sudden run is doubt
NEARLY_ALL = 0.9  # of a lead's beats

Answer = Finding | Doubt | None


def find_evidence(waveforms: Waveforms, pulses: list[Intervals]) -> Answer:
    """What shows the alarm to be false, or else what leaves doubt, if that can be named.

    `pulses` are where the heart's own pulse stands in for leads that cannot be read. Whatever the alarm's
    name, a heartbeat must show throughout, since a long gap could hide asystole or VF.
    """
    if doubt := _sustained_vt(waveforms) or foreign_pulse(waveforms, pulses):
        return doubt
    lethal_s = min(waveforms.asystole_s, VF_S)
    longest_s = MAX_PAUSE_SHARE * lethal_s
    heartbeats = [each.lasting(0, longest_s) for each in _heartbeats(waveforms, pulses)]
    if waveforms.alarm_type is AlarmType.VT:
        evidence = against_vt(waveforms, pulses)
        beating = (
            uncovered_s(heartbeats + [each.lasting(0, longest_s) for each in evidence], -LOOK_S) < lethal_s
        )
        return _against_vt(waveforms, evidence) if beating else _pulse_alone(waveforms, pulses)
    look_s = LOOK_S if waveforms.alarm_type is AlarmType.VF else SLOW_LOOK_S
    witnesses = _unbroken(heartbeats, look_s, longest_s)
    if not witnesses:
        return _pulse_alone(waveforms, pulses)
    if waveforms.alarm_type is AlarmType.BRADYCARDIA:
        return _against_bradycardia(waveforms, pulses)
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


def _heartbeats(waveforms: Waveforms, pulses: list[Intervals]) -> list[Intervals]:
    return [*map(qrs_intervals.heartbeats, waveforms.leads), *pulses]


def _against_bradycardia(waveforms: Waveforms, pulses: list[Intervals]) -> Answer:
    limit_bpm, heartbeats = waveforms.bradycardia_bpm, _heartbeats(waveforms, pulses)
    faster = [each.faster_than(BRADYCARDIA_MARGIN * limit_bpm) for each in heartbeats]
    witnesses = _unbroken(faster, SLOW_LOOK_S, MAX_SLOW_S)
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
    # The detector may find the beats that the labeller misses at very high rates.
    slow_leads = [lead for lead in waveforms.leads if fastest_bpm(lead.trusted_s) <= near_bpm]
    witnesses = _unbroken(
        [qrs_intervals.slower_than(lead, near_bpm) for lead in slow_leads], SLOW_LOOK_S, MAX_FAST_S
    )
    return reasons.not_fast(witnesses, SLOW_LOOK_S) if witnesses else None


def _against_vt(waveforms: Waveforms, evidence: list[Intervals]) -> Answer:
    if doubt := _sudden_run(waveforms):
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


def _sustained_vt(waveforms: Waveforms) -> Doubt | None:
    """If the usual rhythm is itself wide and fast, that it goes on proves nothing."""
    beating = [lead for lead in waveforms.leads if lead.usual_beats_s.size]
    rate_bpm = min((60 / lead.usual_interval_s for lead in beating), default=0.0)
    wide = [lead for lead in beating if is_wide_qrs(lead.template)]
    surely_normal = any(mean(lead.qrs.normal[lead.qrs.since(-LOOK_S)]) > NEARLY_ALL for lead in beating)
    suspect = rate_bpm > CLEARLY_FAST_BPM or (wide == beating and not surely_normal)
    if wide and rate_bpm > waveforms.vt_bpm and suspect:
        return Doubt(f"{shown_by(wide)} wide beats at {rate_bpm:.0f}/min, which may be sustained VT")
    return None


def _sudden_run(waveforms: Waveforms) -> Doubt | None:
    """A fast run that every lead shows, and that looks a little ventricular on one. VT can be narrow."""
    count = waveforms.vt_beats
    for lead in waveforms.leads:
        recent = lead.qrs.since(-LOOK_S)
        times_s = lead.qrs.times_s[recent]
        longest_s = min(60 / waveforms.vt_bpm, IN_STEP[0] * lead.qrs.usual_interval_s)
        for first, last in runs(steps(times_s) < longest_s).tolist():
            run = slice(first + 1, last + 1)  # the early beats
            shared = all(coincide(times_s[run], other.qrs.times_s).all() for other in waveforms.leads)
            if last - first >= count and shared and mean(lead.qrs.ventricular[recent][run]) > SUSPECT:
                rate_bpm = run_rates_bpm(times_s[run], last - first - 1)[0]
                return Doubt(f"{lead.name} shows a sudden run of {last - first} beats at {rate_bpm:.0f}/min")
    return None


def _pulse_alone(waveforms: Waveforms, pulses: list[Intervals]) -> Doubt | None:
    """Say so if a pulse goes on but does not count, since a reader will ask."""
    for pulse in waveforms.pulses:
        steady = longest_gap_s(pulse.trusted_s, -LOOK_S) < LONGEST_BEAT_S
        if (
            steady
            and uncovered_s([each for each in pulses if each.channel is pulse], -LOOK_S) > LONGEST_BEAT_S
        ):
            return Doubt(
                f"No lead shows beats throughout, and the pulse in {pulse.name} may not be the heart's"
            )
    return None
