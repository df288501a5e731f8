"""Unpack a zipped data set into a scratch folder that lasts as long as the process."""

import atexit
import lzma
import shutil
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path, PureWindowsPath

from alarmguard import InputError
from alarmguard_data._tables import leaves_folder

# Well above VTaC, the largest set in view, which has about 10,000 files and 5 GB.
MAX_FILES = 200_000
MAX_BYTES = 50 * 10**9
MAX_RATIO = 200  # signals pack about 2 to 1; deflate's limit, on a run of zeros, is 1032
ALWAYS_ALLOWED_BYTES = 100 * 10**6  # a small set of flat or simulated signals may pack better still

_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def unpacked(path: Path, is_mark: Callable[[str], bool]) -> Path | None:
    """The unpacked folder of the file whose name `is_mark` accepts, or None if the zip has no such file."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            inner = _marked_folder(path, members, is_mark)
            if inner is None:
                return None
            _check(path, members)
            scratch = Path(tempfile.mkdtemp(prefix="alarmguard-"))
            atexit.register(shutil.rmtree, scratch, ignore_errors=True)
            folder = scratch / path.name  # so that a record's error names the zip
            _extract(archive, path, folder)
    except _ZIP_ERRORS as error:
        raise InputError(f"{path}: cannot be unpacked ({error})") from error
    return folder.joinpath(*inner)


def _check(path: Path, members: Sequence[zipfile.ZipInfo]) -> None:
    """Refuse before anything is written. zipfile never gives more of a member than its stated size."""
    if len(members) > MAX_FILES:
        raise InputError(f"{path}: holds {len(members):,} files; the limit is {MAX_FILES:,}")
    for member in members:
        if leaves_folder(member.filename) or any(":" in part for part in _parts(member)):
            raise InputError(f"{path}: refused, since {member.filename!r:.80} would lie outside its folder")
        if stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(f"{path}: refused, since {member.filename!r:.80} is a link")
    size = sum(member.file_size for member in members)
    limit = min(max(MAX_RATIO * path.stat().st_size, ALWAYS_ALLOWED_BYTES), MAX_BYTES)
    if size > limit:
        raise InputError(f"{path}: unpacks to {size:,} bytes; the limit for a zip of its size is {limit:,}")


def _marked_folder(
    path: Path, members: Sequence[zipfile.ZipInfo], is_mark: Callable[[str], bool]
) -> tuple[str, ...] | None:
    files = [_parts(member) for member in members if not member.is_dir()]
    folders = {parts[:-1] for parts in files if is_mark(parts[-1])}
    depth = min(map(len, folders), default=0)
    outermost = [folder for folder in folders if len(folder) == depth]
    if len(outermost) > 1:
        raise InputError(f"{path}: holds {len(outermost)} data sets; unpack it and name one folder")
    return outermost[0] if outermost else None


def _extract(archive: zipfile.ZipFile, path: Path, folder: Path) -> None:
    members = [member for member in archive.infolist() if not member.is_dir()]
    if sum(member.file_size for member in members) > shutil.disk_usage(folder.parent).free:
        raise InputError(f"{path}: no room to unpack it in {tempfile.gettempdir()}; set TMPDIR elsewhere")
    for member in members:
        target = folder.joinpath(*_parts(member))
        target.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(member) as packed, target.open("wb") as file:
            shutil.copyfileobj(packed, file)


def _parts(member: zipfile.ZipInfo) -> tuple[str, ...]:
    """Some Windows tools write backslashes."""
    return PureWindowsPath(member.filename).parts or ("",)
