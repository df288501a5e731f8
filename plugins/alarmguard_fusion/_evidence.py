"""Positive evidence that an alarm is false. Without it nothing is suppressed, whatever the model says."""

from collections.abc import Callable
from dataclasses import replace

from alarmguard import AlarmType
from alarmguard_fusion import _coverage as coverage
from alarmguard_fusion._artefact import find_artefact
from alarmguard_fusion._coverage import Cover, hole_s
from alarmguard_fusion._finding import Finding
from alarmguard_fusion._lead import Lead
from alarmguard_fusion._runs import VT_BPM, is_wide
from alarmguard_fusion._scene import Scene
from alarmguard_fusion._train import Train, run_rates_bpm, steps, wobble
from alarmguard_fusion._waves import EVENT_S, LOOK_S, RECENT_S, median

# The longest stretch that may go unaccounted for; each is well short of what the definition needs.
MAX_PAUSE_S = 3.0  # of 4 s
MAX_SLOW_S = 2.5  # of 6 s: the Challenge has true alarms with only two slow beats
MAX_FAST_S = 2.0  # of about 6 s
MAX_VT_S = 1.5  # five beats at 200 a minute
MAX_VF_S = 3.2  # of 4 s
SLOW_LOOK_S = 14.0  # a pause or a slow run takes 4 s or more to meet its definition
FAST_RUN_BEATS = 8  # half the definition's run
CLEARLY_FAST_BPM = 120.0  # from here on, one wide lead is enough to suspect VT
SLOW_RUN_INTERVALS, NEAR_LIMIT = 3, 1.15  # the Challenge's reviewers accept runs this short and this fast
REGULAR_WOBBLE = 0.08
MIN_TRUSTED_BEATS = 3
MOSTLY, NEARLY_ALL = 0.5, 0.9  # shares of a lead's beats; in nstdb's motion up to 0.8 are trusted


def find_evidence(scene: Scene) -> Finding | None:
    return _FINDERS[scene.alarm_type](scene)


def shows_a_heartbeat(scene: Scene) -> bool:
    """Whether any channel is more than flat, missing or noise in the event window."""
    return any(train.trusted[train.within(-EVENT_S)].sum() >= MIN_TRUSTED_BEATS for train in scene.trains)


def _witnesses(scene: Scene) -> list[Train]:
    """Rhythmic motion has alike waves too, so a lead whose beats are new must have hardly any stray ones."""
    credible = [
        lead
        for lead in scene.leads
        if lead.familiar_share(-SLOW_LOOK_S) >= MOSTLY or lead.trusted_share(-SLOW_LOOK_S) >= NEARLY_ALL
    ]
    return [*credible, *scene.pulses]


def _against_asystole(scene: Scene) -> Finding | None:
    return _unbroken([*map(coverage.beating, _witnesses(scene))], SLOW_LOOK_S, MAX_PAUSE_S, skips=True)


def _against_bradycardia(scene: Scene) -> Finding | None:
    # Channels see a beat at different times, so together they can paper over slow beats that all show.
    covers = [coverage.faster_than(train, scene.bradycardia_bpm) for train in _witnesses(scene)]
    if any(_slows_cleanly(lead, scene.bradycardia_bpm) for lead in scene.leads):
        covers = [cover for cover in covers if hole_s([cover], -SLOW_LOOK_S) <= 60 / scene.bradycardia_bpm]
    return _unbroken(covers, SLOW_LOOK_S, MAX_SLOW_S, skips=True)


def _slows_cleanly(lead: Lead, limit_bpm: float) -> bool:
    """Whether a few trusted beats in a row, with nothing between them, come near the limit."""
    cover = coverage.organised(lead).slower_than(NEAR_LIMIT * limit_bpm).chained()
    return len(cover.intervals_s(-SLOW_LOOK_S)) >= SLOW_RUN_INTERVALS


def _against_tachycardia(scene: Scene) -> Finding | None:
    covers = [coverage.slower_than(train, scene.tachycardia_bpm) for train in scene.trains]
    # A fast heart may give a pulse on every other beat only, so not any slow channel outvotes a fast one.
    for train in scene.trains:
        rates_bpm = run_rates_bpm(train.trusted_s[train.trusted_s > -RECENT_S], FAST_RUN_BEATS)
        if (rates_bpm > coverage.TACHYCARDIA_MARGIN * scene.tachycardia_bpm).any():
            covers = unchanged_pressure(scene)
    return _unbroken(covers, SLOW_LOOK_S, MAX_FAST_S)


