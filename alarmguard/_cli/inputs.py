"""The arguments and flags with which commands take alarms."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from alarmguard._cli.shared_options import with_options
from alarmguard._core.alarm import Alarm
from alarmguard._core.alarm_types import AlarmType
from alarmguard._core.errors import InputError, UsageError
from alarmguard._pipeline.pipeline import Pipeline
from alarmguard._pipeline.sources import Alarms, alarms_at, in_split, labelled, read_dataset
from alarmguard._plugins.options import Options
from alarmguard._readers.alarm_log import AlarmLog
from alarmguard._readers.conventions import Conventions
from alarmguard._readers.finding import RecordIndex
from alarmguard._readers.values import Notation

__all__ = ["Alarms", "with_alarms", "with_dataset", "with_pipeline"]

Command = Callable[..., None]
LogFlag = Annotated[
    Path | None, Option("--alarms", metavar="LOG", help="A CSV or xlsx table: record, time, alarm, label.")
]


def with_alarms(command: Command) -> Command:
    """Give a typer command PATH..., the flags for alarms and files, and those of `with_options`.

    It receives `pipeline`, and `alarms`: a lazy iterable of Alarm that has a length and can be reused.
    """
    return _supplied_by(_alarms, command)


def with_dataset(command: Command) -> Command:
    """Give a typer command DATASET, the flags for logs and files, and those of `with_options`.

    It receives `pipeline`, and `alarms`: a list of labelled Alarm.
    """
    return _supplied_by(_dataset, command)


def with_pipeline(command: Command) -> Command:
    """Give a command that opens recordings itself the flags for files and `with_options`, as `pipeline`."""
    return _supplied_by(None, command)


@dataclass(frozen=True)
class _Reading:
    pipeline: Pipeline
    conventions: Conventions
    columns: dict[str, str]

    def log(self, path: Path, records: list[Path], **defaults: Any) -> AlarmLog:
        index = RecordIndex(records, path)
        return AlarmLog(path, index.locate, self.conventions, columns=self.columns, **defaults)


def _supplied_by(supply: Callable[..., object] | None, command: Command) -> Command:
    own = inspect.signature(command, eval_str=True).parameters
    supply_flags = list(inspect.signature(supply).parameters.values())[1:] if supply else []
    file_flags = list(inspect.signature(_reading).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(*, options: Options, **values: Any) -> None:
        reading = _reading(options, **{flag.name: values.pop(flag.name) for flag in file_flags})
        if supply:
            values["alarms"] = supply(reading, **{flag.name: values.pop(flag.name) for flag in supply_flags})
        command(pipeline=reading.pipeline, **values)

    own_flags = [flag for name, flag in own.items() if name not in ("pipeline", "alarms")]
    flags = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in (*supply_flags, *own_flags, *file_flags)]
    wrapper.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    return with_options(wrapper)


def _reading(
    options: Options,
    column: Annotated[
        list[str] | None,
        Option(metavar="ROLE=HEADING", help="The log's column for record, time, alarm, label or group."),
    ] = None,
    unit: Annotated[
        list[str] | None, Option(metavar="NAME=UNIT", help="A channel's unit, such as II=uV.")
    ] = None,
    date_order: Annotated[str | None, Option(metavar="dmy|mdy", help="How to read 01/02/2024.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="The decimal mark in tables.")] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The code page of tables, such as cp1251.")
    ] = None,
    time_zone: Annotated[
        str | None, Option(metavar="ZONE", help="The zone of dates that name none, such as UTC.")
    ] = None,
) -> _Reading:
    flags = {"date_order": date_order, "decimal": decimal, "encoding": encoding, "time_zone": time_zone}
    given = {**flags, "units": _pairs(unit, "--unit", "NAME=UNIT")}
    settings = {**options.settings.get("readers", {}), **{key: v for key, v in given.items() if v}}
    if settings:
        options = replace(options, settings={**options.settings, "readers": settings})
    columns = {role.lower(): name for role, name in _pairs(column, "--column", "ROLE=HEADING").items()}
    return _Reading(Pipeline(options), Conventions.from_settings(settings), columns)


def _alarms(
    reading: _Reading,
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="Records, with or without their endings, or folders.")
    ],
    alarm_log: LogFlag = None,
    alarm_type: Annotated[
        str | None, Option(metavar="TYPE", help="asystole, bradycardia, tachycardia, vt or vf.")
    ] = None,
    alarm_time: Annotated[
        str | None,
        Option(metavar="SECONDS", help="From the start; or h:mm:ss, or a date. Default: the record's own."),
    ] = None,
) -> Alarms:
    if alarm_type is not None and AlarmType.parse(alarm_type) is None:
        raise UsageError(f"--alarm-type must be asystole, bradycardia, tachycardia, vt or vf: {alarm_type!r}")
    time = None if alarm_time is None else _time(alarm_time, reading.conventions)
    if alarm_log is None:
        return Alarms(alarms_at(paths, reading.pipeline, alarm_type, time))
    return Alarms(reading.log(alarm_log, paths, alarm_type=alarm_type, alarm_time=time))


def _dataset(
    reading: _Reading,
    dataset: Annotated[
        Path, Argument(metavar="DATASET", help="A data set's folder or zip, or the recordings of --alarms.")
    ],
    alarm_log: LogFlag = None,
    split: Annotated[str | None, Option(metavar="NAME", help="Only this split, such as test.")] = None,
) -> list[Alarm]:
    if alarm_log is not None:
        log = reading.log(alarm_log, [dataset])
        heading = log.headings[log.roles["split"]] if "split" in log.roles else "split"
        return labelled(log) if split is None else in_split(labelled(log), split, heading, alarm_log)
    alarms = read_dataset(dataset, reading.pipeline)
    if not alarms:
        cause = "is not a labelled data set" if dataset.exists() else "no such folder or file"
        raise InputError(f"{dataset}: {cause}; for your own recordings, give a labelled log with --alarms")
    if unlabelled := [alarm.name for alarm in alarms if alarm.label is None]:
        raise InputError(f"{dataset}: {len(unlabelled)} alarms have no label, the first is {unlabelled[0]}")
    return alarms if split is None else in_split(alarms, split, "split", dataset)


def _time(text: str, conventions: Conventions) -> float | datetime:
    try:
        time = Notation.infer([text], ",", conventions).time(text)
    except ValueError as error:
        raise UsageError(f"--alarm-time: {error}") from error
    return conventions.zoned(time) if isinstance(time, datetime) else time


def _pairs(texts: list[str] | None, flag: str, form: str) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        key, equals, value = text.partition("=")
        if not equals:
            raise UsageError(f"{flag} takes {form}, not {text!r}")
        pairs[key.strip()] = value.strip()
    return pairs
