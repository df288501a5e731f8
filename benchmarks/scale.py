"""An archive: the gain of a second job, and memory against the number of alarms."""

import contextlib
import csv
import itertools
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.figures import Figure

ALARMS = 5000
FEW_ALARMS = 500
MIN_SPEED_UP = 1.7
MAX_MEMORY_GROWTH = 1.1  # ten times the alarms, and room for the allocator's noise
POLL_S = 0.2


@dataclass(frozen=True)
class Run:
    wall_s: float
    peak_mb: float
    rows: bytes


def run_verify(challenge: Path, alarms: int, jobs: int) -> Run:
    """`alarmguard verify` from a cold start, on a log that goes round the Challenge records."""
    with (challenge / "ALARMS").open() as file:
        known = [(record, 300, alarm_type) for record, alarm_type, _ in csv.reader(file)]
    with tempfile.TemporaryDirectory() as folder:
        log, output = Path(folder, "log.csv"), Path(folder, "verdicts.jsonl")
        with log.open("w", newline="") as file:
            rows = itertools.islice(itertools.cycle(known), alarms)
            csv.writer(file).writerows([("record", "time", "alarm"), *rows])
        flags = ["--alarms", log, "-o", output, "--jobs", jobs]
        command = [sys.executable, "-m", "alarmguard", "verify", str(challenge), *map(str, flags)]
        started_s, peak_bytes = time.perf_counter(), 0
        process = subprocess.Popen(command)
        while process.returncode is None:
            peak_bytes = max(peak_bytes, _resident_bytes(process.pid))
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(POLL_S)
        wall_s = time.perf_counter() - started_s
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        return Run(wall_s, peak_bytes / 1e6, output.read_bytes())


def _resident_bytes(pid: int) -> int:
    """Of a process and its workers together."""
    try:
        parent = psutil.Process(pid)
        return sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True)))
    except psutil.NoSuchProcess:
        return 0


def measure(challenge: Path) -> list[Figure]:
    small = run_verify(challenge, FEW_ALARMS, jobs=2)  # first, to fill the file cache
    one, two = (run_verify(challenge, ALARMS, jobs) for jobs in (1, 2))
    if one.rows != two.rows:
        raise RuntimeError("one job and two gave different rows")
    return [
        Figure(
            f"{ALARMS:,} alarms, the time of `--jobs 1` over `--jobs 2`",
            one.wall_s / two.wall_s,
            f"{one.wall_s:.1f} s and {two.wall_s:.1f} s",
            at_least=MIN_SPEED_UP,
        ),
        Figure(
            f"Peak memory of {ALARMS:,} alarms over {FEW_ALARMS}",
            two.peak_mb / small.peak_mb,
            f"{two.peak_mb:.0f} MB and {small.peak_mb:.0f} MB",
            at_most=MAX_MEMORY_GROWTH,
        ),
    ]
