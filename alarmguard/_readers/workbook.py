"""The cells of an Excel workbook as text, spelt so that no date or number is ambiguous."""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path

from alarmguard._core.errors import InputError, describe
from alarmguard._readers.limits import MAX_WORKBOOK_BYTES

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"  # also a workbook with a password


def is_workbook(path: Path) -> bool:
    """By content, as exports often have the wrong ending."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            mark = file.read(4)
    except OSError:
        return False
    if mark == _OLD_EXCEL_MARK:
        raise InputError(f"{path}: is an old or password-protected Excel file; save it as xlsx or CSV")
    return mark == _ZIP_MARK


def sheet_titles(path: Path) -> list[str]:
    return [title for title, _ in _sheets(path)]


def workbook_rows(path: Path, sheet: str = "") -> Iterator[tuple[int, list[str]]]:
    """The numbered rows of the sheet with this title, or else of the first."""
    for title, rows in _sheets(path):
        if sheet in ("", title):
            yield from rows
            return


def _sheets(path: Path) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    """The title and numbered rows of each visible sheet."""
    import openpyxl

    def rows(sheet: openpyxl.worksheet.worksheet.Worksheet) -> Iterator[tuple[int, list[str]]]:
        try:
            sheet.reset_dimensions()  # some programs declare a wrong size, which would hide rows
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                yield number, [_as_text(value) for value in values]
        except Exception as error:
            raise InputError(f"{path}: sheet {sheet.title} is damaged ({describe(error)})") from error

    with path.open("rb") as file:
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
            if unpacked > MAX_WORKBOOK_BYTES:
                raise InputError(f"it unpacks to more than the limit of {MAX_WORKBOOK_BYTES >> 30} GB")
            with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        except Exception as error:
            raise InputError(f"{path}: is not a readable xlsx workbook ({describe(error)})") from error
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                yield sheet.title, rows(sheet)


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, time):
        return value.isoformat()
    if isinstance(value, timedelta) and value >= timedelta(0):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".rstrip("0").rstrip(".")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
