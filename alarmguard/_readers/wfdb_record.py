"""WFDB records, in one segment or many, read only where they are cut."""

import bisect
import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from alarmguard._core.alarm_types import AlarmType
from alarmguard._core.errors import InputError
from alarmguard._core.record import Floats, Record, Signal
from alarmguard._readers.frames import (
    BITS,
    BLOCK_SAMPLES,
    DIFFERENCE_FORMAT,
    FrameFile,
    Integers,
    LazySamples,
)
from alarmguard._readers.headings import squash
from alarmguard._readers.limits import check_size
from alarmguard._readers.units import conversion
from alarmguard._readers.wfdb_header import NO_FILE, NULL_FORMAT, Header, SignalLine, read_header

CHALLENGE_ALARM_S = 300.0
_CHALLENGE_TYPES = {squash(alarm_type): alarm_type.value for alarm_type in AlarmType}


def read_wfdb(path: Path) -> Record:
    """Open the record whose header is `path`. A Challenge header gives the alarm's type and time."""
    header = read_header(path)
    signals = _joined_signals(header) if header.segments else _signals(header, header.frames)
    alarm_type = _CHALLENGE_TYPES.get(squash(header.first_comment))
    return Record(signals, path.stem, alarm_type, CHALLENGE_ALARM_S if alarm_type else None, header.started)


def _beside(header: Header, name: str) -> Path:
    """The file that the header names, in any letter case, as copies from Windows may have changed it."""
    if Path(name).is_absolute() or ".." in Path(name).parts or len(name.encode()) > 255:
        raise InputError(f"{header.path}: names a file outside its folder, {name[:60]!r}")
    path = header.path.parent / name
    if path.exists():
        return path
    return next((file for file in header.path.parent.iterdir() if file.name.lower() == name.lower()), path)


def _signals(header: Header, frames: int) -> tuple[Signal, ...]:
    """The signals of one segment. With `frames` 0, the files tell the length."""
    files: dict[str, FrameFile] = {}
    for name in dict.fromkeys(line.file for line in header.signals if _is_stored(line)):
        lines = [line for line in header.signals if line.file == name]
        if len({line.format for line in lines}) > 1:
            raise InputError(f"{header.path}: gives {name} more than one signal format")
        width = sum(line.per_frame for line in lines)
        files[name] = FrameFile.at(_beside(header, name), lines[0].format, lines[0].offset, width)
    counts = {file: file.count() for file in files.values()}
    frames = frames or max(counts.values(), default=0)
    if not frames:
        raise InputError(f"{header.path}: the record has no samples")
    for file, count in counts.items():
        if count < frames:
            raise InputError(f"{file.path}: the signal file is truncated: {count:,} of {frames:,} samples")
    check_size(header.path, duration_s=frames / header.frame_rate_hz)
    signals = []
    for at, line in enumerate(header.signals):
        column = sum(other.per_frame for other in header.signals[:at] if other.file == line.file)
        samples = _Stored(files.get(line.file), line, column, frames)
        signals.append(Signal(line.name, samples, header.frame_rate_hz * line.per_frame, line.unit))
    return tuple(signals)


def _is_stored(line: SignalLine) -> bool:
    return line.file != NO_FILE and line.format != NULL_FORMAT


