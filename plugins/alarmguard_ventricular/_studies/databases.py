"""Read cudb, vfdb, mitdb and nsrdb, and cut them into segments of one rhythm."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
import wfdb
from numpy.typing import NDArray

from alarmguard import Abstention, InputError
from alarmguard.toolkit import Floats

T = TypeVar("T")

DATABASES = ("cudb", "vfdb", "mitdb", "nsrdb")
LIBRARIES = ("alarmguard", "numpy", "scipy", "scikit-learn", "wfdb")
VENTRICULAR = ("VT", "VFL", "VF")
NORMAL = "N"
UNLABELLED = "unlabelled"  # cudb after an episode: rhythms after a shock, which it does not name
SPELLINGS = {"VFIB": "VF", "NSR": NORMAL}
# mitdb declares its pair. vfdb names no patients, but the VT episodes of these two match wave for wave.
SAME_PATIENT = {"mitdb/202": "mitdb/201", "vfdb/605": "vfdb/425"}


@dataclass(frozen=True, eq=False)
class Segment:
    """A stretch of one rhythm on a record's first lead, in mV. `record` is like `cudb/cu01`."""

    record: str
    rhythm: str
    samples: Floats
    rate_hz: float

    @property
    def database(self) -> str:
        return self.record.partition("/")[0]


@dataclass(frozen=True, eq=False)
class Measured(Generic[T]):
    """The segments that a method could measure, what it found in each, and how many it could not."""

    segments: Sequence[Segment]
    values: Sequence[T]
    unusable: int

    @property
    def patients(self) -> NDArray[np.str_]:
        return np.array([SAME_PATIENT.get(each.record, each.record) for each in self.segments], dtype=str)

    def has_rhythm(self, *rhythms: str) -> NDArray[np.bool_]:
        return np.array([each.rhythm in rhythms for each in self.segments], dtype=bool)

    def only(self, chosen: NDArray[np.bool_]) -> "Measured[T]":
        kept = np.flatnonzero(chosen).tolist()
        return Measured([self.segments[i] for i in kept], [self.values[i] for i in kept], self.unusable)

    def provenance(self) -> dict[str, object]:
        """For a model fitted on these segments: each record by a digest of them, and library versions."""
        digests = {segment.record: hashlib.sha256() for segment in self.segments}
        for segment in self.segments:
            digests[segment.record].update(segment.samples.astype("<f8").tobytes())
        return {
            "libraries": {library: version(library) for library in LIBRARIES},
            "training_records": {digest.hexdigest()[:16]: record for record, digest in digests.items()},
        }

    def is_from(self, *databases: str) -> NDArray[np.bool_]:
        return np.array([each.database in databases for each in self.segments], dtype=bool)


def read_episodes(data: Path) -> list[Segment]:
    """Every annotated episode of the four databases, which are folders of `data`."""
    headers = {database: sorted((data / database).glob("*.hea")) for database in DATABASES}
    if absent := [database for database, found in headers.items() if not found]:
        raise InputError(f"{data}: needs PhysioNet's records in the folders {', '.join(absent)}")
    return [
        episode
        for database, found in headers.items()
        for header in found
        for episode in _read_record(database, header.with_suffix(""))
    ]


def cut(episodes: Iterable[Segment], length_s: float, *, most: int | None = None) -> list[Segment]:
    """Back-to-back segments from the start of each episode.

    With `most`, each record gives at most so many of each rhythm, evenly spread, whatever they look like.
    """
    found: dict[tuple[str, str], list[Segment]] = {}
    for episode in episodes:
        length = round(length_s * episode.rate_hz)
        found.setdefault((episode.record, episode.rhythm), []).extend(
            Segment(episode.record, episode.rhythm, episode.samples[end - length : end], episode.rate_hz)
            for end in range(length, len(episode.samples) + 1, length)
        )
    return [segment for group in found.values() for segment in spread(group, most or len(group))]


def spread(items: Sequence[T], most: int) -> list[T]:
    """At most so many items, evenly spaced."""
    count = min(most, len(items))
    return [items[(2 * index + 1) * len(items) // (2 * count)] for index in range(count)]


def measure_all(
    segments: Sequence[Segment], method: Callable[[Floats, float], T | Abstention]
) -> Measured[T]:
    """Run a method on each segment, and set aside those on which it abstains."""
    usable, values = [], []
    for segment in segments:
        value = method(segment.samples, segment.rate_hz)
        if not isinstance(value, Abstention):
            usable.append(segment)
            values.append(value)
    return Measured(usable, values, len(segments) - len(usable))


def rhythm_changes(marks: Iterable[tuple[int, str, str]], *, brackets: bool) -> Iterator[tuple[int, str]]:
    """Where each rhythm starts, from (sample, symbol, note). With `brackets`, `[` to `]` is VF."""
    inside = False
    for sample, symbol, note in marks:
        if brackets and symbol in ("[", "]"):
            inside = symbol == "["
            yield sample, "VF" if inside else UNLABELLED
        elif symbol == "+" and not inside:
            name = note.strip("(\0 ")
            yield sample, SPELLINGS.get(name, name)


def _read_record(database: str, path: Path) -> list[Segment]:
    # cudb marks only departures from the patient's own rhythm, and nsrdb has none to mark.
    changes = [(0, NORMAL if database in ("cudb", "nsrdb") else UNLABELLED)]
    try:
        header = wfdb.rdheader(str(path))
        # A whole nsrdb record lasts a day; its first two minutes give all the segments that are used.
        last = min(round(120 * header.fs), header.sig_len) if database == "nsrdb" else None
        lead = wfdb.rdrecord(str(path), channels=[0], sampto=last).p_signal[:, 0]
        if database != "nsrdb":
            notes = wfdb.rdann(str(path), "atr")
            marks = zip(notes.sample.tolist(), notes.symbol, notes.aux_note, strict=True)
            changes += rhythm_changes(marks, brackets=database == "cudb")
    except Exception as error:  # wfdb has no error class of its own
        raise InputError(f"{path}: not a readable, annotated WFDB record ({error})") from error
    return [
        Segment(f"{database}/{path.name}", rhythm, lead[start:end], float(header.fs))
        for (start, rhythm), (end, _) in pairwise([*changes, (len(lead), "")])
        if end > start
    ]
