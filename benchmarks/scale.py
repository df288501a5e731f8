"""Measure archives and live use: the gain of a second job, memory against batch size, beds per core.

    python benchmarks/scale.py [--alarms 5000] [--data FOLDER]

Run it on a quiet machine with at least two cores. It exits with 1 if a target is missed.
"""

import argparse
import contextlib
import csv
import itertools
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

from alarmguard import Monitor, Pipeline

MIN_SPEED_UP = 1.7
MAX_MEMORY_GROWTH = 1.1  # ten times the alarms, and room for the allocator's noise
POLL_S = 0.2
CHUNK_S = 0.1  # on the short side of what monitor gateways send, so the dearer case
ALARMS_PER_BED_HOUR = 60  # an assumption on the heavy side: one of the five alarms every minute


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


def measure_archive(challenge: Path, alarms: int = 5000) -> dict[str, float]:
    """One job against two on `alarms`, and two jobs' memory on `alarms` against a tenth of them."""
    small = run_verify(challenge, max(alarms // 10, 2), jobs=2)  # first, to fill the file cache
    one, two = (run_verify(challenge, alarms, jobs) for jobs in (1, 2))
    if one.rows != two.rows:
        raise RuntimeError("one job and two gave different rows")
    return {
        "one_job_s": one.wall_s,
        "two_jobs_s": two.wall_s,
        "speed_up": one.wall_s / two.wall_s,
        "tenth_peak_mb": small.peak_mb,
        "peak_mb": two.peak_mb,
        "memory_growth": two.peak_mb / small.peak_mb,
    }


def measure_live(challenge: Path, records: int = 50) -> dict[str, float]:
    """The CPU time of feeding a bed and of a verdict, and the beds that would keep one core fully busy."""
    pipeline, paths = Pipeline(), sorted(challenge.glob("*.hea"))
    paths = paths[:: max(len(paths) // records, 1)]
    with threadpool_limits(1):
        _replay(pipeline, paths[0])  # pays for the imports
        feeds, verdicts_s = zip(*(_replay(pipeline, path) for path in paths), strict=True)
    feed_share, verdict_s = sum(feeds) / len(paths), sum(verdicts_s) / len(paths)
    return {
        "feed_us_per_s": feed_share * 1e6,
        "verdict_ms": verdict_s * 1e3,
        "beds_per_core": 1 / (feed_share + verdict_s * ALARMS_PER_BED_HOUR / 3600),
    }


def _replay(pipeline: Pipeline, path: Path) -> tuple[float, float]:
    """CPU seconds for each second of feed, and for the verdict."""
    record = pipeline.read(path)
    assert record.alarm_type and record.alarm_time
    units = {signal.name: signal.unit for signal in record.signals}
    monitor = Monitor({each.name: each.rate_hz for each in record.signals}, units=units, pipeline=pipeline)
    feeds = [(s.name, s.samples[0 : len(s.samples)], s.rate_hz) for s in record.signals]
    started_s = time.process_time()
    for chunk in range(round(record.alarm_time / CHUNK_S)):
        for name, samples, rate_hz in feeds:
            size = round(CHUNK_S * rate_hz)
            monitor.push(name, samples[chunk * size : (chunk + 1) * size], start_s=chunk * size / rate_hz)
    fed_s = time.process_time()
    verdict = monitor.verify(record.alarm_type, record.alarm_time)
    if verdict.status == "error":
        raise RuntimeError(verdict.reason)
    return (fed_s - started_s) / record.alarm_time, time.process_time() - fed_s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--alarms", type=int, default=5000, help="the size of the large batch")
    parser.add_argument("--data", default=os.environ.get("ALARMGUARD_DATA"), help="holds challenge2015")
    arguments = parser.parse_args()
    if not arguments.data:
        parser.error("give --data or set ALARMGUARD_DATA")
    challenge = Path(arguments.data, "challenge2015")
    figures = measure_archive(challenge, arguments.alarms) | measure_live(challenge)
    for name, value in figures.items():
        print(f"{name:<16}{value:10.2f}")
    targets = {
        f"two jobs at least {MIN_SPEED_UP} times as fast": figures["speed_up"] >= MIN_SPEED_UP,
        f"memory at most {MAX_MEMORY_GROWTH} times a tenth's": figures["memory_growth"] <= MAX_MEMORY_GROWTH,
    }
    for target, is_met in targets.items():
        print(f"{'met' if is_met else 'MISSED'}: {target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
