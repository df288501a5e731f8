"""`train` and `score --split` on a set of VTaC's size and layout, made from the Challenge's VT alarms.

The set repeats its records, so it shows time and memory, and nothing of accuracy. For another size:
python -m benchmarks.vtac CHALLENGE_FOLDER ALARMS
"""

import csv
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from alarmguard import AlarmType, read_alarms
from benchmarks.figures import Figure, markdown

ALARMS = 5037
TIMES_SMALLER = 8
RECORD_SAMPLES = 360 * 250
SPLITS = ("train",) * 8 + ("val", "test")  # VTaC has 4,060, 495 and 482 alarms in these
MAX_MEMORY_GB = 4.0
MAX_GROWTH = 1.3  # of the time for one alarm; a step of quadratic cost would grow eightfold
RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Run:
    ms_per_alarm: float
    peak_gb: float


def write_set(challenge: Path, folder: Path, count: int) -> dict[str, int]:
    """Write `count` events, and give the size of each split. Repeats share a signal file, at other gains."""
    sources = [alarm for alarm in read_alarms(challenge) if AlarmType.parse(alarm.alarm_type) is AlarmType.VT]
    labels, splits = [("record", "event", "decision")], [("split", "record", "event")]
    for first, source in enumerate(sources[:count]):
        record = wfdb.rdrecord(str(source.source), physical=False)
        signals = folder / f"{first}.dat"
        np.pad(record.d_signal, ((0, RECORD_SAMPLES - record.sig_len), (0, 0)), "wrap").astype("<i2").tofile(
            signals
        )
        for repeat, number in enumerate(range(first, count, len(sources))):
            patient = f"p{first}x{repeat // 2}"  # VTaC's patients have about two events each
            event = folder / "annotated_waveforms" / patient / f"{patient}_{number}"
            event.parent.mkdir(parents=True, exist_ok=True)
            event.with_suffix(".dat").hardlink_to(signals)
            lines = [f"{event.name} {record.n_sig} 250 {RECORD_SAMPLES}"]
            for gain, zero, unit, name in zip(
                record.adc_gain, record.baseline, record.units, record.sig_name, strict=True
            ):
                lines.append(
                    f"{event.name}.dat 16 {gain * (1 + repeat / 100):.6g}({zero})/{unit} 16 0 0 0 0 {name}"
                )
            event.with_suffix(".hea").write_text("\n".join([*lines, ""]))
            labels.append((patient, event.name, source.label))
            splits.append((SPLITS[first % len(SPLITS)], patient, event.name))
    for name, rows in (("event_labels.csv", labels), ("benchmark_data_split.csv", splits)):
        with (folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return {split: sum(row[0] == split for row in splits) for split in SPLITS}


def run(alarms: int, *arguments: object) -> Run:
    command = [sys.executable, "-m", "alarmguard", *map(str, arguments)]
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env={**os.environ, **one_thread})
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Run(1000 * (usage.ru_utime + usage.ru_stime) / alarms, usage.ru_maxrss * RSS_UNIT_BYTES / 1e9)


def train_and_score(challenge: Path, count: int) -> dict[str, Run]:
    with tempfile.TemporaryDirectory() as scratch:
        folder, models = Path(scratch), Path(scratch, "models")
        sizes = write_set(challenge, folder, count)
        return {
            "train": run(sizes["train"], "train", folder, "--split", "train", "-o", models),
            "score": run(sizes["test"], "score", folder, "--split", "test", "--model", models),
        }


def measure(challenge: Path, count: int = ALARMS) -> list[Figure]:
    few = count // TIMES_SMALLER
    small, large = (train_and_score(challenge, size) for size in (few, count))
    figures = []
    for command, whole in large.items():
        growth = whole.ms_per_alarm / small[command].ms_per_alarm
        times = f"{whole.ms_per_alarm:.0f} ms and {small[command].ms_per_alarm:.0f} ms"
        figures += [
            Figure(
                f"`{command}` on {count:,} alarms: peak memory in GB", whole.peak_gb, at_most=MAX_MEMORY_GB
            ),
            Figure(f"Its CPU time for one alarm, over that with {few:,}", growth, times, at_most=MAX_GROWTH),
        ]
    return figures


if __name__ == "__main__":
    print(markdown(measure(Path(sys.argv[1]), int(sys.argv[2]))))
