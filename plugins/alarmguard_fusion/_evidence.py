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
from alarmguard_fusion._train import Train, run_rates_bpm
from alarmguard_fusion._unbroken import NEARLY_ALL, find_unbroken
from alarmguard_fusion._waves import LOOK_S, RECENT_S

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
MOSTLY = 0.5  # of a lead's trusted beats


def find_evidence(scene: Scene) -> Finding | None:
    return _FINDERS[scene.alarm_type](scene)


def _witnesses(scene: Scene) -> list[Train]:
    """Rhythmic motion has alike waves too, so a lead whose beats are new must have hardly any stray ones."""
    credible = [
        lead
        for lead in scene.leads
        if lead.familiar_share(-SLOW_LOOK_S) >= MOSTLY or lead.trusted_share(-SLOW_LOOK_S) >= NEARLY_ALL
    ]
    return [*credible, *scene.pulses]


def _against_asystole(scene: Scene) -> Finding | None:
    return find_unbroken([*map(coverage.beating, _witnesses(scene))], SLOW_LOOK_S, MAX_PAUSE_S, skips=True)


def _against_bradycardia(scene: Scene) -> Finding | None:
    # Channels see a beat at different times, so together they can paper over slow beats that all show.
    covers = [coverage.faster_than(train, scene.bradycardia_bpm) for train in _witnesses(scene)]
    if any(_slows_cleanly(lead, scene.bradycardia_bpm) for lead in scene.leads):
        covers = [cover for cover in covers if hole_s([cover], -SLOW_LOOK_S) <= 60 / scene.bradycardia_bpm]
    return find_unbroken(covers, SLOW_LOOK_S, MAX_SLOW_S, skips=True)


def _slows_cleanly(lead: Lead, limit_bpm: float) -> bool:
    """Whether a few trusted beats in a row, with nothing between them, come near the limit."""
    cover = coverage.organised(lead).slower_than(NEAR_LIMIT * limit_bpm).chained()
    return len(cover.intervals_s(-SLOW_LOOK_S)) >= SLOW_RUN_INTERVALS


def _against_tachycardia(scene: Scene) -> Finding | None:
    # A fast heart may give a pulse on every other beat only, so not any slow channel outvotes a fast one.
    if scene.blind_s > MAX_FAST_S or any(_runs_fast(train, scene.tachycardia_bpm) for train in scene.trains):
        covers = unchanged_pressure(scene)
    else:
        covers = [coverage.slower_than(train, scene.tachycardia_bpm) for train in scene.trains]
    return find_unbroken(covers, SLOW_LOOK_S, MAX_FAST_S)


def _runs_fast(train: Train, limit_bpm: float) -> bool:
    rates_bpm = run_rates_bpm(train.trusted_s[train.trusted_s > -RECENT_S], FAST_RUN_BEATS)
    return bool((rates_bpm > coverage.TACHYCARDIA_MARGIN * limit_bpm).any())


def _against_vt(scene: Scene) -> Finding | None:
    if _is_usually_ventricular(scene):
        return None
    if scene.blind_s > MAX_VT_S:
        # VT can have a pulse, so without an ECG only one that never falters speaks against it.
        steady = [pulse for pulse in scene.pulses if coverage.is_undisturbed(pulse, -LOOK_S)]
        return find_unbroken([*map(coverage.steady_pulse, steady)], LOOK_S, MAX_VT_S)
    too_slow = [coverage.slower_than(lead, VT_BPM) for lead in scene.leads]
    too_slow += [coverage.unhurried_pulse(pulse, VT_BPM) for pulse in scene.pulses]
    return find_unbroken(usual_rhythm(scene) + too_slow, LOOK_S, MAX_VT_S) or find_artefact(scene)


def _against_vf(scene: Scene) -> Finding | None:
    if _is_usually_ventricular(scene):
        scene = replace(scene, leads=())
    covers = [*map(coverage.organised, scene.trains), *usual_rhythm(scene)]
    return find_unbroken(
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
        and scene.leads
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


_FINDERS: dict[AlarmType, Callable[[Scene], Finding | None]] = {
    AlarmType.ASYSTOLE: _against_asystole,
    AlarmType.BRADYCARDIA: _against_bradycardia,
    AlarmType.TACHYCARDIA: _against_tachycardia,
    AlarmType.VT: _against_vt,
    AlarmType.VF: _against_vf,
}
