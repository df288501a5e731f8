"""Find the recordings in folders."""

from collections.abc import Sequence
from pathlib import Path

from alarmguard._errors import InputError


def record_name(path: Path) -> str:
    """The file's name without a known ending; other dots are part of the name."""
    return path.stem if path.suffix.lower() in (".hea", ".mat", ".dat", ".edf", ".csv", ".tsv") else path.name


def find_records(folder: Path, pipeline: object) -> list[Path]:
    return sorted(folder.rglob("*.hea"))


class RecordIndex:
    def __init__(self, paths: Sequence[Path], pipeline: object, log: Path) -> None:
        self._paths = paths

    def locate(self, name: str) -> tuple[str, Path]:
        for path in self._paths:
            if path.is_dir() and name:
                return name, path / name
            if not path.is_dir() and name in ("", record_name(path)):
                return record_name(path), path
        raise InputError(f"no recording is called {name}")
