"""The few rules that stand above any model. docs/fusion.md gives them in words.

Before adding one, add examples of the case to the reader's composer: a rule knows only its own case.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from alarmguard import AlarmType, BeatLabels, Case, Channel
from alarmguard.toolkit import Floats, bridge_gaps
from alarmguard_fusion import _wording as wording
from alarmguard_fusion._features import CHALLENGE_LIMITS, event_log_odds
from alarmguard_fusion._pulse_origin import is_the_hearts
from alarmguard_fusion._rhythm import (
    BRADYCARDIA_BEATS,
    EVENT_S,
    FAST_RUN_BEATS,
    SLOW_EVENT_S,
    TACHYCARDIA_BEATS,
    Stretch,
    gaps,
    going_back,
    hidden_and_uneven,
    plain_qrs_s,
    rate_bpm,
    readable_share,
    run_of,
    seen_qrs_s,
    sudden_runs,
    uncounted_run,
    ventricular_runs,
)

LETHAL_S = 4.0  # so long a time could hide asystole or VF, by the Challenge's definitions
# Shares of that time, or of the unit's own if it is shorter. A gap at the alarm may not be over yet.
LONGEST_GAP_SHARE, OPEN_GAP_SHARE = 0.85, 0.625
LONGEST_QRS_GAP_S = 2.0  # where only a lead will do: a third of a run that is too fast
FIBRILLATION_S = 2.0  # half of what defines VF
READABLE_SHARE = 0.7  # of an event's time
PLAIN_RUN = 0.75  # the mean probability of ventricular beats from which a run is not left to the model
USUAL_QRS = 0.05  # and the one under which its beats are surely the usual ones
SUSPECT = 1 / 3  # twice the chance from which keeping pays, so that a better model has room to differ
FAR_BEYOND = 1.3  # a rate limit, by this factor: such beats are a danger themselves, or are not the heart's
NEAR_BRADYCARDIA = 1.15  # of the limit: the Challenge's reviewers accept a run at 45 a minute
SHORTEST_VT_S = 1.2  # five beats at 200 a minute
RATE_ERROR = 0.03  # the rate of a few beats is measured no better
JUST_AFTER_S = 8.0  # an alarm that is logged up to this early still finds its event
OVER_NOISE = 10.0  # times a lead's mean step; the largest step of noise is about six
LEAST_BEATS, SURE = 3, 0.9  # noise gives a few doubtful beats


class Objection(NamedTuple):
    """Why an alarm must be kept. `rhythm` is the arrhythmia that a lead shows, if any."""

    text: str
    span_s: tuple[float, float]
    rhythm: AlarmType | None = None


def shows_nothing(case: Case) -> bool:
    """Whether no channel ever had more than noise. Then even a quiet lead may not be on a patient."""
    case = case.until(0)

    def beats(part: Case) -> bool:
        return bool((part.reading().heartbeats.confidence > SURE).sum() >= LEAST_BEATS)

    def has_waves(lead: Channel) -> bool:
        steps = np.abs(np.diff(bridge_gaps(lead.samples)))
        stands_out = bool(steps.max(initial=0) > OVER_NOISE * steps.sum() / len(lead.samples))
        return stands_out and _is_readable(case, lead, -EVENT_S, 0)

    is_live = beats(case) or case.reading().heartbeats.fibrillation or any(map(has_waves, case.ecg))
    return not (is_live or any(map(beats, going_back(case))))


def objection(case: Case) -> Objection | None:
    """What keeps the alarm in real time. The signal after the alarm has no say in it."""
    case = case.until(0)
    lethal = sorted(_lethal_events(case), key=lambda event: event.rhythm is not case.alarm_type)
    others = (_beyond_the_limit, _no_heartbeat, _suspect_rhythm, _room_for_a_run)
    return next(chain(lethal, *(guard(case) for guard in others)), None)


def objection_after(case: Case) -> Objection | None:
    """A lethal rhythm just after the alarm. What comes after can keep an alarm, but never clear one."""
    for event in _lethal_events(case.until(JUST_AFTER_S)) if case.end_s > 0 else ():
        if event.span_s[1] > 0:
            return event._replace(text=f"{event.text}, up to {event.span_s[1]:.0f} s after the alarm")
    return None


def _no_heartbeat(case: Case) -> Iterator[Objection]:
    """Guard 1: a heartbeat must show up to the alarm."""
    lethal_s = min(case.asystole_s, LETHAL_S)
    look_s = EVENT_S if case.alarm_type in (AlarmType.VT, AlarmType.VF) else SLOW_EVENT_S

    def long_gaps(times_s: Floats) -> Iterator[Stretch]:
        for gap in gaps(times_s, -look_s, case.end_s):
            if gap.length_s >= lethal_s * (OPEN_GAP_SHARE if gap.end_s == case.end_s else LONGEST_GAP_SHARE):
                yield gap

    for gap in long_gaps(case.reading().heartbeats.times_s):
        yield Objection(wording.no_heartbeat(case, gap), gap[:2])
    for gap in long_gaps(plain_qrs_s(case)):
        if not any(is_the_hearts(case, pulse, gap) for pulse in case.pulses):
            yield Objection(wording.only_a_pulse(case, gap), gap[:2])


def _suspect_rhythm(case: Case) -> Iterator[Objection]:
    """Guard 2, where the reading is not plain but either network suspects a dangerous rhythm."""
    reading, odds, recent_s = case.reading(), event_log_odds(case), (-EVENT_S, 0)
    if sum(1 / (1 + np.exp(-each)) for each in odds.values()) > SUSPECT:
        yield Objection(wording.in_doubt(case, max(odds, key=odds.__getitem__)), recent_s)
    rate = rate_bpm(reading.heartbeats.times_s, -EVENT_S)
    if rate > FAR_BEYOND * max(case.tachycardia_bpm, CHALLENGE_LIMITS["tachycardia_bpm"]):
        yield Objection(wording.in_doubt(case, "fast"), recent_s)
    if rate * FAR_BEYOND < min(case.bradycardia_bpm, CHALLENGE_LIMITS["bradycardia_bpm"]):
        yield Objection(wording.in_doubt(case, "slow"), recent_s)
    for lead in case.ecg:
        labels = case.labels(lead, reading.start_s)
        found = [("vf", span_s) for span_s in _fibrillation(case, labels)]
        found += [("vt", fastest[:2]) for _, fastest in _vt_runs(case, labels)]
        for event, span_s in found:
            if _is_readable(case, lead, *span_s):
                yield Objection(wording.in_doubt(case, event), span_s)
        # On one or two leads, a VT can look nearly like the usual beats.
        for run in sudden_runs(reading.beats[lead.name].times_s, case.vt_beats, -SLOW_EVENT_S):
            chances = labels.ventricular[slice(*labels.times_s.searchsorted(run[:2]))]
            is_usual = len(chances) > 0 and chances.mean() < USUAL_QRS
            if run.rate_bpm > case.vt_bpm and _is_readable(case, lead, *run[:2]) and not is_usual:
                yield Objection(wording.sudden_run(lead, run), run[:2])


def _lethal_events(case: Case) -> Iterator[Objection]:
    """Guard 2: a readable lead that shows VF, VT or asystole keeps an alarm of any name."""
    reading = case.reading()

    def readable(start_s: float, end_s: float) -> list[str]:
        return [lead.name for lead in case.ecg if _is_readable(case, lead, start_s, end_s)]

    for span_s in _fibrillation(case, reading.heartbeats):
        yield Objection(f"{wording.show(readable(*span_s))} fibrillation or flutter", span_s, AlarmType.VF)
    for lead in case.ecg:
        for run, fastest in _vt_runs(case, reading.beats[lead.name]):
            if _is_readable(case, lead, *fastest[:2]):
                text = wording.ventricular_run(lead, run.beats, fastest.rate_bpm)
                yield Objection(text, run[:2], AlarmType.VT)
    fibrillating_s = [np.arange(span.start_s, span.end_s, 0.5) for span in reading.heartbeats.fibrillation]
    active_s = np.sort(np.concatenate([seen_qrs_s(case), *fibrillating_s]))
    for gap in gaps(active_s, reading.start_s, case.end_s):
        recent_s = max(gap.start_s, case.end_s - SLOW_EVENT_S)
        if gap.end_s - recent_s >= case.asystole_s and (leads := readable(recent_s, gap.end_s)):
            whole = gap.start_s > reading.start_s and leads == readable(*gap[:2])
            length = f"{gap.length_s:.1f} s" if whole else f"{gap.end_s - recent_s:.1f} s or more"
            span_s = gap.start_s if whole else recent_s, gap.end_s
            text = (
                f"{wording.show(leads)} no QRS for {length}{wording.despite_a_pulse(case, Stretch(*span_s))}"
            )
            yield Objection(text, span_s, AlarmType.ASYSTOLE)


def _is_readable(case: Case, lead: Channel, start_s: float, end_s: float) -> bool:
    return readable_share(case.reading(), lead.name, start_s, end_s) > READABLE_SHARE


def _fibrillation(case: Case, labels: BeatLabels) -> Iterator[tuple[float, float]]:
    for span in labels.fibrillation:
        start_s = max(span.start_s, case.end_s - EVENT_S)
        if span.end_s - start_s >= FIBRILLATION_S:
            yield start_s, span.end_s


def _vt_runs(case: Case, labels: BeatLabels) -> Iterator[tuple[Stretch, Stretch]]:
    """Each run that meets the unit's definition, and its fastest part."""
    for beats in ventricular_runs(labels, case.end_s - EVENT_S):
        times_s = labels.times_s[beats]
        fastest = run_of(times_s, case.vt_beats, case.end_s - SLOW_EVENT_S - 2, slowest=False)
        plain = labels.ventricular[beats].mean() > PLAIN_RUN
        if fastest and plain and fastest.rate_bpm > (1 - RATE_ERROR) * case.vt_bpm:
            yield Stretch(float(times_s[0]), float(times_s[-1]), len(times_s)), fastest


