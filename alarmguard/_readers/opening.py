"""Open a recording through the reader hook."""

from pathlib import Path

from alarmguard._errors import InputError
from alarmguard._lineup import Lineup
from alarmguard._plugin import expect
from alarmguard._record import Record


def open_record(path: Path, lineup: Lineup, fs: float | None) -> Record:
    record: Record | None = lineup.first_answer("read_record", expect(Record), path=path, fs=fs)
    if record is None:
        raise InputError(f"{path}: no such recording, or not in a format that can be read")
    return record