@dataclass(frozen=True, eq=False)
class _Stored(LazySamples):
    file: FrameFile | None
    line: SignalLine
    column: int
    frames: int

    def __len__(self) -> int:
        return self.frames * self.line.per_frame

    def read(self, first: int, last: int) -> Floats:
        line = self.line
        start = first // line.per_frame + line.skew
        stop = min(-(-last // line.per_frame) + line.skew, self.frames)
        if self.file is None or start >= stop:
            return np.full(last - first, np.nan)
        digital = self._digital(self.file, start, stop)[first % line.per_frame :][: last - first]
        samples = np.empty(last - first)
        stored, past_end = samples[: len(digital)], samples[len(digital) :]  # skew reads ahead
        np.subtract(digital, float(line.baseline), out=stored)
        stored /= line.gain
        past_end[:] = np.nan
        if line.format != DIFFERENCE_FORMAT:
            stored[digital == -(1 << (BITS[line.format] - 1))] = np.nan
        return samples

    def _digital(self, file: FrameFile, start: int, stop: int) -> Integers:
        columns = slice(self.column, self.column + self.line.per_frame)
        values = file.read(start, stop, columns)
        if file.format != DIFFERENCE_FORMAT:
            return values
        # This format stores differences, so the level is the sum of all before.
        step = BLOCK_SAMPLES // self.line.per_frame + 1
        blocks = (file.read(at, min(at + step, start), columns) for at in range(0, start, step))
        level = self.line.initial + sum(int(block.sum(dtype=np.int64)) for block in blocks)
        return np.asarray(level + values.cumsum(dtype=np.int64))


class _Segments:
    """The segments of a record, each opened when a cut first reaches it."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.starts = [0, *itertools.accumulate(frames for _, frames in header.segments)]
        self._opened: dict[int, tuple[Signal, ...]] = {}

    def header_of(self, name: str) -> Header:
        path = _beside(self.header, f"{name}.hea")
        if not path.is_file():
            raise InputError(f"{self.header.path}: the header of its segment {name} is missing")
        segment = read_header(path)
        if segment.segments:
            raise InputError(f"{self.header.path}: its segment {name} has segments of its own")
        return segment

    def signals(self, index: int) -> tuple[Signal, ...]:
        name, frames = self.header.segments[index]
        if name != NO_FILE and frames and index not in self._opened:
            segment = self.header_of(name)
            if segment.frames not in (0, frames):
                raise InputError(
                    f"{segment.path}: has {segment.frames} samples, but its record says {frames}"
                )
            self._opened[index] = _signals(segment, frames)
        return self._opened.get(index, ())


def _joined_signals(header: Header) -> tuple[Signal, ...]:
    segments = _Segments(header)
    frames = segments.starts[-1]
    if header.frames not in (0, frames):
        raise InputError(f"{header.path}: declares {header.frames:,} samples, but its segments {frames:,}")
    check_size(header.path, duration_s=frames / header.frame_rate_hz)
    # The first segment lists the signals: it is either the layout, or like all the others.
    first = next((name for name, _ in header.segments if name != NO_FILE), None)
    lines = segments.header_of(first).signals if first else ()
    signals = []
    for at, line in enumerate(lines):
        samples = _Joined(segments, line, [other.name for other in lines[:at]].count(line.name))
        signals.append(Signal(line.name, samples, header.frame_rate_hz * line.per_frame, line.unit))
    return tuple(signals)


@dataclass(frozen=True, eq=False)
class _Joined(LazySamples):
    segments: _Segments
    line: SignalLine
    namesakes_before: int

    def __len__(self) -> int:
        return self.segments.starts[-1] * self.line.per_frame

    def read(self, first: int, last: int) -> Floats:
        samples = np.full(last - first, np.nan)
        starts, per_frame = self.segments.starts, self.line.per_frame
        lowest, highest = (bisect.bisect_right(starts, at // per_frame) - 1 for at in (first, last - 1))
        for index in range(lowest, highest + 1):
            namesakes = [signal for signal in self.segments.signals(index) if signal.name == self.line.name]
            if len(namesakes) > self.namesakes_before:
                signal, start = namesakes[self.namesakes_before], starts[index] * per_frame
                piece = signal.samples[max(first - start, 0) : last - start] * self._factor(signal, index)
                samples[max(start - first, 0) :][: len(piece)] = piece
        return samples

    def _factor(self, signal: Signal, index: int) -> float:
        header = self.segments.header
        factor = conversion(signal.unit, self.line.unit)
        if factor is None or not np.isclose(signal.rate_hz, header.frame_rate_hz * self.line.per_frame):
            name = header.segments[index][0]
            raise InputError(f"{header.path}: channel {signal.name} changes rate or unit in segment {name}")
        return factor
