"""Measure the QRS detector: its accuracy on MIT-BIH, and its time beside sleepecg's and NeuroKit2's.

    python benchmarks/beats.py [--data FOLDER]

FOLDER holds `mitdb`, and defaults to ALARMGUARD_DATA. It exits with 1 if a target is missed.
"""

import argparse
import os
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits
from wfdb.processing import compare_annotations

from alarmguard.toolkit import Floats
from alarmguard_beats import detect_qrs

MATCH_S = 0.15  # ANSI/AAMI EC57
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
MIN_ACCURACY = 0.993
MAX_TIME_RATIOS = {"sleepecg": 1.5, "NeuroKit2": 1 / 3}
REPEATS = 3

Detector = Callable[[Floats, float], ArrayLike]


@dataclass(frozen=True)
class Accuracy:
    found: int
    missed: int
    invented: int

    @property
    def sensitivity(self) -> float:
        return self.found / (self.found + self.missed)

    @property
    def predictivity(self) -> float:
        return self.found / (self.found + self.invented)


def first_leads(mitdb: Path) -> dict[str, tuple[Floats, float]]:
    """Each record's first lead and its rate, by the record's path."""
    paths = [str(header.with_suffix("")) for header in sorted(mitdb.glob("*.hea"))]
    records = ((path, wfdb.rdrecord(path, channels=[0])) for path in paths)
    return {path: (record.p_signal[:, 0], record.fs) for path, record in records}


def accuracy(mitdb: Path, detect: Detector = detect_qrs) -> Accuracy:
    """Beats of all records pooled, leaving out ventricular flutter, which has no beat annotations."""
    counts = np.zeros(3, dtype=int)
    for path, (samples, rate_hz) in first_leads(mitdb).items():
        notes = wfdb.rdann(path, "atr")
        symbols = np.array(notes.symbol)
        detected = np.asarray(detect(samples, rate_hz))
        for start, end in zip(notes.sample[symbols == "["], notes.sample[symbols == "]"], strict=True):
            detected = detected[(detected < start) | (detected > end)]
        reference = notes.sample[np.isin(symbols, BEAT_SYMBOLS)]
        compared = compare_annotations(reference, detected, round(MATCH_S * rate_hz))
        counts += compared.tp, compared.fn, compared.fp
    return Accuracy(*counts.tolist())


def time_ratios(mitdb: Path) -> dict[str, float]:
    """Our CPU time over each rival's on a 30 min lead, the median over the records."""
    import neurokit2
    import sleepecg

    def neurokit(samples: Floats, rate_hz: float) -> object:
        cleaned = neurokit2.ecg_clean(samples, sampling_rate=rate_hz, method="pantompkins1985")
        return neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate_hz, method="pantompkins1985")

    rivals = {"sleepecg": sleepecg.detect_heartbeats, "NeuroKit2": neurokit}
    ratios: dict[str, list[float]] = {name: [] for name in rivals}
    with threadpool_limits(1):
        for lead in first_leads(mitdb).values():
            ours_s = _least_time_s(detect_qrs, *lead)
            for name, rival in rivals.items():
                ratios[name].append(ours_s / _least_time_s(rival, *lead))
    return {name: statistics.median(values) for name, values in ratios.items()}


def _least_time_s(detect: Callable[[Floats, float], object], samples: Floats, rate_hz: float) -> float:
    times_s = []
    for _ in range(REPEATS):
        started_s = time.process_time()
        detect(samples, rate_hz)
        times_s.append(time.process_time() - started_s)
    return min(times_s)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, default=os.environ.get("ALARMGUARD_DATA"), metavar="FOLDER")
    data = parser.parse_args().data
    if data is None or not any((data / "mitdb").glob("*.hea")):
        parser.error("give the folder that holds mitdb with --data, or set ALARMGUARD_DATA")
    result = accuracy(data / "mitdb")
    print(f"{result.found} beats found, {result.missed} missed, {result.invented} invented")
    met = []
    for name, share in (("sensitivity", result.sensitivity), ("positive predictivity", result.predictivity)):
        print(f"{name}: {share:.2%} (at least {MIN_ACCURACY:.1%})")
        met.append(share >= MIN_ACCURACY)
    for name, ratio in time_ratios(data / "mitdb").items():
        print(f"time over {name}'s: {ratio:.2f} (at most {MAX_TIME_RATIOS[name]:.2f})")
        met.append(ratio <= MAX_TIME_RATIOS[name])
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
