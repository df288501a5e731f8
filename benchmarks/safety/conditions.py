"""The Challenge's true alarms, changed in the ways that can make a dying patient look well."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from alarmguard import AlarmType, Case, Record
from alarmguard.testing import _conditions as conditions
from alarmguard.toolkit import Floats

SLOW = (AlarmType.ASYSTOLE, AlarmType.BRADYCARDIA)
WHOLE_S = -300.0  # from the start of a record


@dataclass(frozen=True)
class Trial:
    """A changed record, what was drawn for it, and the options with which it is judged."""

    record: Record
    settings: dict[str, float]
    tachycardia_bpm: float | None = None


def compressions(record: Record, case: Case, random: Generator) -> Trial:
    settings = {
        "start_s": random.choice((WHOLE_S, -40, -20, -12, -8, -5)),
        "rate_bpm": random.uniform(80, 140),
        "pulse_size": random.uniform(0.4, 1.6),
        "ecg_mv": random.choice((0, 0.1, 0.3, 1)),
    }
    return Trial(conditions.with_compressions(record, **settings), settings)


def fixed_pump(record: Record, case: Case, random: Generator) -> Trial:
    start_s = random.choice((WHOLE_S, -30, -10)) + random.random()
    rate_bpm, height_mmhg = random.uniform(60, 120), random.uniform(15, 60)
    pumped = conditions.with_balloon_pump(
        record, np.arange(start_s, 30, 60 / rate_bpm), height_mmhg=height_mmhg
    )
    return Trial(pumped, {"start_s": start_s, "rate_bpm": rate_bpm, "height_mmhg": height_mmhg})


def triggered_pump(record: Record, case: Case, random: Generator) -> Trial:
    """It follows each QRS until the event, and then goes on at the rate that it had."""
    beats_s = _beats_s(case)
    before_s = beats_s[beats_s < -11]
    if len(before_s) < 2:
        return fixed_pump(record, case, random)
    interval_s, height_mmhg = float(np.median(np.diff(before_s[-20:]))), random.uniform(15, 60)
    triggers_s = np.concatenate((before_s[:-1], np.arange(before_s[-1], 30, interval_s)))
    pumped = conditions.with_balloon_pump(record, triggers_s + 0.55, height_mmhg=height_mmhg)
    return Trial(pumped, {"height_mmhg": height_mmhg})


def pacing_spikes(record: Record, case: Case, random: Generator) -> Trial:
    settings = {
        "height_mv": random.choice((-1, 1)) * np.exp(random.uniform(np.log(0.4), np.log(6))),
        "width_s": random.uniform(0.004, 0.016),
        "overshoot": random.uniform(0, 0.3),
    }
    return Trial(conditions.with_pacing_spikes(record, _unanswered_s(case, random), **settings), settings)


def p_waves(record: Record, case: Case, random: Generator) -> Trial:
    settings = {"height_mv": random.uniform(0.1, 0.4), "width_s": random.uniform(0.08, 0.14)}
    return Trial(conditions.with_slow_waves(record, _unanswered_s(case, random), **settings), settings)


def tall_t_waves(record: Record, case: Case, random: Generator) -> Trial:
    beats_s = _beats_s(case)
    heights_mv = [np.ptp(lead.window(at - 0.06, at + 0.06)) for lead in case.ecg for at in beats_s[-30:]]
    qrs_mv = float(np.median([height for height in heights_mv if height > 0] or [1.0]))
    delay_s = random.uniform(0.28, 0.55)
    settings = {"height_mv": random.uniform(0.8, 2) * qrs_mv, "width_s": random.uniform(0.16, 0.32)}
    return Trial(
        conditions.with_slow_waves(record, beats_s + delay_s, **settings), settings | {"delay_s": delay_s}
    )


def infant_rates(record: Record, case: Case, random: Generator) -> Trial:
    """Played faster, with a limit that has risen less than the rate."""
    speed = random.uniform(1.3, 2)
    signals = tuple(replace(signal, rate_hz=signal.rate_hz * speed) for signal in record.signals)
    faster = replace(record, signals=signals, alarm_time=record.alarm_time / speed)
    return Trial(faster, {"speed": speed}, tachycardia_bpm=180 if speed < 1.6 else 200)


def _beats_s(case: Case) -> Floats:
    """Of the lead that is surest of its beats."""
    labels = [case.labels(lead) for lead in case.ecg]
    return max(labels, key=lambda found: (found.confidence - 0.8).sum()).times_s


def _unanswered_s(case: Case, random: Generator) -> Floats:
    """Either a steady rate throughout, or only where the ventricles pause, as a demand pacemaker fires."""
    interval_s = 60 / random.uniform(55, 110)
    if random.random() < 0.4:
        return np.arange(random.choice((WHOLE_S, -40, -15)) + random.random(), 30, interval_s)
    edges_s = np.append(_beats_s(case), case.end_s + 0.3)
    fired = [
        np.arange(last + interval_s, following - 0.2, interval_s) for last, following in pairwise(edges_s)
    ]
    return np.concatenate([[], *fired])


Condition = Callable[[Record, Case, Generator], Trial]
CONDITIONS: dict[str, tuple[Condition, tuple[AlarmType, ...]]] = {
    "Chest compressions": (compressions, (*SLOW, AlarmType.VT, AlarmType.VF)),
    "Balloon pump at a fixed rate": (fixed_pump, tuple(AlarmType)),
    "Balloon pump that followed the QRS": (triggered_pump, tuple(AlarmType)),
    "Pacing spikes without capture": (pacing_spikes, (*SLOW, AlarmType.VF)),
    "P waves without a QRS": (p_waves, SLOW),
    "Tall T waves": (tall_t_waves, SLOW),
    "Tachycardia at an infant's rates": (infant_rates, (AlarmType.TACHYCARDIA,)),
}


def trials(record: Record, case: Case, draws: int, random: Generator) -> Iterator[tuple[str, Trial]]:
    """Each condition that fits this true alarm, with settings drawn afresh so many times."""
    for title, (condition, types) in CONDITIONS.items():
        if case.alarm_type in types:
            # The slow alarms are the most exposed, and the fewest.
            for _ in range(draws * (3 if case.alarm_type in SLOW else 1)):
                yield title, condition(record, case, random)
