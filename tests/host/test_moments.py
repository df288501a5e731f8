"""Alarms whose time is off, or is known only to the minute."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
import wfdb

import alarmguard
from alarmguard import Alarm, AlarmguardWarning, Model, Monitor, Opinion, Options, Pipeline, Record, hookimpl
from alarmguard.testing import simulate

RATE_HZ = 250
SEVEN = datetime(2026, 3, 14, 7)


class Marker:
    """Keeps an alarm if the lead stood at 1 mV in the last 10 s, and remembers what it was shown."""

    def __init__(self):
        self.cases = []

    @hookimpl
    def verify_asystole(self, case):
        self.cases.append(case)
        marks_s = np.flatnonzero(case.ecg[0].window(-10, 0) > 0.9) / RATE_HZ - 10
        if len(marks_s):
            return Opinion(True, "A mark.", span_s=(marks_s[0], marks_s[-1]))
        return Opinion(False, "No mark.", span_s=(-10, 0))


def lead(duration_s=200, mark_s=None):
    samples = 0.3 * np.sin(np.arange(duration_s * RATE_HZ) / 9)
    if mark_s is not None:
        samples[round(mark_s * RATE_HZ)] = 1
    return samples


def recording(duration_s=200, mark_s=None):
    return Record.from_arrays({"II": lead(duration_s, mark_s)}, RATE_HZ, units={"II": "mV"})


def write(folder, name, samples, start_s=0):
    started = SEVEN + timedelta(seconds=start_s)
    wfdb.wrsamp(
        name,
        RATE_HZ,
        ["mV"],
        ["II"],
        samples[:, None],
        fmt=["16"],
        base_datetime=started,
        write_dir=str(folder),
    )


@pytest.fixture
def ask(alone):
    def run(record, time_s=100, plugin=None, mode="retrospective", resolution_s=0.0, **options):
        pipeline = Pipeline(alone(plugins=[plugin or Marker()], mode=mode, **options))
        return pipeline.verify(Alarm(record, "bed", "asystole", time_s, time_resolution_s=resolution_s))

    return run


@pytest.mark.parametrize(
    ("mark_s", "keep"), [(79.9, False), (80.1, True), (87, True), (99, True), (109.9, True), (110.1, False)]
)
def test_an_event_keeps_the_alarm_from_any_moment_in_the_range_and_no_other(ask, mark_s, keep):
    verdict = ask(recording(mark_s=mark_s), time_error=10)
    assert (verdict.keep, verdict.status, verdict.alarm_time) == (keep, "judged", 100)


def test_the_reason_and_the_span_say_where_the_event_was_seen(ask):
    verdict = ask(recording(mark_s=108), time_error=10)
    assert verdict.reason == "A mark. This is as judged 10 s after the logged time."
    assert verdict.opinions["Marker"].span_s == pytest.approx((8, 8))
    assert verdict.case.ecg[0].window(8, 8.004).tolist() == [1]


def test_a_suppression_names_the_range_and_spans_it(ask):
    verdict = ask(recording(), time_error=10)
    assert "from 10 s before the logged time to 10 s after" in verdict.reason
    assert verdict.opinions["Marker"].span_s == (-20, 10)


@pytest.mark.parametrize("mode", ["realtime", "retrospective"])
def test_each_moment_shows_a_verifier_what_an_alarm_at_that_moment_would(ask, alone, mode):
    record, plugin = recording(400), Marker()
    ask(record, 320, plugin, mode, time_error=10, clock_offset=-12)
    assert len(plugin.cases) == 5
    for case, time_s in zip(plugin.cases, (308, 313, 303, 318, 298), strict=True):
        exact = Pipeline(alone(mode=mode)).case(Alarm(record, "bed", "asystole", time_s))
        assert (type(case), case.start_s, case.end_s) == (type(exact), exact.start_s, exact.end_s)
        assert np.array_equal(case.ecg[0].samples, exact.ecg[0].samples)


def test_real_time_mode_reads_nothing_after_the_logged_time_and_keeps_what_that_leaves_open(ask):
    with pytest.warns(AlarmguardWarning, match="cannot cover --time-error"):
        verdict = ask(recording(mark_s=105), mode="realtime", time_error=10)
    assert (verdict.keep, verdict.status, verdict.case.end_s) == (True, "undecided", 0)
    assert "real-time mode reads nothing after the logged time" in verdict.reason


def test_real_time_mode_covers_a_log_that_can_only_be_late(ask):
    late = {"mode": "realtime", "clock_offset": -5, "time_error": 5}
    assert not ask(recording(mark_s=100.1), **late).keep
    assert [ask(recording(mark_s=mark_s), **late).status for mark_s in (80.1, 99.9)] == ["judged"] * 2
    assert all(ask(recording(mark_s=mark_s), **late).keep for mark_s in (80.1, 99.9))


@pytest.mark.parametrize(("time_s", "words"), [(196, "recording ends 4 s after"), (8, "recording starts")])
def test_moments_outside_the_recording_keep_the_alarm(ask, time_s, words):
    verdict = ask(recording(), time_s, time_error=10)
    assert (verdict.keep, verdict.status) == (True, "undecided")
    assert words in verdict.reason


@pytest.mark.parametrize("trouble", ["abstains", "fails"])
def test_one_moment_that_cannot_be_judged_keeps_the_alarm(ask, verifier, trouble):
    def answer(case):
        if case.start_s > -110:
            return Opinion(False, "False.")
        return None if trouble == "abstains" else 1 / 0

    verdict = ask(recording(), plugin=verifier(answer), time_error=10)
    assert (verdict.keep, verdict.status) == (True, "undecided" if trouble == "abstains" else "error")


def test_the_most_convincing_moment_gives_the_reason(ask, verifier):
    chances = {100: 0.4, 105: 0.2, 95: 0.5, 110: 0.8, 90: 0.6}
    plugin = verifier(lambda case: Opinion(True, "Maybe.", chances[-case.start_s]))
    verdict = ask(recording(), plugin=plugin, time_error=10)
    assert (verdict.probability, "10 s after" in verdict.reason) == (0.8, True)


def test_the_offset_moves_the_alarm(ask):
    verdict = ask(recording(mark_s=128), mode="realtime", clock_offset=30)
    assert (verdict.keep, verdict.reason, verdict.alarm_time) == (True, "A mark.", 130)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_time_without_seconds_is_judged_over_its_minute(alone, tmp_path, ending):
    write(tmp_path, "bed1", lead(300, mark_s=118))
    minutes = [SEVEN + timedelta(minutes=minute) for minute in (1, 3)]
    log = tmp_path / f"log.{ending}"
    if ending == "csv":
        log.write_text("bed,time,alarm\n" + "".join(f"bed1,{m:%Y-%m-%d %H:%M},asystole\n" for m in minutes))
    else:
        book = openpyxl.Workbook()
        for cells in [("bed", "time", "alarm"), *(("bed1", minute, "asystole") for minute in minutes)]:
            book.active.append(cells)
            book.active.cell(book.active.max_row, 2).number_format = "yyyy-mm-dd hh:mm"
        book.save(log)
    alarms = alarmguard.read_alarms(tmp_path, log=log)
    true, false = Pipeline(alone(plugins=[Marker()], mode="retrospective")).verify_all(alarms)
    assert (true.keep, false.keep, "60 s after" in true.reason) == (True, False, True)
    for verdict in Pipeline(alone(plugins=[Marker()])).verify_all(alarms):
        assert (verdict.keep, verdict.status, "no seconds" in verdict.reason) == (True, "undecided", True)


def test_the_offset_chooses_the_beds_file(tmp_path):
    for start_s in (0, 3600):
        write(tmp_path, f"bed1_{start_s}", lead(60), start_s)
    (tmp_path / "log.csv").write_text("bed,time,alarm\nbed1,2026-03-14 07:00:40,asystole\n")
    (tmp_path / "unit.toml").write_text("clock_offset = 3605\ntime_error = 2.5\nmode = 'retrospective'\n")
    (alarm,) = alarmguard.read_alarms(tmp_path, log=tmp_path / "log.csv", clock_offset=3605)
    verdict = Pipeline(Options.from_file(tmp_path / "unit.toml", plugins=[Marker()])).verify(alarm)
    assert (verdict.record, verdict.alarm_time, verdict.keep) == ("bed1_3600", 45, False)
    assert "2.5 s before the corrected time" in verdict.reason


@pytest.mark.parametrize(
    "options", [{"time_error": -1}, {"time_error": 121}, {"clock_offset": float("nan")}, {"time_error": "5"}]
)
def test_wrong_values_are_refused(options):
    with pytest.raises(alarmguard.UsageError, match=next(iter(options))):
        Options(**options)


def test_a_fit_sees_exact_cases_and_no_alarm_without_seconds(alone):
    class Learner:
        @hookimpl
        def fit(self, cases):
            return Model(description={"spans": [[case.start_s, case.end_s] for case in cases]})

    pipeline = Pipeline(alone(plugins=[Learner()], mode="retrospective", time_error=10))
    record = recording(500)
    alarms = [Alarm(record, "a", "asystole", 360, True, time_resolution_s=each) for each in (0.0, 60.0)]
    with pytest.warns(AlarmguardWarning, match="no seconds"):
        fitted = pipeline.fit(alarms, [pipeline.case(alarm) for alarm in alarms])
    assert fitted.models["Learner"].description["spans"] == [[-300, 30]]


def test_a_monitor_waits_for_the_last_possible_moment(alone):
    options = alone(plugins=[Marker()], mode="retrospective", time_error=10, clock_offset=20)
    monitor = Monitor({"II": RATE_HZ}, units={"II": "mV"}, pipeline=Pipeline(options))
    samples = lead(160, mark_s=139)
    monitor.push("II", samples[: 125 * RATE_HZ])
    assert monitor.verify("asystole", 100).status == "undecided"
    monitor.push("II", samples[125 * RATE_HZ :])
    false, true = monitor.verify("asystole", 100), monitor.verify("asystole", 110)
    assert (false.keep, false.alarm_time, true.keep, true.status) == (False, 120, True, "judged")


@pytest.mark.parametrize("alarm_type", ["asystole", "vt"])
def test_the_shipped_verifier_finds_an_event_that_is_logged_early(alarm_type):
    for true in (True, False):
        record = simulate(alarm_type, true=true, duration_s=90, after_s=30)
        assert alarmguard.verify(record, alarm_time=80, mode="retrospective", time_error=10).keep is true
