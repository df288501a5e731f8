"""The command line from a cold start, beside a Python that only imports scipy.signal and wfdb."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure

BASELINE = "import scipy.signal, wfdb"
MAX_VERIFY_RATIO = 1.0
MAX_HELP_RATIO = 0.25
ROUNDS = 7


def measure(challenge: Path) -> list[Figure]:
    headers = sorted(challenge.glob("*.hea"))
    _round_s(headers[0])  # fills the file cache
    rounds_s = [_round_s(headers[turn * len(headers) // ROUNDS]) for turn in range(ROUNDS)]
    baseline_s, verify_s, help_s = np.median(rounds_s, axis=0)
    commands = [
        ("`alarmguard verify` on one record", verify_s, MAX_VERIFY_RATIO),
        ("`alarmguard --help`", help_s, MAX_HELP_RATIO),
    ]
    return [
        Figure(
            f"{command} over `{BASELINE}`",
            time_s / baseline_s,
            f"{time_s:.2f} s and {baseline_s:.2f} s",
            at_most=max_ratio,
        )
        for command, time_s, max_ratio in commands
    ]


def _round_s(header: Path) -> tuple[float, float, float]:
    return (
        _wall_s("-c", BASELINE),
        _wall_s("-m", "alarmguard", "verify", header),
        _wall_s("-m", "alarmguard", "--help"),
    )


def _wall_s(*arguments: str | Path) -> float:
    started_s = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started_s
