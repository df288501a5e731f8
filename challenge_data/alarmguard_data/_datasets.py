"""Tell which layout a folder or zip has."""

import os
from pathlib import Path

from alarmguard import Alarm, InputError
from alarmguard_data import _challenge, _vtac
from alarmguard_data._tables import find_file, is_named
from alarmguard_data._zips import unpacked

# Each layout is known by its file of labels.
LAYOUTS = {_challenge.LABELS_FILE: _challenge.read, _vtac.LABELS_FILE: _vtac.read}
NO_LABELS = f"has no file of labels ({' or '.join(LAYOUTS)})"


def load(path: str | os.PathLike[str]) -> list[Alarm]:
    """The labelled alarms of a public data set. Their signals are read only when they are judged.

    Args:
        path: a folder or zip in the layout of the Challenge 2015 or of VTaC.

    Raises:
        InputError: if the path is missing, or holds neither layout.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "ALARMS").write_text("v100s,Ventricular_Tachycardia,0")
    ...     _ = Path(folder, "v100s.hea").write_text("v100s 1 250 75000")
    ...     [(alarm.name, alarm.label, alarm.event) for alarm in load(folder)]
    [('v100s', False, 'realtime')]
    """
    path = Path(path).expanduser()
    alarms = read_known_layout(path)
    if alarms is None:
        raise InputError(f"{path}: {NO_LABELS if path.exists() else 'no such file or folder'}")
    return alarms


def read_known_layout(path: Path) -> list[Alarm] | None:
    """As `load`, but None for what may be another plugin's data set."""
    if path.is_dir():
        return _read_folder(path) or _read_folder(path / _challenge.TRAINING_FOLDER)
    if not path.is_file():
        return None
    if path.suffix.lower() == ".zip":
        folder = unpacked(path, _marks_a_data_set)
        return None if folder is None else _read_folder(folder)
    return next((read(path) for name, read in LAYOUTS.items() if path.name == name), None)


def _read_folder(folder: Path) -> list[Alarm] | None:
    for name, read in LAYOUTS.items():
        if labels := find_file(folder, name):
            return read(labels)
    return _challenge.read_headers(folder)


def _marks_a_data_set(file_name: str) -> bool:
    stem, _, ending = file_name.rpartition(".")
    is_official_header = ending == "hea" and _challenge.OFFICIAL_NAME.fullmatch(stem) is not None
    return is_official_header or any(is_named(file_name, name) for name in LAYOUTS)
