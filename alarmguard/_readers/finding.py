"""Find the recordings in folders: all of them, or the one that a log's row names."""

import contextlib
import itertools
import os
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from alarmguard._core.channel import Kind
from alarmguard._core.errors import AlarmguardError, AlarmguardWarning, InputError
from alarmguard._plugins.lineup import Lineup
from alarmguard._plugins.options import Options
from alarmguard._readers.channel_kinds import kind_by_name
from alarmguard._readers.conventions import Conventions
from alarmguard._readers.endings import EDF_ENDINGS, HEADER_ENDING, TABLE_ENDINGS, ending_rank, record_name
from alarmguard._readers.headings import MAX_TITLE_ROWS, log_roles
from alarmguard._readers.opening import BUILT_IN, ask_reader
from alarmguard._readers.table_layout import read_layout
from alarmguard._readers.text import iter_rows
from alarmguard._readers.wfdb_header import segment_names

__all__ = ["RecordIndex", "find_records", "record_name"]


def find_records(folder: Path, lineup: Lineup, options: Options) -> list[Path]:
    """The recordings in a folder and those below it, in the order of their paths."""
    files = list(_files(folder))
    headers = [file for file in files if file.suffix.lower() == HEADER_ENDING]
    segments = {(header.parent, name.lower()) for header in headers for name in segment_names(header)}
    others = [plugin for plugin in lineup.plugins.values() if plugin.name != BUILT_IN]
    readers = [plugin for plugin in others if "read_record" in plugin.hooks]

    def is_record(file: Path) -> bool:
        ending = file.suffix.lower()
        if ending == HEADER_ENDING:
            return (file.parent, file.stem.lower()) not in segments and not file.stem.endswith("_layout")
        try:
            if ending in EDF_ENDINGS or any(ask_reader(each, file, lineup, options.fs) for each in readers):
                return True
        except AlarmguardError:
            return True  # the plugin took it for its own; the alarm's row will say what is wrong
        return ending in TABLE_ENDINGS and _holds_samples(file, options)

    return [file for file in files if is_record(file)]


def _files(folder: Path) -> Iterator[Path]:
    def complain(error: OSError) -> None:
        warnings.warn(f"{error.filename}: is skipped: {error.strerror}", AlarmguardWarning, stacklevel=2)

    visited = set()
    for parent, folders, names in os.walk(folder, onerror=complain, followlinks=True):
        visited.add(os.path.realpath(parent))
        fresh = (name for name in folders if os.path.realpath(Path(parent, name)) not in visited)
        folders[:] = sorted(name for name in fresh if not name.startswith((".", "__")))
        # `verify -o` leaves NAME.resume beside its results.
        results = {each for name in names if name.endswith(".resume") for each in (name, Path(name).stem)}
        visible = (name for name in sorted(set(names) - results) if not name.startswith((".", "~$")))
        yield from (Path(parent, name) for name in visible)


def _holds_samples(table: Path, options: Options) -> bool:
    """False for a log or other list. A CSV file that may be a damaged recording counts, and gets its row."""
    conventions = Conventions.from_settings(options.settings.get(BUILT_IN, {}))
    with contextlib.suppress(InputError):
        names = [name for name, _ in read_layout(table, conventions).channels.values()]
        if any(kind_by_name(name, options.channels) is not Kind.OTHER for name in names):
            return True
    with contextlib.suppress(InputError):
        for _, cells in itertools.islice(iter_rows(table, conventions.encoding), MAX_TITLE_ROWS):
            roles = log_roles(cells, {}).keys()
            if len(roles) > 1 and roles & {"record", "alarm", "label"}:
                return False
    return table.suffix.lower() != ".txt"


class RecordIndex:
    """The files at or below some paths, by name."""

    def __init__(self, paths: Sequence[Path], log: Path) -> None:
        self._paths = paths
        self._by_name: defaultdict[str, list[Path]] = defaultdict(list)
        self._found: dict[str, Path] = {}
        seen = {log.absolute()}
        for path in paths:
            for file in _files(path) if path.is_dir() else [path]:
                if file.absolute() not in seen:
                    seen.add(file.absolute())
                    stem = record_name(file) if file is path else file.stem
                    for name in {file.name.casefold(), stem.casefold()}:
                        self._by_name[name].append(file)

    def locate(self, name: str) -> tuple[str, Path]:
        """The record's own name and its path. `name` may have an ending and folders, or be empty."""
        if name not in self._found:
            self._found[name] = self._search(name)
        return record_name(self._found[name]), self._found[name]

    def _search(self, name: str) -> Path:
        if not name:
            if len(self._paths) > 1 or self._paths[0].is_dir():
                raise InputError("the row names no record")
            return self._paths[0]
        *folders, last = name.replace("\\", "/").split("/")
        wanted = [folder.casefold() for folder in reversed(folders) if folder not in ("", ".")]
        matches = [
            file
            for file in self._by_name.get(last.casefold(), [])
            if [part.casefold() for part in reversed(file.absolute().parent.parts)][: len(wanted)] == wanted
        ]
        if not matches:
            raise InputError(f"no recording called {name} is in {', '.join(map(str, self._paths)):.200}")
        matches = [file for file in matches if last in (file.name, file.stem)] or matches
        best, *others = sorted(matches, key=ending_rank)
        for other in others:
            is_recording = ending_rank(other) == ending_rank(best) or other.suffix.lower() in EDF_ENDINGS
            if is_recording and (other.parent, other.stem) != (best.parent, best.stem):
                raise InputError(f"{name} may be {best} or {other}; write its folder too")
        return best