def _against_vt(scene: Scene) -> Finding | None:
    if _is_usually_ventricular(scene):
        return None
    too_slow = [coverage.slower_than(lead, VT_BPM) for lead in scene.leads]
    too_slow += [coverage.unhurried_pulse(pulse, VT_BPM) for pulse in scene.pulses]
    return _unbroken(usual_rhythm(scene) + too_slow, LOOK_S, MAX_VT_S) or _artefact(scene)


def _against_vf(scene: Scene) -> Finding | None:
    if _is_usually_ventricular(scene):
        scene = replace(scene, leads=())
    covers = [*map(coverage.organised, scene.trains), *usual_rhythm(scene)]
    return _unbroken(
        [cover.slower_than(coverage.FLUTTER_BPM).chained() for cover in covers], LOOK_S, MAX_VF_S
    )


def _is_usually_ventricular(scene: Scene) -> bool:
    """If the usual rhythm is itself wide and fast, that it goes on proves nothing."""
    beating = [lead for lead in scene.leads if lead.own_s.size]
    rates_bpm = [60 / lead.usual_interval_s for lead in beating]
    wide = [is_wide(lead.template) for lead in beating]
    if min(rates_bpm, default=0.0) <= VT_BPM:
        return False
    return all(wide) or (any(wide) and min(rates_bpm) > CLEARLY_FAST_BPM)


def unchanged_pressure(scene: Scene) -> list[Cover]:
    """Slow arterial pulses that answered every beat before the event, and went on exactly as they were."""
    return [
        coverage.slower_than(pulse, scene.tachycardia_bpm)
        for pulse in scene.pulses
        if pulse.is_pressure
        and coverage.is_undisturbed(pulse, -SLOW_LOOK_S)
        and all(pulse.usual_interval_s < coverage.IN_STEP[1] * lead.usual_interval_s for lead in scene.leads)
    ]


def usual_rhythm(scene: Scene) -> list[Cover]:
    """Where each channel shows the patient's usual rhythm going on."""
    return [
        *map(coverage.steady_pulse, scene.pulses),
        *map(coverage.own_beats, scene.leads),
        *map(coverage.marching_through, scene.leads),
    ]


def _artefact(scene: Scene) -> Finding | None:
    return find_artefact(scene) if shows_a_heartbeat(scene) else None


def _unbroken(
    covers: list[Cover], look_s: float, max_hole_s: float, *, skips: bool = False
) -> Finding | None:
    """Beats that leave no long hole: on one channel if any suffices, else on several together.

    `skips` tells that the covers pass over doubtful beats, so that their rate may be too low.
    """
    covers = [cover for cover in covers if (cover.ends_s > -look_s).any()]
    if hole_s(covers, -look_s) > max_hole_s:
        return None
    trains = list(dict.fromkeys(cover.train for cover in covers))
    holes_s = {
        train: hole_s([cover for cover in covers if cover.train is train], -look_s) for train in trains
    }
    # Of the channels that suffice, the one with the fewest doubtful beats gives the truest rate.
    best = min(trains, key=lambda train: (max(holes_s[train], max_hole_s), -train.trusted_share(-look_s)))
    intervals_s = max((cover.intervals_s(-look_s) for cover in covers if cover.train is best), key=len)
    rate = f"{60 / median(intervals_s):.0f}/min"
    if skips and best.trusted_share(-look_s) < NEARLY_ALL:
        rate += " or more"
    if holes_s[best] <= max_hole_s:
        text = f"{best.name} shows {_describe(best, look_s)} at {rate}"
    else:
        names = [train.name for train in trains]
        text = f"{', '.join(names[:-1])} and {names[-1]} together show a heartbeat at about {rate}"
    return Finding(f"{text} through the last {look_s:g} s", (-look_s, 0.0))


def _describe(train: Train, look_s: float) -> str:
    regular = "regular " if wobble(steps(train.times_s[train.within(-look_s)])) < REGULAR_WOBBLE else ""
    if not isinstance(train, Lead):
        return f"a {regular}pulse"
    return f"{regular}beats{' of the usual shape' if train.familiar_share(-look_s) >= NEARLY_ALL else ''}"


_FINDERS: dict[AlarmType, Callable[[Scene], Finding | None]] = {
    AlarmType.ASYSTOLE: _against_asystole,
    AlarmType.BRADYCARDIA: _against_bradycardia,
    AlarmType.TACHYCARDIA: _against_tachycardia,
    AlarmType.VT: _against_vt,
    AlarmType.VF: _against_vf,
}
