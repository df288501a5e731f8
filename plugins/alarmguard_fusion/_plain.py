"""Alarms whose definition is plainly met on clean leads, with no clean channel against it.

These are kept whatever the model says: it has seen too few of them to be relied on.
"""

from collections.abc import Callable, Iterator

import numpy as np

from alarmguard import AlarmType
from alarmguard_fusion import _coverage as coverage
from alarmguard_fusion._artefact import is_clipped
from alarmguard_fusion._coverage import Cover
from alarmguard_fusion._evidence import unchanged_pressure, usual_rhythm
from alarmguard_fusion._features.ecg import oscillation_features
from alarmguard_fusion._finding import Finding
from alarmguard_fusion._lead import P_WAVE_MV, Lead
from alarmguard_fusion._runs import VT_BPM, is_wide
from alarmguard_fusion._scene import Scene
from alarmguard_fusion._train import Train, run_rates_bpm, steps
from alarmguard_fusion._waves import LOOK_S, RECENT_S, during, mean

# The Challenge's definitions:
ASYSTOLE_S = 4.0
BRADYCARDIA_BEATS = 5
TACHYCARDIA_BEATS = 17
VT_BEATS = 5
VF_S = 4.0
# What counts as plain, and as clean:
T_WAVE_S = 0.6  # a pause is quiet only from this long after its last beat
QUIET_SHARE = 0.25  # of the usual beat
CLEAN_SHARE = 0.8  # of a channel's beats that are trusted
CLEAN_USUAL = 0.6
MAX_HOLE_SHARE = 0.2  # of the event, that a channel may leave unaccounted for and still speak against it
VT_ALIKE, VT_USUAL = 0.85, 0.8
VF_BAND_SHARE, VF_PERIODICITY = 0.5, 0.4
PULSELESS_S = 3.5
PULSELESS_SWING, PULSELESS_FALL = 0.5, -0.2  # in usual pulse heights


def find_plain_event(scene: Scene) -> Finding | None:
    return next(_FINDERS[scene.alarm_type](scene), None) or next(_pressure_lost(scene), None)


def _asystole(scene: Scene) -> Iterator[Finding]:
    for lead in scene.leads:
        for start_s, end_s in _pauses(lead, ASYSTOLE_S):
            quiet = during(start_s + T_WAVE_S, end_s - T_WAVE_S / 2)
            if lead.bad[quiet].any() or np.ptp(lead.wide[quiet]) > max(
                P_WAVE_MV, QUIET_SHARE * lead.usual_mv
            ):
                continue
            if not any(_beats_cleanly(train, start_s + T_WAVE_S, end_s) for train in scene.trains):
                yield Finding(f"{lead.name} shows no QRS for {end_s - start_s:.1f} s", (start_s, end_s))


def _bradycardia(scene: Scene) -> Iterator[Finding]:
    faster = [coverage.faster_than(train, scene.bradycardia_bpm) for train in scene.trains]
    for lead, rate_bpm, span_s in _clean_runs(scene, BRADYCARDIA_BEATS, slowest_first=True):
        if rate_bpm < scene.bradycardia_bpm and not _contradicted(faster, span_s):
            yield Finding(f"{lead.name} shows {BRADYCARDIA_BEATS} beats at {rate_bpm:.0f}/min", span_s)


def _tachycardia(scene: Scene) -> Iterator[Finding]:
    for lead, rate_bpm, span_s in _clean_runs(scene, TACHYCARDIA_BEATS, slowest_first=False):
        slower = [
            coverage.slower_than(other, scene.tachycardia_bpm) for other in scene.leads if other is not lead
        ]
        if rate_bpm > scene.tachycardia_bpm and not _contradicted(slower + unchanged_pressure(scene), span_s):
            yield Finding(f"{lead.name} shows {TACHYCARDIA_BEATS} beats at {rate_bpm:.0f}/min", span_s)


