"""The built-in readers."""

from pathlib import Path

from alarmguard._alarm_types import AlarmType
from alarmguard._hookspecs import hookimpl
from alarmguard._record import Record, Signal

CHALLENGE_ALARM_S = 300.0


@hookimpl
def read_record(path: Path) -> Record | None:
    if not path.with_suffix(".hea").is_file():
        return None
    import wfdb

    read = wfdb.rdrecord(str(path.with_suffix("")))
    signals = tuple(map(Signal, read.sig_name, read.p_signal.T, [read.fs] * read.n_sig, read.units))
    alarm_type = AlarmType.parse(read.comments[0]) if read.comments else None
    return Record(signals, path.stem, alarm_type, CHALLENGE_ALARM_S if alarm_type else None)
