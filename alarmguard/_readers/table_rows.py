"""Turn a table's lines into blocks of numbers, in one pass."""

import contextlib
import csv
import functools
import itertools
import math
import re
import warnings
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from alarmguard._core.errors import AlarmguardWarning, InputError
from alarmguard._core.record import Floats
from alarmguard._readers.table_layout import MISSING, Layout
from alarmguard._readers.text import bounded_lines, open_text
from alarmguard._readers.values import Ambiguous

BLOCK_CELLS = 100_000
UNREADABLE = math.inf  # stands for a cell of text; it matters only in a channel and stretch that is used
_SECONDS = re.compile(r"(.*\d:\d\d:)([0-5]\d(?:[.,]\d+)?)(.*)")


class RowParser:
    """Yields blocks of shape (rows, 1 + channels): the time as written (NaN if there is none), then samples.

    A time that is not a bare number is given in seconds and sets `is_clock`. Dates count from `origin`.
    `unreadable` says for each column which cell was the first that is not a number.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.origin: datetime | None = None
        self.is_clock = False
        self.unreadable: dict[int, str] = {}
        self._minute_s = functools.lru_cache(maxsize=16)(self._clock_s)
        self._number = functools.lru_cache(maxsize=1024)(layout.notation.number)

    def __iter__(self) -> Iterator[Floats]:
        layout = self.layout
        with open_text(layout.path, layout.encoding) as file:
            lines = itertools.islice(bounded_lines(file, layout.path), layout.header_lines, None)
            line = layout.header_lines + 1
            while block := list(itertools.islice(lines, BLOCK_CELLS // len(layout.header) + 1)):
                if len(layout.header) == 1 and "\n\n" in "".join(block).strip():
                    message = f"{layout.path}: empty lines are skipped; write NaN for a missing sample"
                    warnings.warn(message, AlarmguardWarning, stacklevel=2)
                numbers = self._plain(block)
                numbers = self._cell_by_cell(block, line) if numbers is None else numbers
                if len(numbers):
                    yield numbers
                line += len(block)

    def _plain(self, lines: list[str]) -> Floats | None:
        """The quick way, for a block of nothing but numbers."""
        layout = self.layout
        if layout.notation.decimal_mark == ",":
            if layout.delimiter == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        if not any(map(str.strip, lines)):
            return None
        try:
            cells = np.loadtxt(lines, delimiter=layout.delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        if cells.shape[1] != len(layout.header) or self.is_clock:
            return None
        block = cells[:, [layout.time_column or 0, *layout.channels]]
        block[np.isinf(block)] = np.nan
        if layout.time_column is None:
            block[:, 0] = np.nan
        elif np.isnan(block[:, 0]).any():
            return None
        return block

    def _cell_by_cell(self, lines: list[str], first_line: int) -> Floats:
        layout, width = self.layout, len(self.layout.header)
        rows = []
        for line, text in enumerate(lines, first_line):
            try:
                cells = [cell.strip() for cell in self._split(text)]
                is_comment = text.startswith("#") and cells[0].lower() not in MISSING
                if is_comment or not text.strip() or cells == layout.header:
                    continue
                if any(cells[width:]):
                    raise ValueError(f"the row has {len(cells)} cells, but the header {width}")
                cells += [""] * (width - len(cells))
                if layout.time_column is not None and cells[layout.time_column].lower() in MISSING:
                    continue  # the jump in time marks the place as missing
                samples = [self._sample(cells[column], column, line) for column in layout.channels]
                try:
                    rows.append([self._time(cells), *samples])
                except ValueError:
                    if any(map(math.isfinite, samples)):  # else it is a footer
                        raise
            except (ValueError, csv.Error) as error:
                raise InputError(f"{layout.path}, line {line}: {error}") from error
        return np.array(rows, dtype=np.float64)

    def _split(self, text: str) -> list[str]:
        if '"' in text:
            return next(csv.reader([text], delimiter=self.layout.delimiter, skipinitialspace=True))
        return text.split(self.layout.delimiter)

    def _sample(self, text: str, column: int, line: int) -> float:
        if text.lower() in MISSING:
            return math.nan
        try:
            value = self._read_number(text)
        except ValueError as error:
            self.unreadable.setdefault(column, f"line {line}: {error}")
            return UNREADABLE
        return value if math.isfinite(value) else math.nan

    def _read_number(self, text: str) -> float:
        has_commas = self.layout.notation.decimal_mark == ","
        if not (has_commas and "." in text):
            try:
                return float(text.replace(",", ".") if has_commas else text)
            except ValueError:
                pass
        return self._number(text)

    def _time(self, cells: list[str]) -> float:
        layout = self.layout
        if layout.time_column is None:
            return math.nan
        text = cells[layout.time_column]
        if ":" not in text:
            if not self.is_clock:
                with contextlib.suppress(ValueError):
                    if math.isfinite(time := self._read_number(text)):
                        return time
            raise ValueError(f"{text[:40]!r} is not a time like those above it")
        if layout.date_column is not None and ":" in text[:3]:
            text = f"{cells[layout.date_column]} {text}"
        # Parsing a date is slow, and all but the seconds stays the same for a minute.
        if match := _SECONDS.fullmatch(text):
            try:
                return self._minute_s(f"{match[1]}00{match[3]}") + float(match[2].replace(",", "."))
            except Ambiguous:
                raise
            except ValueError:
                pass
        return self._clock_s(text)

    def _clock_s(self, text: str) -> float:
        time = self.layout.notation.time(text)
        if isinstance(time, datetime) and not self.is_clock:
            self.origin = time
        self.is_clock = True
        if not isinstance(time, datetime) and self.origin is None:
            return time
        if isinstance(time, datetime) and self.origin and bool(time.tzinfo) == bool(self.origin.tzinfo):
            return (time - self.origin).total_seconds()
        raise ValueError(f"{text[:40]!r} is not a time like those above it")