def _vt(scene: Scene) -> Iterator[Finding]:
    against = usual_rhythm(scene) + [coverage.slower_than(lead, VT_BPM) for lead in scene.leads]
    for run in scene.runs:
        plain = (
            run.beats >= VT_BEATS and run.rate_bpm > VT_BPM and run.alike > VT_ALIKE and is_wide(run.shape)
        )
        clean = not is_clipped(run.lead, *run.span_s)
        if plain and clean and run.usual < VT_USUAL and not _contradicted(against, run.span_s):
            text = f"{run.beats} wide beats at {run.rate_bpm:.0f}/min, unlike the usual ones"
            yield Finding(f"{run.lead.name} shows {text}", run.span_s)


def _vf(scene: Scene) -> Iterator[Finding]:
    if coverage.hole_s([coverage.organised(train) for train in scene.trains], -LOOK_S) >= VF_S:
        for lead in scene.leads:
            found = oscillation_features(lead)
            plain = (
                found["fibrillation_band"] > VF_BAND_SHARE and found["lasting_periodicity"] > VF_PERIODICITY
            )
            if plain and not is_clipped(lead, -VF_S, 0):
                yield Finding(f"{lead.name} shows fibrillatory waves for {VF_S:g} s or more", (-LOOK_S, 0.0))


def _pressure_lost(scene: Scene) -> Iterator[Finding]:
    """A pressure that drains away. Pacing spikes without capture can look like beats in the ECG."""
    for pulse in scene.pulses:
        if not pulse.is_pressure or pulse.usual_quality < CLEAN_USUAL:
            continue
        for start_s, end_s in _pauses(pulse, PULSELESS_S):
            after_s = start_s + 2 * T_WAVE_S
            span = during(after_s, end_s - T_WAVE_S / 2)
            still = (
                not pulse.bad[span].any() and np.ptp(pulse.level[span]) < PULSELESS_SWING * pulse.usual_rise
            )
            others = [other.trusted[other.within(after_s, end_s)].sum() for other in scene.pulses]
            if still and pulse.level_change(after_s, end_s) < PULSELESS_FALL and max(others) < 2:
                yield Finding(
                    f"{pulse.name} falls without a pulse for {end_s - start_s:.1f} s", (start_s, end_s)
                )


def _pauses(train: Train, least_s: float) -> list[tuple[float, float]]:
    edges_s = np.concatenate(([-RECENT_S], train.trusted_s[train.trusted_s > -RECENT_S], [0.0]))
    return [(float(edges_s[at]), float(edges_s[at + 1])) for at in np.flatnonzero(steps(edges_s) >= least_s)]


def _beats_cleanly(train: Train, start_s: float, end_s: float) -> bool:
    trusted = train.trusted[train.within(start_s, end_s)]
    return len(trusted) >= 2 and mean(trusted) >= CLEAN_SHARE and train.usual_quality >= CLEAN_USUAL


def _clean_runs(
    scene: Scene, beats: int, *, slowest_first: bool
) -> Iterator[tuple[Lead, float, tuple[float, float]]]:
    """Each lead's slowest or fastest run of so many beats, if it is clean."""
    for lead in scene.leads:
        recent = lead.within(-RECENT_S)
        times_s = lead.times_s[recent]
        if len(times_s) >= beats:
            rates_bpm = run_rates_bpm(times_s, beats - 1)
            first = int(rates_bpm.argmin() if slowest_first else rates_bpm.argmax())
            span_s = float(times_s[first]), float(times_s[first + beats - 1])
            if mean(lead.trusted[recent][first : first + beats]) >= CLEAN_SHARE and not lead.bad_share(
                *span_s
            ):
                yield lead, float(rates_bpm[first]), span_s


def _contradicted(covers: list[Cover], span_s: tuple[float, float]) -> bool:
    """Whether any one channel rules the event out through nearly all of its span."""
    return any(cover.share(*span_s) > 1 - MAX_HOLE_SHARE for cover in covers)


_FINDERS: dict[AlarmType, Callable[[Scene], Iterator[Finding]]] = {
    AlarmType.ASYSTOLE: _asystole,
    AlarmType.BRADYCARDIA: _bradycardia,
    AlarmType.TACHYCARDIA: _tachycardia,
    AlarmType.VT: _vt,
    AlarmType.VF: _vf,
}
