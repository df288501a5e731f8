"""Arrhythmias that a lead shows. They keep the alarm whatever the model says.

Fibrillation, VT and asystole keep an alarm of any name, because monitors misname rhythms. A pulse
overrules a lead only where that lead is spoilt by artefact.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from alarmguard import AlarmType
from alarmguard.toolkit import Floats, runs
from alarmguard_fusion._rules import qrs_intervals
from alarmguard_fusion._rules.artefact import artefact_sign
from alarmguard_fusion._rules.finding import Finding, shown_by
from alarmguard_fusion._rules.pulse_origin import in_usual_step
from alarmguard_fusion._signals import grid
from alarmguard_fusion._signals.beats import longest_gap_s, run_rates_bpm, steps
from alarmguard_fusion._signals.grid import LOOK_S, RECENT_S, during, mean
from alarmguard_fusion._signals.intervals import Intervals, gaps, uncovered_s
from alarmguard_fusion._signals.lead import Lead
from alarmguard_fusion._signals.qrs import coincide
from alarmguard_fusion._signals.waveforms import Waveforms

BRADYCARDIA_BEATS, TACHYCARDIA_BEATS = 5, 17  # the Challenge's definitions
MIN_FIBRILLATION_S = 2.0  # half of what defines VF
VT_RATE_MARGIN = 0.95  # of the limit: the rate of a few beats is measured with error
LIKELY = 0.5
VENTRICULAR_RUN = 0.7  # the mean probability from which a run is plain; a weaker one is left to the model
OPEN_END_S = 0.8  # the last beat before the alarm ends no interval
NEARLY_ALL = 0.8  # of a span, or of a run's beats
T_WAVE_S = 0.6  # from a QRS to the end of its T wave
PULSELESS_S = 3.5
CLEAN_USUAL = 0.6  # the share of alike earlier pulses from which a pressure line is believed
PULSELESS_SWING, PULSELESS_FALL = 0.5, -0.2  # in usual pulse heights


def find_event(waveforms: Waveforms, pulses: list[Intervals]) -> Finding | None:
    """The gravest event. `pulses` are where the heart's own pulse stands in for leads that cannot be read."""
    events = [
        _fibrillation(waveforms, pulses),
        _ventricular_runs(waveforms, pulses),
        _pauses(waveforms, pulses),
    ]
    if waveforms.alarm_type is AlarmType.ASYSTOLE:
        events[1], events[2] = events[2], events[1]  # name the pause, if there is also a run
    if waveforms.alarm_type is AlarmType.BRADYCARDIA:
        events.append(_slow_runs(waveforms, pulses))
    if waveforms.alarm_type is AlarmType.TACHYCARDIA:
        events.append(_fast_runs(waveforms))
    return next(chain(*events, _pressure_lost(waveforms)), None)


def _fibrillation(waveforms: Waveforms, pulses: list[Intervals]) -> Iterator[Finding]:
    recent = during(-LOOK_S)
    for lead in waveforms.leads:
        for start_s, end_s in grid.seconds(recent.start + runs(lead.qrs.fibrillation[recent])).tolist():
            if end_s - start_s < MIN_FIBRILLATION_S:
                continue
            agreeing = [
                each
                for each in waveforms.leads
                if mean(each.qrs.fibrillation[during(start_s, end_s)]) > LIKELY
            ]
            others = [other for other in waveforms.leads if other not in agreeing]
            if not _is_artefact(lead, (start_s, end_s), others, pulses):
                yield Finding(f"{shown_by(agreeing)} fibrillation", (start_s, end_s), AlarmType.VF)


def _ventricular_runs(waveforms: Waveforms, pulses: list[Intervals]) -> Iterator[Finding]:
    count = waveforms.vt_beats
    for lead in waveforms.leads:
        recent = lead.qrs.since(-LOOK_S - count * 60 / waveforms.vt_bpm)
        times_s, chances = lead.qrs.times_s[recent], lead.qrs.ventricular[recent]
        for first, last in runs(chances > LIKELY).tolist():
            if last - first < count or mean(chances[first:last]) < VENTRICULAR_RUN:
                continue
            run_s = times_s[first:last]
            span_s, rate_bpm = (
                (float(run_s[0]), float(run_s[-1])),
                float(run_rates_bpm(run_s, count - 1).max()),
            )
            # Beats that look normal on another lead, but keep the run's time, may be the run itself.
            others = [
                other for other in waveforms.leads if mean(coincide(run_s, other.qrs.times_s)) < NEARLY_ALL
            ]
            fast = rate_bpm > VT_RATE_MARGIN * waveforms.vt_bpm
            if fast and not _is_artefact(lead, span_s, others, pulses):
                text = f"{lead.name} shows {len(run_s)} ventricular beats at up to {rate_bpm:.0f}/min"
                yield Finding(text, span_s, AlarmType.VT)


def _is_artefact(
    lead: Lead, span_s: tuple[float, float], others: list[Lead], pulses: list[Intervals]
) -> bool:
    """Whether another lead shows normal beats going on, or this one is spoilt and the pulse never falters."""
    start_s, end_s = span_s
    normal = [
        [qrs_intervals.no_ventricular_run(other, 3), *qrs_intervals.usual_shape(other)] for other in others
    ]
    if any(_covered(each, span_s) for each in normal):
        return True
    around_s = start_s - 1, min(end_s + 1, -OPEN_END_S)
    steady = any(uncovered_s([in_usual_step(each)], *around_s) == 0 for each in pulses)
    return steady and artefact_sign(lead, start_s, end_s) is not None