def _beyond_the_limit(case: Case) -> Iterator[Objection]:
    """Guard 3: the unit's limits hold, which a rate in the alarm's message has already tightened."""
    times_s, since_s = case.reading().heartbeats.times_s, -SLOW_EVENT_S - 2
    if case.alarm_type is AlarmType.BRADYCARDIA:
        run = run_of(times_s, BRADYCARDIA_BEATS, since_s, slowest=True)
        if run and run.rate_bpm < NEAR_BRADYCARDIA * case.bradycardia_bpm:
            yield Objection(*wording.rate_run(case, run, case.bradycardia_bpm))
    if case.alarm_type is AlarmType.TACHYCARDIA:
        for beats in (TACHYCARDIA_BEATS, FAST_RUN_BEATS):
            run = run_of(times_s, beats, since_s, slowest=False)
            if run and run.rate_bpm > (1 - RATE_ERROR) * case.tachycardia_bpm:
                yield Objection(*wording.rate_run(case, run, case.tachycardia_bpm))
    if (
        case.alarm_type is AlarmType.TACHYCARDIA
        and case.tachycardia_bpm > CHALLENGE_LIMITS["tachycardia_bpm"]
    ):
        for lead in case.ecg:  # from about 300 a minute, as in an infant, the reader counts every other beat
            if (run := uncounted_run(case, lead)) and run.rate_bpm > case.tachycardia_bpm:
                yield Objection(wording.in_doubt(case, "fast"), run[:2])


def _room_for_a_run(case: Case) -> Iterator[Objection]:
    """Guard 3, where no lead can be read."""
    tighter_vt = case.alarm_type is AlarmType.VT and (
        case.vt_beats < CHALLENGE_LIMITS["vt_beats"] or case.vt_bpm < CHALLENGE_LIMITS["vt_bpm"]
    )
    # A fast heart may give a pulse on every other beat only, and a short or slow VT may leave it as it was.
    if case.alarm_type is AlarmType.TACHYCARDIA or tighter_vt:
        gap = gaps(seen_qrs_s(case), -EVENT_S, case.end_s)[0]
        raised_by = 1 if tighter_vt else max(case.tachycardia_bpm / CHALLENGE_LIMITS["tachycardia_bpm"], 1)
        if gap.length_s > LONGEST_QRS_GAP_S / raised_by:
            yield Objection(f"{wording.nothing_seen(case, gap, 'QRS')}, which could hide a fast run", gap[:2])
    # Any other VT can have a pulse, but hardly one with no beat early and none left out.
    if case.alarm_type is AlarmType.VT and (hidden := hidden_and_uneven(case)).length_s > SHORTEST_VT_S:
        yield Objection(wording.uneven(case, hidden), hidden[:2])
