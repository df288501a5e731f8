"""EDF, EDF+ and their 24-bit form BDF, read only where they are cut.

edfio gives no access to the onsets of data records, by which a discontinuous file is placed in time here.
"""

import bisect
import contextlib
import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from alarmguard._core.errors import InputError
from alarmguard._core.record import Floats, Record, Signal
from alarmguard._readers.frames import BITS, FrameFile, LazySamples
from alarmguard._readers.limits import check_size
from alarmguard._readers.text import decode

BLOCK_BYTES = 256  # the header has one block for the file, and one for each signal
_FORMATS = {b"0       ": 16, b"\xffBIOSEMI": 24}
_FILE_FIELDS = {"version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8, "header size": 8}
_FILE_FIELDS |= {"variant": 44, "record count": 8, "record duration": 8, "signal count": 4}
_SIGNAL_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8}
_SIGNAL_FIELDS |= {"digital minimum": 8, "digital maximum": 8, "filter": 80, "sample count": 8, "spare": 32}
_ONSET = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)[\x14\x15]")
_ONSET_BYTES = 40


def read_edf(path: Path) -> Record:
    """Open an EDF file. Time counts from its first data record."""
    format, header, lines = _read_header(path)
    widths = [_count(line, "sample count", path) for line in lines]
    file = FrameFile.at(path, format, BLOCK_BYTES * (len(lines) + 1), sum(widths))
    count = file.count() if header["record count"] == "-1" else _count(header, "record count", path)
    notes = [at for at, line in enumerate(lines) if line["label"][1:].lower() == "df annotations"]
    if len(notes) == len(lines):
        raise InputError(f"{path}: holds annotations only, and no signal")
    duration_s = _number(header, "record duration", path)
    if duration_s <= 0:
        raise InputError(f"{path}: the header is garbled: its data records last {duration_s:g} s")
    check_size(path, duration_s=count * duration_s)
    if not 0 < count <= file.count():
        raise InputError(f"{path}: the file is truncated: {file.count():,} of {count:,} data records")
    has_gaps = header["variant"][1:].startswith("DF+D")
    if has_gaps and not notes:
        raise InputError(f"{path}: is discontinuous (EDF+D), but has no annotations to place it in time")
    onsets = _Onsets(file, sum(widths[: notes[0]]), widths[notes[0]], count) if notes else None
    span_s = onsets[count - 1] - onsets[0] + duration_s if onsets and has_gaps else count * duration_s
    check_size(path, duration_s=span_s)
    if span_s < (count - 0.5) * duration_s:
        raise InputError(f"{path}: is discontinuous (EDF+D), and its data records overlap in time")
    signals = []
    for at, line in enumerate(lines):
        if at not in notes:
            rate_hz = widths[at] / duration_s
            check_size(path, rate_hz=rate_hz)
            samples: LazySamples = _Stored(file, line, sum(widths[:at]), widths[at], count)
            if onsets and has_gaps:
                samples = _Placed(samples, onsets, widths[at], rate_hz, round(span_s * rate_hz))
            signals.append(Signal(line["label"], samples, rate_hz, line["unit"]))
    return Record(tuple(signals), path.stem, started=_started(header, onsets))


def _read_header(path: Path) -> tuple[int, dict[str, str], list[dict[str, str]]]:
    with path.open("rb") as file:
        block = file.read(BLOCK_BYTES)
        if block[:8] not in _FORMATS or len(block) < BLOCK_BYTES:
            raise InputError(f"{path}: {'does not start with an EDF header' if block else 'is empty'}")
        (header,) = _fields(block, _FILE_FIELDS, 1)
        count = _count(header, "signal count", path)
        check_size(path, channels=count)
        blocks = file.read(BLOCK_BYTES * count)
    if len(blocks) < BLOCK_BYTES * count:
        raise InputError(f"{path}: the file is truncated within its header")
    if _count(header, "header size", path) != BLOCK_BYTES * (count + 1):
        raise InputError(f"{path}: the header is garbled: its size does not fit its {count} signals")
    return _FORMATS[block[:8]], header, _fields(blocks, _SIGNAL_FIELDS, count)


def _fields(data: bytes, sizes: dict[str, int], count: int) -> list[dict[str, str]]:
    """Each field is stored for all `count` items before the next field."""
    items: list[dict[str, str]] = [{} for _ in range(count)]
    at = 0
    for name, size in sizes.items():
        for item in items:
            item[name] = decode(data[at : at + size]).strip(" \0")
            at += size
    return items


