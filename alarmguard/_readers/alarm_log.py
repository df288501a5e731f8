"""An alarm log in CSV, TSV or xlsx: one alarm for each row, streamed."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from alarmguard._core.alarm import Alarm
from alarmguard._core.errors import AlarmguardWarning, InputError, UsageError
from alarmguard._readers.conventions import DECIMAL_MARKS, Conventions
from alarmguard._readers.headings import (
    LOG_ROLES,
    MAX_TITLE_ROWS,
    distinct,
    log_roles,
    split_time_unit,
    squash,
)
from alarmguard._readers.text import Row, delimiter_of, is_unicode, iter_rows
from alarmguard._readers.values import (
    SECONDS_IN,
    Ambiguous,
    Notation,
    are_day_counts,
    doubtful_form,
    lacks_seconds,
    unix_time,
)
from alarmguard._readers.workbook import is_workbook, sheet_titles

_LABELS = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "t", "yes", "y", "true alarm", "wahr", "vrai"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "f", "no", "n", "false alarm", "falsch", "faux"], False),
}
_TIME_FORMATS = ("hmmss", "hhmmss", "yyyy", "ddmm", "mmdd", "utc")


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
        sheets = sheet_titles(path) if is_workbook(path) else []
        self._sheet, self._header_line, self._header, self.roles = self._find_header(sheets, columns)
        self._width = max(at for at, heading in enumerate(self._header, 1) if heading)
        self._check_roles(columns)
        self._unit_s = split_time_unit(self._cell(self._header, "time"))[1]
        self._skip_units_row()
        if not (sheets or conventions.encoding or is_unicode(path)):
            message = f"{path}: is not UTF-8, so it is read as Windows-1252; --encoding names another"
            warnings.warn(message, AlarmguardWarning, stacklevel=2)
        self._count = 0
        self._doubtful: dict[str, tuple[int, str]] = {}
        delimiter = "," if sheets else delimiter_of(path, conventions.encoding)
        self._notation = Notation.infer(self._survey(), delimiter, conventions)
        if sheets and self._notation.decimal_mark == ",":  # true of its text cells only
            self._notation = replace(self._notation, decimal_mark=DECIMAL_MARKS.get(conventions.decimal, ""))
        self._refuse_ambiguity()
        self._refuse_day_counts()
        self.headings = distinct(self._header[: self._width])

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Alarm]:
        return itertools.starmap(self._alarm, self._rows())

    def _find_header(
        self, sheets: list[str], columns: Mapping[str, str]
    ) -> tuple[str, int, list[str], dict[str, int]]:
        """The first of the rows near the top of a sheet that name the most essential columns."""
        if strays := set(columns) - set(LOG_ROLES):
            raise UsageError(f"--column takes a role out of {', '.join(LOG_ROLES)}, not {min(strays)!r}")
        rows = [
            (sheet, line, cells, log_roles(cells, columns))
            for sheet in sheets or [""]
            for line, cells in itertools.islice(self._all_rows(sheet), MAX_TITLE_ROWS)
        ]
        if not rows:
            raise InputError(f"{self.path}: the alarm log is empty")
        best = max(rows, key=lambda row: len({"record", "time", "alarm"} & row[3].keys()))
        if others := {sheet for sheet, _, cells, _ in rows if cells == best[2]} - {best[0]}:
            message = f"{self.path}: only sheet {best[0]} is read, not {', '.join(sorted(others))}"
            warnings.warn(message, AlarmguardWarning, stacklevel=2)
        return best

    def _check_roles(self, columns: Mapping[str, str]) -> None:
        if "time" not in self.roles and "date" in self.roles:
            self.roles["time"] = self.roles.pop("date")
        needed = set(columns)
        # A column that is not understood may be the one that is missing.
        if len(set(self.roles.values())) < self._width:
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
                    f"{self.path}: no {role} column among {', '.join(self._header):.200}; "
                    f"name it with --column {role}=HEADING{other_way.get(role, '')}"
                )
            if role in self.roles and self._header.count(self._cell(self._header, role)) > 1:
                raise InputError(f"{self.path}: two columns are called {self._cell(self._header, role)}")

    def _skip_units_row(self) -> None:
        line, cells = next(self._rows(), (0, []))
        unit = squash(self._cell(cells, "time"))
        is_ruling = cells and not squash("".join(cells))
        if is_ruling or unit in SECONDS_IN or unit.startswith(_TIME_FORMATS):
            self._header_line, self._unit_s = line, SECONDS_IN.get(unit, self._unit_s)

    def _all_rows(self, sheet: str) -> Iterator[Row]:
        return iter_rows(self.path, self._conventions.encoding, sheet)

    def _rows(self) -> Iterator[Row]:
        for line, cells in self._all_rows(self._sheet):
            if line > self._header_line and cells != self._header:  # exports joined end to end repeat it
                yield line, cells

    def _survey(self) -> Iterator[str]:
        """The times. On the way, count the rows and columns, and note a time of each doubtful form."""
        for line, cells in self._rows():
            self._count += 1
            if any(cells[self._width : len(self._header)]):
                self._width = len(self._header)
            text = self._time_text(cells)
            if form := doubtful_form(text):
                self._doubtful.setdefault(form, (line, text))
            yield text

    def _refuse_ambiguity(self) -> None:
        """One option settles every such row, so ask for it before any work is done."""
        for line, text in sorted(self._doubtful.values()):
            try:
                self._notation.time(text)
            except Ambiguous as error:
                raise InputError(f"{self.path}, line {line}: {error}") from error
            except ValueError:
                continue

    def _refuse_day_counts(self) -> None:
        """A spreadsheet's unformatted dates would pass for seconds within a day's recording."""
        if self._unit_s is None and are_day_counts(self._time_text(cells) for _, cells in self._rows()):
            raise InputError(
                f"{self.path}: its times may be seconds or a spreadsheet's dates; "
                "format the column as date and time, or head it time (s)"
            )

    def _cell(self, cells: list[str], role: str) -> str:
        at = self.roles.get(role, len(cells))
        return cells[at] if at < len(cells) else ""

    def _time_text(self, cells: list[str]) -> str:
        date, time = self._cell(cells, "date"), self._cell(cells, "time")
        is_time_of_day = ":" in time[:3]
        return f"{date.removesuffix(' 00:00:00')} {time}" if date and is_time_of_day else time

    def _time(self, cells: list[str]) -> float | datetime | None:
        if text := self._time_text(cells):
            time = self._notation.time(text, self._unit_s or 1.0)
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
                alarm = replace(alarm, alarm_type=None, label=None)  # they may have slipped a column
                raise ValueError(f"the row has {len(cells)} cells, but the header {len(self._header)}")
            time = self._time(cells)
            alarm = replace(alarm, time=time, bed=name or None)
            if isinstance(time, datetime):
                alarm = replace(
                    alarm, clock_time=time, time_resolution_s=60.0 * lacks_seconds(self._time_text(cells))
                )
            if "record" in self.roles and not name:
                raise ValueError("the record is empty")
            own_name, source = self._locate(name)
        except (ValueError, InputError) as error:
            return replace(alarm, problem=f"{self.path}, line {line}: {error}")
        return replace(alarm, source=source, name=name or own_name, group=alarm.group or str(source))
