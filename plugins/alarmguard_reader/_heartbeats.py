"""Join the beats of all channels into one series. A pulse stands in only where no lead can be read."""

from collections.abc import Iterable, Mapping

import numpy as np

from alarmguard import BeatLabels, Case, Kind, Span
from alarmguard.toolkit import Floats
from alarmguard_reader._waves import Mask, quantile

SAME_BEAT_S = 0.17  # marks on two leads that are this near are one beat
SAME_PULSE_SHARE = 0.55  # of the interval between pulses; the delay of a pulse is known less well
USUAL_DELAY_S = {Kind.ABP: 0.2, Kind.PPG: 0.45}  # from the QRS to the upstroke, if no lead shows it
SHORTEST_DELAY_S, LONGEST_DELAY_S = 0.06, 1.2
LEAST_PAIRS = 3


def all_together(
    case: Case, by_channel: Mapping[str, BeatLabels], unreadable: Mapping[str, Iterable[Span]], start_s: float
) -> BeatLabels:
    beats = np.zeros((3, 0))  # each one's time, and its chances of being ventricular and of being a beat
    leads = [_as_array(by_channel[lead.name]) for lead in case.ecg]
    for own in sorted(leads, key=lambda own: -(own[2] ** 4).sum()):
        beats = _joined(beats, own, SAME_BEAT_S)
    qrs_s = beats[0]
    pulses = [(_as_array(by_channel[pulse.name]), pulse.kind) for pulse in case.pulses]
    for own, kind in sorted(pulses, key=lambda pulse: -(pulse[0][2] ** 4).sum()):
        if own.shape[1] >= LEAST_PAIRS:
            own[0] -= _delay_s(own[0], qrs_s, USUAL_DELAY_S[kind])
            hidden = np.ones(own.shape[1], dtype=bool)
            for lead in case.ecg:
                hidden &= _within(own[0], unreadable[lead.name])
            reach_s = SAME_PULSE_SHARE * quantile(np.diff(own[0]), 0.5)
            beats = _joined(beats, own, reach_s, hidden & (own[0] > start_s))
    fibrillation = {span for lead in case.ecg for span in by_channel[lead.name].fibrillation}
    return BeatLabels(beats[0], beats[1], beats[2], fibrillation)


def _as_array(labels: BeatLabels) -> Floats:
    return np.array([labels.times_s, labels.ventricular, labels.confidence])


def _joined(beats: Floats, more: Floats, reach_s: float, may_add: Mask | bool = True) -> Floats:
    """A beat that both have is as sure as the surer of them."""
    same = np.abs(beats[0, :, None] - more[0]) < reach_s
    surest = np.maximum(beats[2], (same * more[2]).max(axis=1, initial=0))
    joined = np.hstack((np.vstack((beats[:2], surest)), more[:, ~same.any(axis=0) & may_add]))
    return joined[:, joined[0].argsort()]


def _delay_s(pulses_s: Floats, qrs_s: Floats, usual_s: float) -> float:
    """The typical time from the latest QRS to a pulse."""
    latest = qrs_s.searchsorted(pulses_s - SHORTEST_DELAY_S) - 1
    delays_s = pulses_s[latest >= 0] - qrs_s[latest[latest >= 0]]
    delays_s = delays_s[delays_s < LONGEST_DELAY_S]
    return quantile(delays_s, 0.5) if len(delays_s) >= LEAST_PAIRS else usual_s


def _within(times_s: Floats, spans: Iterable[Span]) -> Mask:
    inside = np.zeros(len(times_s), dtype=bool)
    for span in spans:
        inside |= (times_s >= span.start_s) & (times_s <= span.end_s)
    return inside
