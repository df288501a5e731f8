"""What the channels say together."""

import numpy as np

from alarmguard_fusion import _coverage as coverage
from alarmguard_fusion._coverage import hole_s
from alarmguard_fusion._scene import Scene
from alarmguard_fusion._waves import LOOK_S, during, log_ratio, unit

SAME_BEAT_S = 0.1


def hole_features(scene: Scene) -> dict[str, float]:
    """The longest stretch in which each arrhythmia could hide, by all channels and by each kind."""
    features = {}
    lead_count = len(scene.leads)
    for name, covers in {
        "pause": [coverage.beating(train) for train in scene.trains],
        "slow": [coverage.faster_than(train, scene.bradycardia_bpm) for train in scene.trains],
        "fast": [coverage.slower_than(train, scene.tachycardia_bpm) for train in scene.trains],
        "chaos": [coverage.organised(train) for train in scene.trains],
    }.items():
        features[f"{name}_s"] = hole_s(covers, -LOOK_S)
        features[f"{name}_in_ecg_s"] = hole_s(covers[:lead_count], -LOOK_S)
        features[f"{name}_in_pulse_s"] = hole_s(covers[lead_count:], -LOOK_S)
    own = [coverage.own_beats(lead) for lead in scene.leads]
    through = own + [coverage.marching_through(lead) for lead in scene.leads]
    steady = [coverage.steady_pulse(pulse) for pulse in scene.pulses]
    for name, covers in {"own": own, "through": through, "steady": steady, "usual": through + steady}.items():
        features[f"not_{name}_s"] = hole_s(covers, -LOOK_S + 1)
    features["pulse_undisturbed"] = float(
        any(coverage.is_undisturbed(pulse, -LOOK_S) for pulse in scene.pulses)
    )
    return features


def agreement_features(scene: Scene) -> dict[str, float]:
    features = {}
    beats_s = [train.times_s[train.within(-LOOK_S)] for train in scene.trains]
    if len(scene.leads) > 1:
        shared = int((np.abs(beats_s[0][:, None] - beats_s[1]) < SAME_BEAT_S).sum())
        features["shared_beats"] = shared / max(len(beats_s[0]), len(beats_s[1]), 1)
        first, second = (unit(lead.wide[during(*scene.disturbance_s)]) for lead in scene.leads[:2])
        features["lead_correlation"] = abs(float(first @ second))
    if scene.leads and scene.pulses:
        features["pulses_to_beats"] = log_ratio(len(beats_s[len(scene.leads)]) + 0.5, len(beats_s[0]) + 0.5)
    return features
