"""The files that a run reads."""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from alarmguard._loading import installed

RECORDING_ENDINGS = (".hea", ".edf", ".bdf", ".csv", ".tsv", ".txt")
WFDB_SIGNAL_ENDINGS = (".mat", ".dat")
MAX_HEADER_LINES = 100_000  # a segment each; more than a month of the choppiest ICU record


def plugin_path(source: object) -> Path | None:
    """The file or folder behind one of `Options.plugins`; None for an installed plugin or an object."""
    if not isinstance(source, str | os.PathLike) or (isinstance(source, str) and source in installed()):
        return None
    return Path(source).expanduser()


def plugin_code(path: Path) -> list[Path]:
    """The plugin file itself, or the Python files of a plugin folder and of the packages in it."""
    if not path.is_dir():
        return [path]
    packages = sorted(marker.parent for marker in path.glob("*/__init__.py"))
    files = [*sorted(path.glob("*.py")), *(file for each in packages for file in sorted(each.rglob("*.py")))]
    return [file for file in files if file.is_file()]


def recording_files(source: Path) -> list[Path]:
    """The files of a recording that is named with or without its ending."""
    if source.suffix.lower() in WFDB_SIGNAL_ENDINGS:
        files = [source, source.with_suffix(".hea")]
    elif _is_file(source):
        files = [source]
    else:
        files = [Path(f"{source}{end}") for ending in RECORDING_ENDINGS for end in (ending, ending.upper())]
        # Only the first is read, and a later one may be the results.
        files = list(islice(filter(_is_file, files), 1))
    found = dict.fromkeys(filter(_is_file, files))
    headers = [file for file in found if file.suffix.lower() == ".hea"]
    for header in headers:
        for file in _named_in(header):
            if file not in found and _is_file(file):
                found[file] = None
                headers += [file] if file.suffix == ".hea" else []
    return list(found)


def _named_in(header: Path) -> Iterator[Path]:
    """Each line of a WFDB header starts with the name of a signal file or of a segment."""
    try:
        with header.open(encoding="utf-8", errors="ignore") as lines:
            words = [line.replace("\0", "").split() for line in islice(lines, MAX_HEADER_LINES)]
    except OSError:
        return
    for name in dict.fromkeys(line[0] for line in words if line and not line[0].startswith("#")):
        yield from (header.parent / name, header.parent / f"{name}.hea")


def _is_file(path: Path) -> bool:
    # Unlike Path.is_file, this does not raise on a name that is too long or a folder that is closed to us.
    return os.path.isfile(path)  # noqa: PTH113
