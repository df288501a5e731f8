"""One beat train across channels: which moments lie between two beats that rule the alarm out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alarmguard.toolkit import Floats
from alarmguard_fusion._lead import Lead
from alarmguard_fusion._pulse import Pulse
from alarmguard_fusion._train import Train, steps
from alarmguard_fusion._waves import Mask

LONGEST_BEAT_S = 2.2  # little over half of the 4 s that define asystole
# The Challenge's reviewers accept alarms a little short of the limit, and rates are measured with error.
BRADYCARDIA_MARGIN = 1.08
TACHYCARDIA_MARGIN = 0.85
TWICE_COUNTED_S = 0.45  # a pacing spike or T wave may be counted as a beat this near the real one
FLUTTER_BPM = 158.0  # flutter and fibrillation are faster than this
MAX_CLUTTER = 0.6  # a wave this tall between two beats may be a beat that the detector missed
IRREGULAR = 1.6  # of the usual interval; twice it would be a missed pulse
IN_STEP = (0.8, 1.25)  # of the usual interval


@dataclass(frozen=True, eq=False)
class Cover:
    """The beat-to-beat intervals of one channel that rule an arrhythmia out while they last."""

    train: Train
    starts_s: Floats
    ends_s: Floats

    def share(self, start_s: float, end_s: float) -> float:
        """How much of the time between two moments is covered."""
        overlaps_s = np.minimum(self.ends_s, end_s) - np.maximum(self.starts_s, start_s)
        return float(np.maximum(overlaps_s, 0).sum()) / (end_s - start_s)

    def chained(self) -> "Cover":
        """Without lone intervals, which chance produces in noise and in fibrillation."""
        joined = self.ends_s[:-1] == self.starts_s[1:]
        fits = np.zeros(len(self.ends_s), dtype=bool)
        fits[1:] |= joined
        fits[:-1] |= joined
        return Cover(self.train, self.starts_s[fits], self.ends_s[fits])

    def slower_than(self, limit_bpm: float) -> "Cover":
        fits = self.ends_s - self.starts_s > 60 / limit_bpm
        return Cover(self.train, self.starts_s[fits], self.ends_s[fits])

    def intervals_s(self, from_s: float) -> Floats:
        return (self.ends_s - self.starts_s)[self.ends_s > from_s]


def beating(train: Train) -> Cover:
    """Trusted beats without a long pause."""
    return _intervals(train, train.trusted_s, 0, LONGEST_BEAT_S)


def faster_than(train: Train, limit_bpm: float) -> Cover:
    """Trusted beats clearly above a rate. Skipping a doubtful beat can only make them seem slower."""
    times_s: list[float] = []
    for time_s in train.trusted_s.tolist():
        if not times_s or time_s - times_s[-1] > min(TWICE_COUNTED_S, 20 / limit_bpm):
            times_s.append(time_s)
    return _intervals(train, np.array(times_s), 0, 60 / limit_bpm / BRADYCARDIA_MARGIN)


def slower_than(train: Train, limit_bpm: float) -> Cover:
    """Trusted beats clearly below a rate, with nothing between them."""
    return _intervals(
        train, train.times_s, 60 / limit_bpm / TACHYCARDIA_MARGIN, LONGEST_BEAT_S, _direct(train)
    )


def organised(train: Train) -> Cover:
    """Separate trusted beats, too slow for flutter."""
    return _intervals(train, train.times_s, 60 / FLUTTER_BPM, LONGEST_BEAT_S, _direct(train))


def own_beats(lead: Lead) -> Cover:
    """Beats of the patient's usual shape with none left out."""
    return _intervals(lead, lead.own_s, 0, min(IN_STEP[1] * lead.usual_interval_s, LONGEST_BEAT_S))


def marching_through(lead: Lead) -> Cover:
    """The usual QRS, in step with the usual rhythm, whatever slow waves lie under it."""
    return _in_step(lead, lead.through_s)


def steady_pulse(pulse: Pulse) -> Cover:
    """Pulses of the usual shape, strength and timing."""
    return _in_step(pulse, pulse.usual_s)


def unhurried_pulse(pulse: Pulse, limit_bpm: float) -> Cover:
    """Pulses of the usual shape and strength below a rate, however irregular."""
    longest_s = min(IRREGULAR * pulse.usual_interval_s, LONGEST_BEAT_S)
    return _intervals(pulse, pulse.usual_s, 60 / limit_bpm, longest_s)


def is_undisturbed(pulse: Pulse, start_s: float) -> bool:
    """Whether the usual pulse goes on from `start_s` to the alarm, with none early, late or weak."""
    longest_s = min(IN_STEP[1] * pulse.usual_interval_s, LONGEST_BEAT_S)
    return hole_s([steady_pulse(pulse)], start_s) <= longest_s


def hole_s(covers: Sequence[Cover], start_s: float, end_s: float = 0.0) -> float:
    """The length of the longest stretch between two times that no cover reaches."""
    starts_s = np.concatenate([[start_s], *(cover.starts_s for cover in covers), [end_s]])
    ends_s = np.concatenate([[start_s], *(cover.ends_s for cover in covers), [end_s]])
    order = starts_s.argsort()
    opens_s = np.maximum(np.maximum.accumulate(ends_s[order])[:-1], start_s)
    return max(float((np.minimum(starts_s[order][1:], end_s) - opens_s).max()), 0.0)


def _direct(train: Train) -> Mask:
    both = train.trusted[1:] & train.trusted[:-1]
    return both & (train.clutter < MAX_CLUTTER) if isinstance(train, Lead) else both


def _in_step(train: Train, times_s: Floats) -> Cover:
    shortest_s, longest_s = (share * train.usual_interval_s for share in IN_STEP)
    return _intervals(train, times_s, shortest_s, min(longest_s, LONGEST_BEAT_S))


def _intervals(
    train: Train, times_s: Floats, shortest_s: float, longest_s: float, allowed: Mask | bool = True
) -> Cover:
    intervals_s = steps(times_s)
    fits = (intervals_s >= shortest_s) & (intervals_s <= longest_s) & allowed
    return Cover(train, times_s[:-1][fits], times_s[1:][fits])
