import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from alarmguard import Alarm, InputError, Monitor, Opinion, Options, Pipeline, Record, hookimpl
from alarmguard._pipeline.ring import Ring

UNIX_TIME_S = 1_750_000_000.123


class Silencer:
    @hookimpl
    def verify_asystole(self):
        return Opinion(False, "Always false.")


def wave(seconds, rate_hz):
    return np.sin(np.arange(round(seconds * rate_hz)) / rate_hz * 7)


def replay(record, pipeline, random, clock_s=0.0):
    """Push a record in random chunks, the channels in random turns, leaving out inner chunks of NaN."""
    rates_hz = {signal.name: signal.rate_hz for signal in record.signals}
    units = {signal.name: signal.unit for signal in record.signals}
    monitor = Monitor(rates_hz, units=units, name=record.name, pipeline=pipeline)
    feeds = {signal: (signal.samples[0 : len(signal.samples)], 0) for signal in record.signals}
    while feeds:
        signal = list(feeds)[random.integers(len(feeds))]
        samples, at = feeds.pop(signal)
        chunk = samples[at : at + int(10 ** random.uniform(0, 3.5))]
        is_last = at + len(chunk) == len(samples)
        if at == 0 or is_last or not np.isnan(chunk).all():
            monitor.push(signal.name, chunk, start_s=clock_s + at / signal.rate_hz)
        if not is_last:
            feeds[signal] = samples, at + len(chunk)
    return monitor


def assert_same(live, filed):
    assert replace(live, alarm_time=filed.alarm_time) == filed
    for ours, theirs in zip(live.case.channels, filed.case.channels, strict=True):
        np.testing.assert_array_equal(ours.samples, theirs.samples)


@pytest.mark.parametrize(("mode", "clock_s"), [("realtime", 0.0), ("retrospective", UNIX_TIME_S)])
def test_real_records_in_random_chunks_get_the_verdict_of_their_files(challenge, mode, clock_s):
    pipeline = Pipeline(Options(mode=mode, plugins=("fusion", "kalidas")))
    random = np.random.default_rng(1)
    outcomes = set()
    for path in sorted(challenge.glob("*.hea"))[::25]:
        record = pipeline.read(path)
        filed = pipeline.verify(Alarm(path, record.name))
        live = replay(record, pipeline, random, clock_s).verify(record.alarm_type, clock_s + 300)
        assert_same(live, filed)
        assert live.alarm_time == clock_s + 300
        outcomes.add(live.keep)
    assert outcomes == {True, False}


@pytest.mark.parametrize("mode", ["realtime", "retrospective"])
@pytest.mark.parametrize(("duration_s", "alarm_s"), [(40, 40), (40, 21.37), (1000, 955.501)])
def test_own_rates_gaps_and_a_buffer_that_wraps(pipeline_of, mode, duration_s, alarm_s):
    rates_hz = {"II": 500, "V": 360, "PLETH": 62.5, "SpO2": 1}
    signals = {name: wave(duration_s, rate_hz) for name, rate_hz in rates_hz.items()}
    signals["II"][-15_000:-6000] = np.nan
    record, pipeline = Record.from_arrays(signals, rates_hz), pipeline_of(Silencer(), mode=mode)
    live = replay(record, pipeline, np.random.default_rng(2)).verify("asystole", alarm_s)
    assert_same(live, pipeline.verify(Alarm(record, record.name, "asystole", alarm_s)))


@pytest.mark.parametrize(
    ("ecg_s", "pleth_s", "alarm_s", "cause"),
    [
        (60, 60, 60, None),
        (60, 60, 60.2, None),
        (60, 0, 60, None),
        (400, 50, 400, None),
        (60, 60, 61, "the feed of II, PLETH stopped 1.0 s before"),
        (60, 60, 1e12, "the feed of II, PLETH stopped"),
        (55, 60, 60, "the feed of II stopped 5.0 s before"),
        (60, 58, 60, "the feed of PLETH stopped 2.0 s before"),
        (500, 500, 300, "asked for too late"),
        (900, 900, 300, "asked for too late"),
        (0, 0, 60, "no samples have arrived"),
    ],
)
def test_stale_data_never_suppresses(pipeline_of, ecg_s, pleth_s, alarm_s, cause):
    monitor = Monitor({"II": 250, "PLETH": 250, "RESP": 250}, pipeline=pipeline_of(Silencer()))
    monitor.push("II", wave(ecg_s, 250))
    monitor.push("PLETH", wave(pleth_s, 250))
    monitor.push("RESP", wave(ecg_s and ecg_s + 5, 250))
    verdict = monitor.verify("asystole", alarm_s)
    assert (verdict.keep, verdict.status) == ((True, "undecided") if cause else (False, "judged"))
    assert (cause or "Always false") in verdict.reason


