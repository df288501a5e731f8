"""The synthetic alarms that a plugin is tried on: each type, clean and damaged in the ways of real data."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from alarmguard._core.alarm import Alarm
from alarmguard._core.alarm_types import AlarmType
from alarmguard._core.record import Floats, Record, Signal
from alarmguard.testing._simulate import CONDITIONS, simulate

CLEAN_SEEDS = 3
LETHAL = (AlarmType.ASYSTOLE, AlarmType.VT, AlarmType.VF)  # these keep an alarm of any name
GAP_S, GAP_EVERY_S = 0.8, 3.0  # a wireless link that drops packets
NOISE = {"II": 0.1, "V": 0.1, "PLETH": 0.03, "ABP": 2.0}  # RMS: about a tenth of a beat or less


@cache
def trial_alarms() -> tuple[Alarm, ...]:
    """The labelled alarms of `alarmguard plugins check`, the same on every call.

    Of each type there is one false alarm, and true ones that are clean, flat, missing, gappy, short,
    single-lead, pulse-only, noisy, sampled at 125 Hz and retrospective. More true ones have each of
    `simulate`'s conditions that fits, or sound during asystole, VT or VF under this type's name.

    Returns:
        Alarms whose `source` is a Record.

    >>> [alarm.name for alarm in trial_alarms() if "flat" in alarm.name][0]
    'synthetic-asystole-true-flat'
    """
    alarms = []
    for alarm_type in AlarmType:
        variants = [(True, *variant) for variant in _true_variants(alarm_type)]
        for label, condition, record in [*variants, (False, "clean", simulate(alarm_type, true=False))]:
            name = f"synthetic-{alarm_type.name.lower()}-{str(label).lower()}-{condition}"
            event = "retrospective" if condition == "retrospective" else None
            for signal in record.signals:
                np.asarray(signal.samples).flags.writeable = False  # every caller shares them
            alarms.append(Alarm(replace(record, name=name), name, alarm_type.value, label=label, event=event))
    return tuple(alarms)


def _true_variants(alarm_type: AlarmType) -> Iterator[tuple[str, Record]]:
    records = [simulate(alarm_type, seed=seed) for seed in range(CLEAN_SEEDS)]
    yield from ((f"clean-{seed}", record) for seed, record in enumerate(records))
    record, random = records[0], np.random.default_rng(0)
    yield "flat", _changed(record, lambda _, samples: np.zeros_like(samples))
    yield "missing", _changed(record, lambda _, samples: np.full_like(samples, np.nan))
    yield "gaps", _changed(record, _with_gaps)
    yield "short-8s", simulate(alarm_type, duration_s=8)
    yield "short-1s", simulate(alarm_type, duration_s=1)
    yield "single-lead-ii", _only(record, "II")
    yield "single-lead-v", _only(record, "V")
    yield "pulse-only", _only(record, "PLETH", "ABP")
    yield "noisy", _changed(record, lambda signal, samples: random.normal(samples, NOISE[signal.name]))
    yield "125hz", simulate(alarm_type, fs=125)
    yield "retrospective", simulate(alarm_type, after_s=30)
    for condition, types in CONDITIONS.items():
        if alarm_type in types:
            yield condition, simulate(alarm_type, condition=condition)
    for rhythm in LETHAL:
        if rhythm is not alarm_type:
            yield f"during-{rhythm.name.lower()}", replace(simulate(rhythm), alarm_type=alarm_type.value)


def _changed(record: Record, change: Callable[[Signal, Floats], Floats]) -> Record:
    signals = (replace(signal, samples=change(signal, signal.samples[:])) for signal in record.signals)
    return replace(record, signals=tuple(signals))


def _only(record: Record, *names: str) -> Record:
    return replace(record, signals=tuple(signal for signal in record.signals if signal.name in names))


def _with_gaps(signal: Signal, samples: Floats) -> Floats:
    return np.where(np.arange(len(samples)) / signal.rate_hz % GAP_EVERY_S < GAP_S, np.nan, samples)