def _number(fields: dict[str, str], name: str, path: Path) -> float:
    with contextlib.suppress(ValueError):
        if abs(value := float(fields[name].replace(",", "."))) < 1e30:
            return value
    raise InputError(f"{path}: the header is garbled: its {name} is {fields[name]!r}")


def _count(fields: dict[str, str], name: str, path: Path) -> int:
    value = _number(fields, name, path)
    if value < 1 or not value.is_integer():
        raise InputError(f"{path}: the header is garbled: its {name} is {fields[name]!r}")
    return int(value)


def _started(header: dict[str, str], onsets: "_Onsets | None") -> datetime | None:
    """None if the date is withheld or unusable: alarm times in seconds need none."""
    if header["recording"].upper().startswith("STARTDATE X"):
        return None
    try:
        day, month, short_year = re.split(r"\W+", header["date"])
        full = re.match(r"Startdate \d\d-\w{3}-(\d{4})", header["recording"], re.IGNORECASE)
        year = int(full[1]) if full else 1985 + (int(short_year) - 85) % 100  # EDF's years start in 1985
        hour, minute, second = map(int, re.split(r"\W+", header["time"]))
        start = datetime(year, int(month), int(day), hour, minute, second)
        return start + timedelta(seconds=onsets[0] if onsets else 0)
    except (ValueError, OverflowError, InputError):
        return None


@dataclass(frozen=True, eq=False)
class _Onsets:
    """The start of each data record in seconds, read on demand from its first annotation."""

    file: FrameFile
    column: int
    width: int
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> float:
        sample_bytes = BITS[self.file.format] // 8
        with self.file.opened() as file:
            file.seek(self.file.offset + (index * self.file.width + self.column) * sample_bytes)
            match = _ONSET.match(file.read(min(self.width * sample_bytes, _ONSET_BYTES)))
        if match is None:
            raise InputError(f"{self.file.path}: is discontinuous (EDF+D), but record {index} has no time")
        return float(match[1])


@dataclass(frozen=True, eq=False)
class _Stored(LazySamples):
    file: FrameFile
    line: dict[str, str]
    column: int
    width: int
    count: int

    def __len__(self) -> int:
        return self.count * self.width

    def read(self, first: int, last: int) -> Floats:
        # Checked only here, so that a channel which is not used cannot spoil the others.
        low, high, digital_low, digital_high = (
            _number(self.line, f"{scale} {end}", self.file.path)
            for scale in ("physical", "digital")
            for end in ("minimum", "maximum")
        )
        if low == high or digital_low == digital_high:
            raise InputError(f"{self.file.path}: channel {self.line['label']} has an empty range of values")
        columns = slice(self.column, self.column + self.width)
        digital = self.file.read(first // self.width, math.ceil(last / self.width), columns)
        samples = digital[first % self.width :][: last - first].astype(np.float64)
        return (samples - digital_low) * ((high - low) / (digital_high - digital_low)) + low


@dataclass(frozen=True, eq=False)
class _Placed(LazySamples):
    """The data records of a discontinuous file at their onsets, with NaN between."""

    stored: LazySamples
    onsets: _Onsets
    width: int
    rate_hz: float
    length: int

    def __len__(self) -> int:
        return self.length

    def read(self, first: int, last: int) -> Floats:
        origin_s = self.onsets[0]

        def position(index: int) -> int:
            return round((self.onsets[index] - origin_s) * self.rate_hz)

        records = range(len(self.onsets))
        lowest = bisect.bisect_right(records, first - self.width, key=position)
        highest = bisect.bisect_left(records, last, key=position)
        starts = [position(index) for index in range(lowest, highest)]
        if highest < lowest or (np.diff(starts) < max(self.width - 1, 1)).any():
            path = self.onsets.file.path
            raise InputError(f"{path}: is discontinuous (EDF+D), and its data records overlap in time")
        samples = np.full(last - first, np.nan)
        pieces = self.stored[lowest * self.width : highest * self.width].reshape(-1, self.width)
        for start, piece in zip(starts, pieces, strict=True):
            inside = piece[max(first - start, 0) : max(last - start, 0)]
            samples[max(start - first, 0) :][: len(inside)] = inside
        return samples
