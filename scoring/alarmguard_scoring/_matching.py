"""Give each alarm of a data set its answer from a file, by the official script's rules."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from alarmguard import Alarm, AlarmType, InputError, Verdict
from alarmguard_scoring._answers import Answer, read_answers
from alarmguard_scoring._cases import time_s
from alarmguard_scoring._progress import some_of, warn

SAME_TIME_S = 0.01  # a time may have been rounded on its way through a spreadsheet


def answered(alarms: Sequence[Alarm], path: Path) -> list[Verdict]:
    """A verdict for each alarm. A missing or empty answer counts as suppressed, with a warning."""
    by_name: dict[str, list[Alarm]] = {}
    for alarm in alarms:
        by_name.setdefault(alarm.name, []).append(alarm)
    spellings: dict[str, list[str]] = {}
    for name in by_name:
        spellings.setdefault(_loosely(name), []).append(name)
    given: dict[str, list[Answer]] = {}
    for answer in read_answers(path):
        name = answer.verdict.record
        if name not in by_name and len(alike := spellings.get(_loosely(name), [])) == 1:
            name = alike[0]
        given.setdefault(name, []).append(answer)
    strangers = [name for name in given if name not in by_name]
    if len(strangers) == len(given):
        raise InputError(f"{path}: none of its records ({some_of(strangers)!r:.80}) is in the data set")
    if strangers:
        warn(f"{path}: not in the data set, so ignored: {some_of(strangers)}")
    found: dict[Alarm, Answer] = {}
    for name in filter(given.__contains__, by_name):
        found |= _pair(by_name[name], given[name], path)
    if missing := [alarm.name for alarm in alarms if alarm not in found or found[alarm].empty]:
        how_many = f"{len(missing)} of {len(alarms)}"
        warn(f"{path}: {how_many} answers are missing, and count as suppressed: {some_of(missing)}")
    return [_verdict(alarm, found.get(alarm)) for alarm in alarms]


def _loosely(name: str) -> str:
    """A name without its folder, file ending, case, or the apostrophe that guards a CSV cell."""
    return re.sub(r"^.*[/\\]|^'|\.(hea|mat|dat|edf|csv|tsv)$", "", name.strip().casefold())


def _pair(alarms: Sequence[Alarm], answers: Sequence[Answer], path: Path) -> dict[Alarm, Answer]:
    """Pair one record's alarms and answers: by time where both have one, else in order."""
    name = alarms[0].name
    if None not in [*map(time_s, alarms), *(answer.verdict.alarm_time for answer in answers)]:
        return _pair_by_time(alarms, answers, path)
    if len(alarms) == 1:
        return {alarms[0]: _agreed(answers, name, path)}
    if len(alarms) != len(answers):
        counts = f"{len(alarms)} alarms but {len(answers)} answers"
        raise InputError(f"{path}: {name} has {counts}, and no times to pair them by")
    return dict(zip(alarms, answers, strict=True))


def _pair_by_time(alarms: Sequence[Alarm], answers: Sequence[Answer], path: Path) -> dict[Alarm, Answer]:
    def when(answer: Answer) -> float:
        return answer.verdict.alarm_time or 0.0

    in_time = sorted(answers, key=when)
    moments: dict[tuple[float, AlarmType | None], list[Alarm]] = {}
    for alarm in alarms:
        moments.setdefault((time_s(alarm) or 0.0, AlarmType.parse(alarm.alarm_type or "")), []).append(alarm)
    found: dict[Alarm, Answer] = {}
    for (at_s, alarm_type), raised in moments.items():
        first, last = (bisect(in_time, at_s + side * SAME_TIME_S, key=when) for side in (-1, 1))
        near = in_time[first:last]
        # Two kinds of alarm can sound in the same second.
        near = [a for a in near if AlarmType.parse(a.verdict.alarm_type or "") is alarm_type] or near
        if len(near) == len(raised):
            found |= dict(zip(raised, near, strict=True))
        elif near:
            found |= dict.fromkeys(raised, _agreed(near, f"{raised[0].name} at {at_s:g} s", path))
    return found


def _agreed(answers: Sequence[Answer], name: str, path: Path) -> Answer:
    if len({answer.verdict.keep for answer in answers}) > 1:
        raise InputError(f"{path}: {name} is answered both keep and suppress; remove one of its lines")
    return answers[0]


def _verdict(alarm: Alarm, answer: Answer | None) -> Verdict:
    if answer is not None:
        return replace(
            answer.verdict, record=alarm.name, alarm_type=alarm.alarm_type or answer.verdict.alarm_type
        )
    return Verdict(
        record=alarm.name,
        alarm_type=alarm.alarm_type,
        alarm_time=time_s(alarm),
        keep=False,
        status="judged",
        reason="No answer, which the Challenge counts as suppressed.",
    )