def _pauses(waveforms: Waveforms, pulses: list[Intervals]) -> Iterator[Finding]:
    beats_s = np.sort(np.concatenate([[], *(lead.qrs.certain_s for lead in waveforms.leads)]))
    for start_s, end_s in _pauses_in(beats_s, waveforms.asystole_s):
        silent = [lead for lead in waveforms.leads if _is_silent(lead, start_s, end_s)]
        if silent and uncovered_s(pulses, start_s, end_s) >= waveforms.asystole_s:
            doubtful = any(
                longest_gap_s(lead.qrs.times_s, start_s, end_s) < waveforms.asystole_s for lead in silent
            )
            text = f"{shown_by(silent)} no {'certain ' * doubtful}QRS for {end_s - start_s:.1f} s"
            yield Finding(text + " or more" * (start_s == -RECENT_S), (start_s, end_s), AlarmType.ASYSTOLE)


def _is_silent(lead: Lead, start_s: float, end_s: float) -> bool:
    """Readable, and without the usual beats, which the labeller can miss at very high rates."""
    usual_s = lead.usual_beats_s[(lead.usual_beats_s > start_s) & (lead.usual_beats_s < end_s)]
    racing = len(usual_s) > (end_s - start_s) / qrs_intervals.SLOW_VENTRICULAR_S
    return mean(lead.qrs.readable[during(start_s, end_s)]) > LIKELY and not racing


def _slow_runs(waveforms: Waveforms, pulses: list[Intervals]) -> Iterator[Finding]:
    faster = [
        each.faster_than(waveforms.bradycardia_bpm)
        for each in qrs_intervals.all_heartbeats(waveforms.leads, pulses)
    ]
    for lead in waveforms.leads:
        times_s = lead.qrs.times_s[lead.qrs.since(-RECENT_S)]
        if len(times_s) >= BRADYCARDIA_BEATS:
            rates_bpm = run_rates_bpm(times_s, BRADYCARDIA_BEATS - 1)
            first = int(rates_bpm.argmin())
            span_s = float(times_s[first]), float(times_s[first + BRADYCARDIA_BEATS - 1])
            readable = mean(lead.qrs.readable[during(*span_s)]) >= NEARLY_ALL
            if rates_bpm[first] < waveforms.bradycardia_bpm and readable and not _covered(faster, span_s):
                text = f"{lead.name} shows {BRADYCARDIA_BEATS} beats at {rates_bpm[first]:.0f}/min"
                yield Finding(text, span_s, AlarmType.BRADYCARDIA)


def _fast_runs(waveforms: Waveforms) -> Iterator[Finding]:
    limit_bpm = waveforms.tachycardia_bpm
    for lead in waveforms.leads:
        times_s = lead.qrs.certain_s[lead.qrs.certain_s > -RECENT_S]
        if len(times_s) >= TACHYCARDIA_BEATS:
            rates_bpm = run_rates_bpm(times_s, TACHYCARDIA_BEATS - 1)
            first = int(rates_bpm.argmax())
            span_s = float(times_s[first]), float(times_s[first + TACHYCARDIA_BEATS - 1])
            slower = [
                qrs_intervals.slower_than(other, limit_bpm) for other in waveforms.leads if other is not lead
            ]
            if rates_bpm[first] > limit_bpm and not _covered(slower, span_s):
                text = f"{lead.name} shows {TACHYCARDIA_BEATS} beats at {rates_bpm[first]:.0f}/min"
                yield Finding(text, span_s, AlarmType.TACHYCARDIA)


def _pressure_lost(waveforms: Waveforms) -> Iterator[Finding]:
    """A pressure that drains away: whatever the ECG shows, the heart is not pumping."""
    for pulse in waveforms.pulses:
        if not pulse.is_pressure or pulse.usual_quality < CLEAN_USUAL:
            continue
        for start_s, end_s in _pauses_in(pulse.trusted_s, min(PULSELESS_S, waveforms.asystole_s)):
            after_s = start_s + 2 * T_WAVE_S
            span = during(after_s, end_s - T_WAVE_S / 2)
            still = (
                not pulse.bad[span].any() and np.ptp(pulse.level[span]) < PULSELESS_SWING * pulse.usual_rise
            )
            others = [other.trusted[other.within(after_s, end_s)].sum() for other in waveforms.pulses]
            if still and pulse.level_change(after_s, end_s) < PULSELESS_FALL and max(others) < 2:
                yield Finding(
                    f"{pulse.name} falls without a pulse for {end_s - start_s:.1f} s", (start_s, end_s)
                )


def _pauses_in(times_s: Floats, least_s: float) -> list[tuple[float, float]]:
    edges_s = np.concatenate(([-RECENT_S], times_s[times_s > -RECENT_S], [0.0]))
    return [(float(edges_s[at]), float(edges_s[at + 1])) for at in np.flatnonzero(steps(edges_s) >= least_s)]


def _covered(evidence: list[Intervals], span_s: tuple[float, float]) -> bool:
    """Whether the intervals rule the event out through nearly all of its span."""
    start_s, end_s = span_s[0], max(min(span_s[1], -OPEN_END_S), span_s[0] + OPEN_END_S)
    return sum(last_s - first_s for first_s, last_s in gaps(evidence, start_s, end_s)) < (1 - NEARLY_ALL) * (
        end_s - start_s
    )
