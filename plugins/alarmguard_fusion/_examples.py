"""Training examples: each alarm as it is, and as a poorer monitor would have recorded it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from alarmguard import AlarmType, Case
from alarmguard_fusion._estimate import FAMILIES
from alarmguard_fusion._reading import Reading, read_case, summarise
from alarmguard_fusion._rules.pulse_origin import following_the_qrs
from alarmguard_fusion._signals.waveforms import Waveforms, read_waveforms

SHORT_HISTORY_S = 15.0  # the least that alarmguard is meant to work with
WHOLE_WEIGHT = 2.0  # the recording as it is counts for more than each poorer copy


@dataclass(frozen=True)
class Example:
    """`is_whole` marks the alarm as recorded. A `borrowed` example is model-labelled."""

    reading: Reading
    label: bool
    group: str
    is_whole: bool = False
    borrowed: bool = False

    @property
    def family(self) -> str:
        return FAMILIES[self.reading.alarm_type]

    @property
    def weight(self) -> float:
        return WHOLE_WEIGHT if self.is_whole else 1.0


def make_examples(cases: Sequence[Case], labels: Sequence[bool], groups: Sequence[str]) -> list[Example]:
    examples = []
    for case, label, group in zip(cases, labels, groups, strict=True):
        poorer, as_tachycardia = case.cached(_variants)
        examples.append(Example(case.cached(read_case), label, group, is_whole=True))
        examples += [Example(reading, label, group) for reading in poorer]
        # False tachycardia alarms are too rare to show what a normal rate looks like, so other false
        # alarms stand in for them where the beats rule tachycardia out.
        if not label and case.alarm_type is not AlarmType.TACHYCARDIA:
            examples += [
                Example(each, False, group, borrowed=True) for each in as_tachycardia if each.may_suppress
            ]
    return examples


def _variants(case: Case) -> tuple[list[Reading], list[Reading]]:
    waveforms = read_waveforms(case)
    no_pulses = replace(waveforms, pulses=())
    poorer = [
        no_pulses,
        replace(no_pulses, leads=waveforms.leads[:1]),
        replace(no_pulses, leads=waveforms.leads[-1:]),
        replace(waveforms, leads=waveforms.leads[-1:]),
        read_waveforms(case, -SHORT_HISTORY_S),
    ]
    retyped = [replace(each, alarm_type=AlarmType.TACHYCARDIA) for each in (waveforms, poorer[1])]
    return [*map(_read, poorer)], [*map(_read, retyped)]


def _read(waveforms: Waveforms) -> Reading:
    return summarise(waveforms, following_the_qrs(waveforms))
