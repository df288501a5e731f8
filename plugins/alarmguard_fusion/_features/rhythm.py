"""Rate, regularity and likeness of the beats of any one channel."""

import numpy as np

from alarmguard_fusion._scene import Scene
from alarmguard_fusion._train import Train, earlier_beats, longest_gap_s, run_rates_bpm, steps
from alarmguard_fusion._waves import LOOK_S, RECENT_S, log_ratio, mean, median, moving_sum

MAX_GAP_S = 6.0  # a longer pause says nothing more
LARGE_SHARE = 0.4  # of the second largest beat: what is smaller may be a P wave or a pacing spike


def rhythm_features(train: Train, scene: Scene) -> dict[str, float]:
    recent = train.within(-LOOK_S)
    times_s, size = train.times_s[recent], train.size[recent]
    intervals_s = steps(times_s)
    usual_s = train.usual_interval_s
    pause_s = min(longest_gap_s(times_s, -LOOK_S), MAX_GAP_S)
    large_s = times_s[size > LARGE_SHARE * np.sort(size)[-2:].min(initial=np.inf)]
    features = {
        "usual_quality": train.usual_quality,
        "trusted_share": train.trusted_share(),
        "trusted_share_late": train.trusted_share(-5),
        "bad_share": train.bad_share(),
        "kinship": mean(train.kinship[recent]),
        "likeness": mean(train.likeness[recent]),
        "pause_s": pause_s,
        "pause_to_usual": log_ratio(pause_s, usual_s),
        "large_pause_s": min(longest_gap_s(large_s, -LOOK_S), MAX_GAP_S),
        "trusted_pause_s": min(longest_gap_s(train.trusted_s, -LOOK_S), MAX_GAP_S),
        "trusted_pause_late_s": longest_gap_s(train.trusted_s, -MAX_GAP_S),
        "rate_bpm": 60 / median(intervals_s, default=MAX_GAP_S),
        "usual_rate_bpm": 60 / usual_s,
        "jitter": _jitter(train, recent),
        "usual_jitter": _jitter(train, earlier_beats(train.times_s)),
    }
    if len(times_s) >= 3:
        features["lowest_kinship"] = float(moving_sum(train.kinship[recent], 3).min()) / 3
        features["lowest_likeness"] = float(moving_sum(train.likeness[recent], 3).min()) / 3
        features["smallest"] = log_ratio(float(moving_sum(size, 2).min()), 2)
        features["largest"] = log_ratio(float(size.max()), 1)
    longer_s = train.times_s[train.within(-RECENT_S)]
    for count in (2, 4):
        slowest_bpm = min(run_rates_bpm(longer_s, count).tolist(), default=0.0)
        features[f"slowest_{count}_to_limit"] = min(slowest_bpm / scene.bradycardia_bpm, 2.5)
    fastest_bpm = {count: max(run_rates_bpm(longer_s, count).tolist(), default=0.0) for count in (3, 8, 16)}
    for count, rate_bpm in fastest_bpm.items():
        features[f"fastest_{count}_to_limit"] = rate_bpm / scene.tachycardia_bpm
    features["speeding"] = log_ratio(fastest_bpm[3], 60 / usual_s)
    # The model knows the Challenge's limits, so under others it is shown the rhythm at a matching tempo.
    for name in features:
        features[name] *= (
            scene.tempo if name.endswith("_s") else 1 / scene.tempo if name.endswith("_bpm") else 1
        )
    return features


def _jitter(train: Train, beats: slice) -> float:
    changes = np.abs(steps(steps(train.times_s[beats]))) / train.usual_interval_s
    return mean(np.minimum(changes, 0.5), default=0.5)
