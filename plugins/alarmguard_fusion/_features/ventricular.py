"""Runs of fast, alike beats that differ from the patient's usual ones."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from alarmguard_fusion._lead import BEAT_S, CLEAN_SHAPE, OWN_SIZES, REACH, Lead
from alarmguard_fusion._runs import FAST_BPM, SEARCH_S, Run, neighbour_likeness, width_s
from alarmguard_fusion._scene import Scene
from alarmguard_fusion._train import SAME_SHAPE, run_rates_bpm
from alarmguard_fusion._waves import (
    LOOK_S,
    RATE_HZ,
    best_near,
    during,
    indices,
    log_ratio,
    match,
    mean,
    ramp,
    snippets,
)

ODD_MATCH = (0.95, 0.7)  # a ramp over a beat's correlation with the usual one
MAX_BEATS = 12  # a longer run says nothing more
MAX_REPEATS_S = 4.0  # nor do beats further apart
BEAT_SAMPLES = 41  # a third of a second


def run_features(run: Run, scene: Scene) -> dict[str, float]:
    """The best run of waves, found without the beat detector."""
    other = scene.other_than(run.lead)
    other_alike = run.alike_in(other.wide)
    return {
        "score": run.score,
        "score_elsewhere": scene.runs[:2][-1].score,
        "score_in_both": run.score * max(other_alike, 0),
        "alike": run.alike,
        "alike_elsewhere": other_alike,
        "sharp_alike": run.alike_in(run.lead.sharp),
        "sharp_alike_elsewhere": run.alike_in(other.sharp),
        "usual": run.usual,
        "rate_bpm": run.rate_bpm,
        "speeding": log_ratio(run.rate_bpm, 60 / scene.leads[0].usual_interval_s),
        "unevenness": run.unevenness,
        "beats": min(run.beats, MAX_BEATS),
        "width_s": width_s(run.shape),
        "widening": log_ratio(width_s(run.shape), width_s(run.lead.template)),
        "size": log_ratio(float(np.ptp(run.shape)), run.lead.usual_mv),
        "end_s": run.span_s[1],
    } | _repeat_features(run, other)


def _repeat_features(run: Run, other: Lead) -> dict[str, float]:
    """How often the run's shape comes back on both leads, and how close together. VT needs five."""
    span = during(-SEARCH_S)
    likeness = np.zeros(span.stop - span.start)
    unusual = np.zeros(len(likeness), dtype=bool)
    for lead in (run.lead, other):
        shape = snippets(lead.wide, run.at, *BEAT_S).sum(axis=0) / len(run.at)
        correlation, size = match(lead.wide[span], shape, round(BEAT_S[0] * RATE_HZ))
        likeness += correlation * ((size > OWN_SIZES[0]) & (size < OWN_SIZES[1])) / 2
        unusual |= maximum_filter1d(lead.wide_match[span], BEAT_SAMPLES) < CLEAN_SHAPE
    peaks = unusual & (likeness > SAME_SHAPE) & (likeness == maximum_filter1d(likeness, BEAT_SAMPLES))
    times_s = np.flatnonzero(peaks) / RATE_HZ
    return {
        "repeats": min(len(times_s), MAX_BEATS),
        "four_repeats_s": float((times_s[3:] - times_s[:-3]).min(initial=MAX_REPEATS_S)),
        "five_repeats_s": float((times_s[4:] - times_s[:-4]).min(initial=MAX_REPEATS_S)),
    }


def odd_beat_features(lead: Lead, other: Lead) -> dict[str, float]:
    """The detector's beats on one lead, as both leads show them."""
    recent = lead.within(-LOOK_S)
    times_s, kinship = lead.times_s[recent], lead.kinship[recent]
    if len(times_s) < 5:
        return {}
    at = indices(times_s)
    odd = [ramp(best_near(each.wide_match, at, REACH), *ODD_MATCH) for each in (lead, other)]
    odd_in_one, odd_in_both = np.maximum(*odd), np.minimum(*odd)
    pairs = np.maximum((neighbour_likeness(lead.wide, at) + neighbour_likeness(other.wide, at)) / 2, 0)
    features = {
        "odd_and_clean": mean(odd_in_one * ramp(kinship, 0.8, 0.95)),
        "odd_and_unique": mean(odd[0] * ramp(kinship, 0.9, 0.7)),
    }
    for count in (4, 5):
        members = np.arange(len(at) - count + 1)[:, None] + np.arange(count)
        alike = (pairs[members[:, :-1]].sum(axis=1) / (count - 1)) ** 2
        fast_alike = ramp(run_rates_bpm(times_s, count - 1), *FAST_BPM) * alike
        least_odd = np.sort(odd_in_one[members], axis=1)[:, :2].sum(axis=1) / 2
        features[f"fast_alike_{count}"] = float(fast_alike.max())
        features[f"odd_run_{count}"] = float((fast_alike * least_odd).max())
        features[f"odd_run_in_both_{count}"] = (
            float((fast_alike * odd_in_both[members].sum(axis=1)).max()) / count
        )
    return features
