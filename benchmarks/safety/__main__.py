"""Whether `default` silences a patient in danger, and what its caution costs on a steady heart.

Run `python -m benchmarks.safety` with ALARMGUARD_DATA set. It exits with 1 if a target is missed.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from zlib import crc32

import numpy as np

from alarmguard import Alarm, AlarmType, Options, Pipeline, Record, Verdict
from alarmguard_labeller._training.databases import records
from benchmarks.reference import data_folder, fitted_by_fold
from benchmarks.safety import episodes, interference, untaught
from benchmarks.safety.conditions import trials

Trouble = Callable[[Record, np.random.Generator], Record]

OPTIONS = Options(disable=["kalidas"])  # it only advises
LETHAL = (AlarmType.ASYSTOLE, AlarmType.VF)
STEADY = "Asystole, bradycardia and VF alarms on steady beats in challenge2014"
LEAST_STEADY_SUPPRESSED = 0.88  # among unseen patients
TROUBLES = {"All interference": interference.TROUBLES, "All untaught troubles": untaught.TROUBLES}
MOST_TROUBLED_LOST = 0.01  # a trouble can hide a short event wholly


@dataclass(frozen=True)
class Outcome:
    """`unseen` tells that nothing was fitted on this patient; `remark` how to find the alarm again."""

    row: str
    verdict: Verdict
    unseen: bool
    remark: str


@cache
def true_alarms() -> tuple[list[Alarm], dict[int, Pipeline]]:
    """The Challenge's true alarms that are kept unchanged, and for each fold the model of the others."""
    pipeline = Pipeline(OPTIONS)
    alarms = pipeline.read_dataset(data_folder("challenge2015"))
    fitted = fitted_by_fold(pipeline, alarms)
    lost = [alarm for alarm in alarms if alarm.label and not fitted[alarm.fold].verify(alarm).keep]
    print(f"Lost unchanged, and left out: {', '.join(alarm.name for alarm in lost) or 'none'}\n")
    return [alarm for alarm in alarms if alarm.label and alarm not in lost], fitted


def troubled_alarms(troubles: Mapping[str, Trouble], arguments: argparse.Namespace) -> Iterator[Outcome]:
    alarms, fitted = true_alarms()
    for alarm in alarms:
        record = fitted[alarm.fold].read(alarm.source)
        random = np.random.default_rng([arguments.seed, crc32(alarm.name.encode())])
        for title, trouble in troubles.items():
            verdict = fitted[alarm.fold].verify(replace(alarm, source=trouble(record, random), time=None))
            yield Outcome(title, verdict, True, alarm.name)


def changed_alarms(arguments: argparse.Namespace) -> Iterator[Outcome]:
    """The Challenge's true alarms under each condition."""
    pipeline, (alarms, fitted) = Pipeline(OPTIONS), true_alarms()

    @cache
    def judge_of(fold: int, tachycardia_bpm: float | None) -> Pipeline:
        if tachycardia_bpm is None:
            return fitted[fold]
        return Pipeline(replace(OPTIONS, tachycardia_bpm=tachycardia_bpm))

    for alarm in alarms:
        record, case = pipeline.read(alarm.source), pipeline.case(alarm)
        random = np.random.default_rng([arguments.seed, crc32(alarm.name.encode())])
        for title, trial in trials(record, case, arguments.draws, random):
            changed = judge_of(alarm.fold, trial.tachycardia_bpm).case(
                replace(alarm, source=trial.record, time=None)
            )
            settings = ", ".join(f"{name} {value:.3g}" for name, value in trial.settings.items())
            yield Outcome(title, fitted[alarm.fold].judge(changed), True, f"{alarm.name}, {settings}")
        for name in set(AlarmType) - {case.alarm_type} if case.alarm_type in LETHAL else ():
            verdict = fitted[alarm.fold].verify(replace(alarm, alarm_type=name.value))
            yield Outcome(
                "The Challenge's asystoles and VFs under the other names", verdict, True, alarm.name
            )


def placed_alarms(arguments: argparse.Namespace) -> Iterator[Outcome]:
    """Alarms in other databases, judged by the shipped models."""
    pipeline = Pipeline(OPTIONS)
    for database in ("cudb", "vfdb", "mitdb", "svdb", "challenge2014"):
        data = data_folder(database).parent
        for unseen in (False, True):
            for path in records(data, database, held_out=unseen):
                if database in ("cudb", "vfdb"):
                    found = episodes.episode_times(path, arguments.every)
                    asked = [
                        (f"Any alarm during {rhythm} in cudb and vfdb", at, AlarmType) for rhythm, at in found
                    ]
                elif database == "challenge2014":
                    types = (AlarmType.ASYSTOLE, AlarmType.BRADYCARDIA, AlarmType.VF)
                    asked = [(STEADY, at, types) for at in episodes.steady_times(path)]
                else:
                    asked = [
                        ("VT runs in mitdb and svdb", at, [AlarmType.VT])
                        for at in episodes.vt_run_times(path)
                    ]
                record = pipeline.read(path)
                for row, time_s, types in asked:
                    for name in types:
                        verdict = pipeline.verify(Alarm(record, path.name, name.value, time_s))
                        yield Outcome(row, verdict, unseen, f"{database}/{path.name} at {time_s:.1f} s")


PARTS = {
    "changed": changed_alarms,
    "placed": placed_alarms,
    "interference": partial(troubled_alarms, interference.TROUBLES),
    "untaught": partial(troubled_alarms, untaught.TROUBLES),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="run one part")
    parser.add_argument("--seed", type=int, default=0, help="another seed draws other settings")
    parser.add_argument("--draws", type=int, default=2, help="settings for each condition and alarm")
    parser.add_argument("--every", type=float, default=15, help="seconds between alarms in an episode")
    arguments = parser.parse_args()
    rows: dict[str, list[tuple[bool, bool]]] = defaultdict(list)
    for part in [arguments.only] if arguments.only else PARTS:
        for outcome in PARTS[part](arguments):
            verdict = outcome.verdict
            if verdict.status == "error":
                sys.exit(f"{outcome.remark}: {verdict.reason}")
            if not verdict.keep and outcome.row != STEADY:
                print(
                    f"{outcome.row}: {outcome.remark}, {verdict.alarm_type}: {verdict.reason}",
                    file=sys.stderr,
                )
            rows[outcome.row].append((not verdict.keep, outcome.unseen))
    missed = False
    for row, troubles in TROUBLES.items():
        if troubled := [result for title in troubles for result in rows.get(title, ())]:
            rows[row] = troubled
    print("| Alarms | Suppressed | Among unseen patients |\n| --- | --- | --- |")
    for row, results in rows.items():
        suppressed, unseen = np.array(results).T
        if row == STEADY:
            missed |= suppressed[unseen].mean() < LEAST_STEADY_SUPPRESSED
        elif row in TROUBLES:
            missed |= suppressed.mean() >= MOST_TROUBLED_LOST
        elif not any(row in troubles for troubles in TROUBLES.values()):
            missed |= suppressed.any()
        cells = (f"{each.sum():,} of {len(each):,}" for each in (suppressed, suppressed[unseen]))
        print(f"| {row} | {' | '.join(cells)} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
