"""Fetch the Challenge's training folder, file by file, as PhysioNet's checksums list it."""

import re
import threading
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import count
from pathlib import Path
from urllib.parse import quote

from alarmguard import AlarmguardWarning, InputError
from alarmguard_data._challenge import LABELS_FILE, TRAINING_FOLDER
from alarmguard_data._download import NotFound, download_file, download_text, has_checksum, new_session
from alarmguard_data._tables import leaves_folder

CONNECTIONS = 4  # hides the round trips of 1,500 small files, and is still polite
# Where checksums stand under the project's root, and how each list names the training folder.
CHECKSUM_LISTS = {"SHA256SUMS.txt": f"{TRAINING_FOLDER}/", f"{TRAINING_FOLDER}/SHA256SUMS": ""}
_CHECKSUM_LINE = re.compile(r"^([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(.+?)[ \t\r]*$", re.MULTILINE)


def project_root(url: str) -> str:
    """The address of the version's root, given that or its training folder."""
    return url.rstrip("/").removesuffix(f"/{TRAINING_FOLDER}")


def list_files(root: str) -> dict[str, str]:
    """The SHA-256 of each file in the training folder, by name."""
    with new_session() as session:
        for listing, prefix in CHECKSUM_LISTS.items():
            try:
                lines = _CHECKSUM_LINE.findall(download_text(session, f"{root}/{listing}"))
            except NotFound:
                continue
            files = {path.removeprefix(prefix): sha.lower() for sha, path in lines if path.startswith(prefix)}
            if stray := next((name for name in files if leaves_folder(name) or not Path(name).name), None):
                raise InputError(f"{root}/{listing}: refused, as {stray!r:.80} would lie outside the folder")
            if files:
                return files
    raise InputError(f"{root}: has no SHA256SUMS.txt that lists files under {TRAINING_FOLDER}/")


def fetch_files(root: str, files: Mapping[str, str], folder: Path) -> Iterator[bool]:
    """Bring each file into `folder`, and yield whether it had to be downloaded."""
    local = threading.local()  # a session is not for sharing between threads

    def fetch(name: str) -> bool:
        target = folder / name
        try:
            if has_checksum(target, files[name]):
                return False
            if not hasattr(local, "session"):
                local.session = new_session()
            target.parent.mkdir(parents=True, exist_ok=True)
            part = target.with_name(f"{target.name}.part")
            download_file(local.session, f"{root}/{TRAINING_FOLDER}/{quote(name)}", part, files[name])
            _set_aside(target)
            part.replace(target)
        except OSError as error:
            raise InputError(f"{target}: cannot be written ({error.strerror})") from error
        return True

    pool = ThreadPoolExecutor(CONNECTIONS)
    try:
        for done in as_completed([pool.submit(fetch, name) for name in files if name != LABELS_FILE]):
            yield done.result()
    finally:
        pool.shutdown(cancel_futures=True)
    # The labels come last, so that a folder which is half there is not taken for a data set.
    if LABELS_FILE in files:
        yield fetch(LABELS_FILE)


def _set_aside(target: Path) -> None:
    """A file that differs from the published one may hold the user's own edits."""
    if target.exists():
        names = (target.with_name(f"{target.name}.old{number}") for number in count(1))
        aside = target.rename(next(name for name in names if not name.exists()))
        message = f"{target} differed from the published file, and is kept as {aside.name}"
        warnings.warn(message, AlarmguardWarning, stacklevel=2)