def test_an_alarm_a_moment_ahead_of_its_samples_is_judged(pipeline_of):
    monitor = Monitor({"II": 250}, pipeline=pipeline_of(Silencer()))
    monitor.push("II", wave(60, 250))
    verdict = monitor.verify("asystole", 60.2)
    assert verdict.status == "judged"
    assert np.isnan(verdict.case.ecg[0].samples).sum() == 50


def test_samples_from_before_the_clock_was_set_back_do_not_pass_for_new(pipeline_of):
    monitor = Monitor({"II": 250}, pipeline=pipeline_of(Silencer()))
    monitor.push("II", wave(100, 250))
    monitor.push("II", wave(10, 250), start_s=50)
    assert "stopped 10.0 s before" in monitor.verify("asystole", 70).reason


def test_late_and_repeated_chunks_fall_into_place_and_a_gap_holds_nothing_old():
    ring = Ring(1.0, 10)
    for start, samples in [(2, [2, 3]), (7, [7, 8]), (4, [4]), (2, [2, 3]), (0, [0])]:
        ring.push(np.array(samples, dtype=float), start)
    np.testing.assert_array_equal(ring.window(-5, 50)[0], [0, np.nan, 2, 3, 4, np.nan, np.nan, 7, 8])
    ring.push(np.array([16.0]), 16)
    np.testing.assert_array_equal(ring.window(-5, 50)[0], [7, 8, *[np.nan] * 7, 16])
    ring.push(np.arange(17.0, 42), None)
    np.testing.assert_array_equal(ring.window(-5, 50)[0], np.arange(32, 42))


def test_memory_is_fixed(pipeline_of):
    monitor, chunk = Monitor({"II": 250}, pipeline=pipeline_of()), wave(10, 250)
    monitor.push("II", chunk)
    tracemalloc.start()
    for _ in range(8640):  # a day
        monitor.push("II", chunk.copy())
    grown_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert grown_bytes < 100_000


def test_asking_while_another_thread_pushes_sees_whole_signals(pipeline_of):
    monitor = Monitor({"II": 250}, units={"II": "mV"}, pipeline=pipeline_of(Silencer()))
    pushed, turn, done = [0], threading.Semaphore(100), threading.Event()

    def feed():
        while turn.acquire() and not done.is_set():
            monitor.push("II", np.arange(pushed[0], pushed[0] + 25) / 1e6)  # each sample is its number
            pushed[0] += 25

    monitor.push("II", np.arange(100_000) / 1e6)
    pushed[0] = 100_000
    with ThreadPoolExecutor(1) as threads:
        feeding = threads.submit(feed)
        try:
            for _ in range(100):
                end = pushed[0]
                turn.release(4)
                seen = monitor.verify("asystole", end / 250).case.ecg[0].samples
                np.testing.assert_array_equal(seen, np.arange(end - 75_000, end) / 1e6)
        finally:
            done.set()
            turn.release()
        feeding.result()
    assert pushed[0] > 100_000


def test_bad_input_is_named(pipeline_of):
    monitor = Monitor({"II": 250}, name="bed 4", pipeline=pipeline_of())
    for channel, samples, start_s in [("V", [1], 0), ("II", [[1]], 0), ("II", ["x"], 0), ("II", [1], np.nan)]:
        with pytest.raises(InputError, match="bed 4: "):
            monitor.push(channel, samples, start_s=start_s)
    for rates_hz in (250, {}, {"II": 0}, {"II": 1e12}):
        with pytest.raises(InputError):
            Monitor(rates_hz)
    verdict = monitor.verify("asystole", np.nan)
    assert (verdict.keep, verdict.status) == (True, "error")
