"""Read part of one channel from a binary file of frames. A WFDB signal file and an EDF file are both that.

The libraries for these formats load a whole record or reread its header for each cut; the tests
hold this module to their values.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from alarmguard._core.errors import InputError, describe
from alarmguard._core.record import Floats

Integers = NDArray[np.integer[Any]]

BLOCK_SAMPLES = 1 << 20  # read at a time, whatever the number of channels
FLAC_FORMATS = (508, 516, 524)
DIFFERENCE_FORMAT = 8
# By the format's number in WFDB's signal(5): so many samples take so many bytes.
PACKING = {8: (1, 1), 16: (1, 2), 24: (1, 3), 32: (1, 4), 61: (1, 2), 80: (1, 1), 160: (1, 2)}
PACKING |= {212: (2, 3), 310: (3, 4), 311: (3, 4)}
BITS = {8: 8, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}
BITS |= {508: 8, 516: 16, 524: 24}
_PLAIN = {8: "i1", 16: "<i2", 32: "<i4", 61: ">i2"}


class LazySamples(ABC):
    """Samples that stay on disk until a slice of them is asked for."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def read(self, first: int, last: int) -> Floats:
        """The samples from `first` up to `last`, which are in range and not equal."""

    def __getitem__(self, index: slice, /) -> Floats:
        wanted = range(*index.indices(len(self)))
        if not wanted:
            return np.empty(0)
        first, last = sorted((wanted[0], wanted[-1]))
        return self.read(first, last + 1)[:: wanted.step]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.asarray(self[:], dtype=dtype)


@dataclass(frozen=True)
class FrameFile:
    """A file with `width` samples in each frame, from `offset` on (bytes; samples in a FLAC file)."""

    path: Path
    format: int
    offset: int
    width: int
    size: int
    modified_ns: int

    @classmethod
    def at(cls, path: Path, format: int, offset: int, width: int) -> "FrameFile":
        if not path.is_file():
            raise InputError(f"{path}: the signal file is missing")
        status = path.stat()
        return cls(path.absolute(), format, offset, width, status.st_size, status.st_mtime_ns)

    def count(self) -> int:
        """How many whole frames the file holds."""
        if self.format in FLAC_FORMATS:
            with self._flac() as sound:
                return int(max(sound.frames - self.offset, 0) * sound.channels // self.width)
        samples, size = PACKING[self.format]
        return max(self.size - self.offset, 0) * samples // size // self.width

    def read(self, first: int, last: int, columns: slice) -> Integers:
        """These columns of the frames from `first` up to `last`, flattened."""
        step = max(BLOCK_SAMPLES // self.width, 1)
        read = self._read_flac if self.format in FLAC_FORMATS else self._read_packed
        blocks = [read(at, min(at + step, last))[:, columns].flatten() for at in range(first, last, step)]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        try:
            status = self.path.stat()
            if status.st_mtime_ns != self.modified_ns and status.st_size <= self.size:  # it may grow
                raise InputError(f"{self.path}: has changed since it was opened")
            with self.path.open("rb") as file:
                yield file
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror or error}") from error

    def _read_packed(self, first: int, last: int) -> Integers:
        samples, size = PACKING[self.format]
        group, skip = divmod(first * self.width, samples)
        count = (last - first) * self.width
        wanted = math.ceil((skip + count) / samples) * size
        with self.opened() as file:
            file.seek(self.offset + group * size)
            data = file.read(wanted)
        if len(data) * samples < (skip + count) * size:
            raise InputError(f"{self.path}: the signal file is truncated")
        return _unpack(data.ljust(wanted, b"\0"), self.format)[skip : skip + count].reshape(-1, self.width)

    @contextmanager
    def _flac(self) -> Iterator[Any]:
        import soundfile

        with self.opened() as file:
            try:
                with soundfile.SoundFile(file) as sound:
                    if sound.format != "FLAC" or self.width % sound.channels:
                        raise InputError(f"{self.path}: is not the FLAC file that its header describes")
                    yield sound
            except soundfile.SoundFileError as error:
                cause = getattr(error, "error_string", "") or describe(error)
                raise InputError(f"{self.path}: the FLAC file is truncated or damaged ({cause})") from error

    def _read_flac(self, first: int, last: int) -> Integers:
        with self._flac() as sound:
            per_frame = self.width // sound.channels
            sound.seek(self.offset + first * per_frame)
            data = sound.read((last - first) * per_frame, dtype="int32", always_2d=True)
            data >>= 32 - {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}[sound.subtype]
        if len(data) < (last - first) * per_frame:
            raise InputError(f"{self.path}: the signal file is truncated")
        frames: Integers = data.reshape(last - first, per_frame, -1).swapaxes(1, 2).reshape(-1, self.width)
        return frames


def _unpack(data: bytes, format: int) -> Integers:
    if format in _PLAIN:
        return np.frombuffer(data, _PLAIN[format])
    half = 1 << (BITS[format] - 1)
    if format in (80, 160):
        return np.frombuffer(data, "u1" if format == 80 else "<u2").astype(np.int32) - half
    a, b, c, *rest = np.frombuffer(data, "u1").reshape(-1, PACKING[format][1]).T.astype(np.int32)
    if format == 24:
        parts = [a | b << 8 | c << 16]
    elif format == 212:
        parts = [a | (b & 15) << 8, c | b >> 4 << 8]
    elif format == 310:
        parts = [a >> 1 | (b & 7) << 7, c >> 1 | (rest[0] & 7) << 7, b >> 3 | rest[0] >> 3 << 5]
    else:
        parts = [a | (b & 3) << 8, b >> 2 | (c & 15) << 6, c >> 4 | (rest[0] & 63) << 4]
    signed: Integers = (np.stack(parts, axis=1).ravel() ^ half) - half
    return signed
