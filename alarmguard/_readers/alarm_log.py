"""An alarm log in CSV, TSV or xlsx: one alarm for each row, streamed."""

import itertools
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from alarmguard._alarm import Alarm
from alarmguard._errors import AlarmguardWarning, InputError, UsageError
from alarmguard._readers.conventions import Conventions
from alarmguard._readers.headings import LOG_ROLES, MAX_TITLE_ROWS, log_roles, split_time_unit, squash
from alarmguard._readers.text import Row, delimiter_of, is_unicode, iter_rows
from alarmguard._readers.values import SECONDS_IN, Ambiguous, Notation, unix_time
from alarmguard._readers.workbook import is_workbook

_LABELS = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "t", "yes", "y", "true alarm", "wahr", "vrai"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "f", "no", "n", "false alarm", "falsch", "faux"], False),
}
_TIME_FORMATS = ("hmmss", "hhmmss", "hhmmssmmm", "utc")


class AlarmLog:
    """The alarms of a log. Opening checks the whole file, and raises if it cannot be used.

    `locate` gives the path for a record's name, or raises InputError. `alarm_type` and `alarm_time`
    stand in where the log gives none. A bad row is an Alarm with a `problem`.
    """

    def __init__(
        self,
        path: Path,
        locate: Callable[[str], tuple[str, Path]],
        conventions: Conventions,
        *,
        columns: Mapping[str, str],
        alarm_type: str | None = None,
        alarm_time: float | datetime | None = None,
    ) -> None:
        self.path, self._locate, self._conventions = path, locate, conventions
        self._alarm_type, self._alarm_time = alarm_type, alarm_time
        self._header_line, header, self.roles = self._find_header(columns)
        self._header = header
        self.headings = _distinct(header)
        self._check_roles(columns)
        self._unit_s = split_time_unit(self._cell(header, "time"))[1] or 1.0
        self._skip_units_row()
        if is_workbook(path):
            delimiter = ","
        else:
            delimiter = delimiter_of(path, conventions.encoding)
            if not conventions.encoding and not is_unicode(path):
                message = f"{path}: is not UTF-8, so it is read as Windows-1252; --encoding names another"
                warnings.warn(message, AlarmguardWarning, stacklevel=2)
        self._count = 0
        self._notation = Notation.infer(self._counted_times(), delimiter, conventions)
        self._refuse_ambiguity()

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Alarm]:
        return itertools.starmap(self._alarm, self._rows())

    def _find_header(self, columns: Mapping[str, str]) -> tuple[int, list[str], dict[str, int]]:
        if strays := set(columns) - set(LOG_ROLES):
            raise UsageError(f"--column takes a role out of {', '.join(LOG_ROLES)}, not {min(strays)!r}")
        top = list(itertools.islice(iter_rows(self.path, self._conventions.encoding), MAX_TITLE_ROWS))
        if not top:
            raise InputError(f"{self.path}: the alarm log is empty")
        candidates = [(line, cells, log_roles(cells, columns)) for line, cells in top]
        return max(candidates, key=lambda found: len({"record", "time", "alarm"} & found[2].keys()))

    def _check_roles(self, columns: Mapping[str, str]) -> None:
        if "time" not in self.roles and "date" in self.roles:
            self.roles["time"] = self.roles.pop("date")
        needed = set(columns)
        # A column that is not understood may be the one that is missing.
        if len(set(self.roles.values())) < len(self.headings):
            needed |= {"time"} if self._alarm_time is None else set()
            needed |= {"alarm"} if self._alarm_type is None else set()
        if "record" not in self.roles:
            try:
                self._locate("")
            except InputError:
                needed.add("record")
        for role in LOG_ROLES:
            if role in needed and role not in self.roles:
                other_way = {"time": ", or give --alarm-time", "alarm": ", or give --alarm-type"}
                raise InputError(
                    f"{self.path}: no {role} column among {', '.join(self.headings):.200}; "
                    f"name it with --column {role}=HEADING{other_way.get(role, '')}"
                )
            if role in self.roles and self._header.count(self._cell(self._header, role)) > 1:
                raise InputError(f"{self.path}: two columns are called {self._cell(self._header, role)}")

    def _skip_units_row(self) -> None:
        line, cells = next(self._rows(), (0, []))
        unit = squash(self._cell(cells, "time"))
        if unit in SECONDS_IN or unit in _TIME_FORMATS or unit.startswith(("yyyy", "ddmm", "mmdd")):
            self._header_line, self._unit_s = line, SECONDS_IN.get(unit, self._unit_s)

    def _rows(self) -> Iterator[Row]:
        for line, cells in iter_rows(self.path, self._conventions.encoding):
            if line > self._header_line and cells != self._header:  # exports joined end to end repeat it
                yield line, cells

    def _counted_times(self) -> Iterator[str]:
        for _, cells in self._rows():
            self._count += 1
            yield self._time_text(cells)

    def _refuse_ambiguity(self) -> None:
        """One option settles every such row, so ask for it before any work is done."""
        for line, cells in self._rows():
            text = self._time_text(cells)
            try:
                if not text.isdecimal():
                    self._notation.time(text)
            except Ambiguous as error:
                raise InputError(f"{self.path}, line {line}: {error}") from error
            except ValueError:
                continue

    def _cell(self, cells: list[str], role: str) -> str:
        at = self.roles.get(role, len(cells))
        return cells[at] if at < len(cells) else ""

    def _time_text(self, cells: list[str]) -> str:
        date, time = self._cell(cells, "date"), self._cell(cells, "time")
        is_time_of_day = ":" in time[:3]
        return f"{date.removesuffix(' 00:00:00')} {time}" if date and is_time_of_day else time

    def _time(self, cells: list[str]) -> float | datetime | None:
        if text := self._time_text(cells):
            time = self._notation.time(text, self._unit_s)
            return self._conventions.zoned(time) if isinstance(time, datetime) else unix_time(time) or time
        if "time" in self.roles and self._alarm_time is None:
            raise ValueError("the time is empty")
        return self._alarm_time

    def _alarm(self, line: int, cells: list[str]) -> Alarm:
        name = self._cell(cells, "record")
        alarm = Alarm(
            Path(name),
            name,
            self._cell(cells, "alarm") or self._alarm_type,
            label=_LABELS.get(self._cell(cells, "label").lower().replace("_", " ")),
            group=self._cell(cells, "group") or None,
            fold=self._cell(cells, "fold") or None,
            columns=dict(zip(self.headings, itertools.chain(cells, itertools.repeat("")), strict=False)),
        )
        try:
            if any(cells[len(self._header) :]):
                raise ValueError(f"the row has {len(cells)} cells, but the header {len(self._header)}")
            alarm = replace(alarm, time=self._time(cells))
            if "record" in self.roles and not name:
                raise ValueError("the record is empty")
            own_name, source = self._locate(name)
        except (ValueError, InputError) as error:
            return replace(alarm, problem=f"{self.path}, line {line}: {error}")
        return replace(alarm, source=source, name=name or own_name, group=alarm.group or str(source))


def _distinct(header: list[str]) -> list[str]:
    """A name for each column up to the last that has one, so that none is lost to another."""
    last = max(at for at, heading in enumerate(header) if heading)
    seen: Counter[str] = Counter()
    names = []
    for at, heading in enumerate(header[: last + 1], 1):
        name = heading or f"column {at}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names
