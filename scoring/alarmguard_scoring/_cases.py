"""Build the cases that fitting needs, once, and a kept verdict for each alarm that has none."""

from collections.abc import Sequence
from datetime import datetime

from alarmguard import Alarm, AlarmguardError, AlarmType, Case, InputError, Pipeline, Verdict
from alarmguard_scoring._progress import progress
from alarmguard_scoring._shelf import Shelf


def build_cases(
    pipeline: Pipeline, alarms: Sequence[Alarm]
) -> tuple[dict[Alarm, Case], dict[Alarm, Verdict]]:
    """The cases of the alarms that can be judged, and the verdicts of the rest."""
    kept = {}
    with Shelf() as shelf:
        for alarm in progress(alarms, "Reading", len(alarms)):
            if alarm.alarm_type and AlarmType.parse(alarm.alarm_type) is None:
                kept[alarm] = pipeline.verify(alarm)  # passed through; no model is asked
                continue
            try:
                case = pipeline.case(alarm)
            except Exception as error:
                kept[alarm] = _failed(pipeline, alarm, error)
            else:
                shelf.put(alarm, case)
        cases = shelf.cases()
    if not cases:
        first = next((f" The first: {verdict.reason}" for verdict in kept.values()), "")
        raise InputError(f"none of the {len(alarms)} alarms can be fitted on.{first}")
    return cases, kept


def time_s(alarm: Alarm) -> float | None:
    """The alarm's time in seconds, where it is known without opening the record."""
    return None if isinstance(alarm.time, datetime) else alarm.time


def _failed(pipeline: Pipeline, alarm: Alarm, error: Exception) -> Verdict:
    cause = str(error) if isinstance(error, AlarmguardError) else repr(error)
    alarm_type = AlarmType.parse(alarm.alarm_type or "")
    return Verdict(
        record=alarm.name,
        alarm_type=alarm_type.value if alarm_type else None,
        alarm_time=time_s(alarm),
        mode=pipeline.options.mode or alarm.event or "realtime",
        keep=True,
        status="error",
        reason=f"Kept: {cause}",
    )
