"""Scoring places an alarm where `verify` does, also when the clocks go forward during the recording."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from alarmguard import Alarm, Options, Pipeline, Record, Signal
from alarmguard_scoring import cross_validate
from alarmguard_scoring._commands.shared import run_of

OSLO = ZoneInfo("Europe/Oslo")
NO_VERIFIERS = Options(disable=["fusion", "kalidas"])


def alarm_20_s_in(bed):
    lead = Signal("II", np.sin(np.arange(7500) / (40 + bed)), 250, "mV")
    record = Record((lead,), f"bed{bed}", started=datetime(2024, 3, 31, 1, 59, 50, tzinfo=OSLO))
    return Alarm(record, record.name, "asystole", datetime(2024, 3, 31, 3, 0, 10, tzinfo=OSLO), label=bed < 2)


def test_cross_validation_gives_the_time_that_verify_gives():
    pipeline, alarms = Pipeline(NO_VERIFIERS), [alarm_20_s_in(bed) for bed in range(4)]
    verdicts = [*cross_validate(pipeline, alarms, folds=2), pipeline.verify(alarms[0])]
    assert [verdict.alarm_time for verdict in verdicts] == [20] * 5


def test_an_answer_is_matched_at_that_time(tmp_path):
    (tmp_path / "rows.csv").write_text("record,alarm_time,keep\nbed0,20,true\nbed0,3620,false\n")
    run = run_of(tmp_path / "rows.csv", Pipeline(NO_VERIFIERS), [alarm_20_s_in(0)], 1)
    assert [(verdict.alarm_time, verdict.keep) for verdict in run.verdicts] == [(20, True)]
