"""The beds that one core carries: the CPU time of feeding a Monitor, and of its verdicts."""

import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from alarmguard import Monitor, Pipeline
from benchmarks.figures import Figure

RECORDS = 50
CHUNK_S = 0.1  # on the short side of what monitor gateways send, so the dearer case
ALARMS_PER_BED_HOUR = 60  # an assumption on the heavy side: one of the five alarms every minute


def measure(challenge: Path) -> list[Figure]:
    pipeline, paths = Pipeline(), sorted(challenge.glob("*.hea"))
    paths = paths[:: max(len(paths) // RECORDS, 1)]
    with threadpool_limits(1):
        _replay(pipeline, paths[0])  # pays for the imports
        feed_share, verdict_s = np.mean([_replay(pipeline, path) for path in paths], axis=0)
    beds = 1 / (feed_share + verdict_s * ALARMS_PER_BED_HOUR / 3600)
    basis = f"{feed_share * 1e6:.0f} µs a second of feed, {verdict_s * 1e3:.1f} ms a verdict"
    return [Figure("Live beds that keep one core busy", beds, basis)]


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
