"""The default profile on other databases. The labeller was fitted on three quarters of cudb and vfdb.

Alarms are placed where the databases' own annotations show an arrhythmia, and on normal rhythm.
Run `python -m benchmarks.outside` with ALARMGUARD_DATA set. It exits with 1 if a target is missed.
"""

import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import wfdb

from alarmguard import Alarm, Pipeline
from alarmguard_ventricular._studies.databases import rhythm_changes
from benchmarks.reference import data_folder

DELAY_S = 6.0  # from an episode's onset to its alarm
NORMAL_EVERY_S = 30
NORMAL_UP_TO_S = {"nsrdb": 120}  # its published records last a day
TARGET_VF_KEPT = 0.97
TARGET_NORMAL_SUPPRESSED = 0.90


def onset_alarms(folder: Path, rhythm: str, alarm_type: str, least_s: float = 0.0) -> Iterator[Alarm]:
    """An alarm after each onset of a rhythm that lasts `least_s` or more."""
    for header in sorted(folder.glob("*.hea")):
        path = header.with_suffix("")
        described, notes = wfdb.rdheader(str(path)), wfdb.rdann(str(path), "atr")
        marks = zip(notes.sample.tolist(), notes.symbol, notes.aux_note, strict=True)
        changes = [*rhythm_changes(marks, brackets=folder.name == "cudb"), (described.sig_len, "")]
        for (start, name), (end, _) in pairwise(changes):
            time_s = start / described.fs + DELAY_S
            in_record = time_s <= described.sig_len / described.fs
            if name == rhythm and in_record and end - start >= least_s * described.fs:
                yield Alarm(path, path.name, alarm_type, time_s)


def normal_alarms(folder: Path, alarm_type: str) -> Iterator[Alarm]:
    for header in sorted(folder.glob("*.hea")):
        path = header.with_suffix("")
        described = wfdb.rdheader(str(path))
        duration_s = int(described.sig_len / described.fs)
        last_s = min(duration_s, NORMAL_UP_TO_S.get(folder.name, duration_s))
        for time_s in range(NORMAL_EVERY_S, last_s + 1, NORMAL_EVERY_S):
            yield Alarm(path, path.name, alarm_type, time_s)


def trials() -> Iterator[tuple[str, list[Alarm], bool, float | None]]:
    """Each row's title, its alarms, whether they should be kept, and its target."""
    for name in ("cudb", "vfdb"):
        yield f"VF onsets in {name}", [*onset_alarms(data_folder(name), "VF", "vf")], True, TARGET_VF_KEPT
    for title, rhythm, alarm_type in (
        ("Flutter", "VFL", "vf"),
        ("VT", "VT", "vt"),
        ("Asystole", "ASYS", "asystole"),
    ):
        alarms = [*onset_alarms(data_folder("vfdb"), rhythm, alarm_type, least_s=DELAY_S)]
        yield f"{title} of {DELAY_S:g} s or more in vfdb", alarms, True, None
    for name in ("bidmc", "nsrdb"):
        for alarm_type in ("asystole", "bradycardia", "vt", "vf"):
            alarms = [*normal_alarms(data_folder(name), alarm_type)]
            yield f"`{alarm_type}` on normal rhythm in {name}", alarms, False, TARGET_NORMAL_SUPPRESSED


def main() -> int:
    pipeline = Pipeline()
    missed = False
    print("| Alarms | Records | Should be | Are | Target |\n| --- | --- | --- | --- | --- |")
    for title, alarms, keep, target in trials():
        verdicts = [*pipeline.verify_all(alarms)]
        if failed := next((verdict for verdict in verdicts if verdict.status == "error"), None):
            sys.exit(f"{failed.record}: {failed.reason}")
        if not alarms:
            sys.exit(f"{title}: no records found.")
        right = sum(verdict.keep == keep for verdict in verdicts)
        missed |= target is not None and right / len(alarms) < target
        print(
            f"| {title} | {len({alarm.name for alarm in alarms})} | {'kept' if keep else 'suppressed'} "
            f"| {right} of {len(alarms)} ({right / len(alarms):.1%}) | {f'{target:.0%}' if target else ''} |"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
