"""Read a data set's small tables as people save them."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from alarmguard import InputError
from alarmguard.commands import read_rows

LABEL_WORDS = {
    "true": True,
    "true alarm": True,
    "yes": True,
    "false": False,
    "false alarm": False,
    "no": False,
}


def is_named(actual: str, name: str) -> bool:
    """Whether a file's name is `name` in any case, or exactly that with the ending that an editor adds.

    alarms.csv is therefore not ALARMS: it is the usual name of an alarm log.
    """
    return actual.casefold() == name.casefold() or actual in (f"{name}.txt", f"{name}.csv")


def find_file(folder: Path, name: str) -> Path | None:
    if (folder / name).is_file():
        return folder / name
    return min(
        (path for path in folder.glob("*") if is_named(path.name, name) and path.is_file()), default=None
    )


def filled_rows(path: Path) -> list[list[str]]:
    """The rows that are neither empty nor a comment."""
    return [row for row in read_rows(path) if not row[0].startswith("#")]


def named_rows(path: Path, required: Sequence[str]) -> list[dict[str, str]]:
    """The rows under the header that has the `required` columns, keyed in lower case."""
    rows = filled_rows(path)
    for start, row in enumerate(rows):
        header = [cell.lower() for cell in row]
        if set(required) <= set(header):
            return [
                dict(zip(header, cells + [""] * len(header), strict=False)) for cells in rows[start + 1 :]
            ]
    raise InputError(f"{path}: needs a header that names {', '.join(required)}")


def label_of(text: str) -> bool | None:
    try:
        return {1.0: True, 0.0: False}.get(float(text.replace(",", ".")))
    except ValueError:
        return LABEL_WORDS.get(text.lower())


def checked_label(text: str, path: Path, record: str) -> bool:
    label = label_of(text)
    if label is None:
        raise InputError(
            f"{path}: the label of {record!r:.60} must be 1 (true) or 0 (false), not {text!r:.40}"
        )
    return label


def check_inside(name: str, path: Path) -> None:
    """A data set names only records in its own folder."""
    if not name or leaves_folder(name):
        raise InputError(f"{path}: {name!r:.60} is not the name of a record in this folder")


def leaves_folder(name: str) -> bool:
    """Whether a relative path would lead out of its folder, on any system."""
    parts = PureWindowsPath(name)
    return bool(parts.anchor) or "\0" in name or any(part.rstrip(" ") == ".." for part in parts.parts)
