"""Turn what the user names (records, folders, data sets, a log) into alarms."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from alarmguard._core.alarm import Alarm
from alarmguard._core.alarm_types import AlarmType
from alarmguard._core.errors import AlarmguardWarning, InputError, UsageError
from alarmguard._pipeline.pipeline import Pipeline
from alarmguard._plugins.plugin import expect
from alarmguard._readers.alarm_log import AlarmLog
from alarmguard._readers.finding import find_records, record_name


@dataclass(frozen=True)
class Alarms:
    """Alarms that can be counted and gone through many times. A log's are read from disk each time."""

    rows: Sequence[Alarm] | AlarmLog
    keep_events: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Alarm]:
        for alarm in self.rows:
            yield alarm if self.keep_events or alarm.event is None else replace(alarm, event=None)

    @property
    def headings(self) -> list[str]:
        """The keys of `Alarm.columns`, in order."""
        if isinstance(self.rows, AlarmLog):
            return self.rows.headings
        return list(dict.fromkeys(heading for alarm in self.rows for heading in alarm.columns))

    def with_official_events(self) -> "Alarms":
        """The same alarms, each in the mode in which its data set scores it."""
        return replace(self, keep_events=True)


def alarms_at(
    paths: Sequence[Path], pipeline: Pipeline, alarm_type: str | None, alarm_time: float | datetime | None
) -> list[Alarm]:
    """An alarm for each record that is named, or is in a named folder or data set."""
    return [
        replace(
            alarm,
            alarm_type=alarm_type or alarm.alarm_type,
            time=alarm.time if alarm_time is None else alarm_time,
        )
        for path in paths
        for alarm in _alarms_at(path, pipeline)
    ]


def read_dataset(path: Path, pipeline: Pipeline) -> list[Alarm] | None:
    """The alarms that a plugin finds in a data set, or None if none knows its layout."""
    return pipeline.lineup.first_answer("read_dataset", lambda found: [*map(expect(Alarm), found)], path=path)


def labelled(log: AlarmLog) -> list[Alarm]:
    """The rows that can be scored or fitted on. A warning counts the others."""
    if "label" not in log.roles:
        raise InputError(f"{log.path}: has no label column; name it with --column label=HEADING")
    heading = log.headings[log.roles["label"]]
    judged = [alarm for alarm in log if not alarm.alarm_type or AlarmType.parse(alarm.alarm_type)]
    for alarm in judged:
        if alarm.label is None and alarm.columns[heading]:
            raise InputError(
                f"{log.path}: the label of {alarm.name}, {alarm.columns[heading]!r:.40}, is neither "
                "true (1, yes) nor false (0, no); leave it empty if it is not known"
            )
    alarms = [alarm for alarm in judged if alarm.label is not None]
    if not alarms:
        raise InputError(f"{log.path}: has no labelled alarm of the five types")
    if len(alarms) < len(log):
        others, unlabelled = len(log) - len(judged), len(judged) - len(alarms)
        message = f"{log.path}: left out {unlabelled} rows without a label and {others} of other alarm types"
        warnings.warn(message, AlarmguardWarning, stacklevel=2)
    return alarms


def in_split(alarms: list[Alarm], split: str, heading: str, where: Path) -> list[Alarm]:
    """The alarms whose column `heading` holds `split`."""
    chosen = [alarm for alarm in alarms if alarm.columns.get(heading, "").lower() == split.lower()]
    if not chosen:
        known = ", ".join(sorted({alarm.columns.get(heading, "") for alarm in alarms} - {""}))
        raise UsageError(f"{where}: has no split called {split}; it has {known or 'no splits'}")
    return chosen


def _alarms_at(path: Path, pipeline: Pipeline) -> list[Alarm]:
    if not path.is_dir():
        is_archive = path.suffix.lower() == ".zip" and path.is_file()
        return (read_dataset(path, pipeline) if is_archive else None) or [Alarm(path, record_name(path))]
    try:
        listed = read_dataset(path, pipeline) or []
    except InputError as error:  # verdicts need no labels
        warnings.warn(f"{error}. The folder is read without labels.", AlarmguardWarning, stacklevel=2)
        listed = []
    known = {alarm.name for alarm in listed}
    found = [Alarm(file, file.stem) for file in find_records(path, pipeline.lineup, pipeline.options)]
    alarms = listed + [alarm for alarm in found if alarm.name not in known]
    if not alarms:
        raise InputError(f"{path}: holds no recording (WFDB, EDF, CSV or TSV)")
    return alarms
