import itertools
import os
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest

from alarmguard import Alarm, AlarmguardError, Model, Opinion, Record, UsageError, hookimpl
from alarmguard._batch import run_all
from alarmguard._batch.pool import AHEAD_PER_WORKER

RECORD = Record.from_arrays({"II": np.sin(np.arange(10_000) / 40)}, fs=250)
ALARMS = [Alarm(RECORD, f"at {second}", "asystole", second, label=second < 12) for second in range(10, 18)]


class Prevalence:
    @hookimpl
    def fit(self, labels):
        return Model({"share": np.mean(labels)})

    @hookimpl
    def verify_asystole(self, case, model):
        return Opinion(case.start_s < -13, "By prevalence.", float(model.arrays["share"]))


def where(pipeline, alarm):
    if alarm.time == 12:
        raise ValueError("not this one")
    return os.getpid(), os.environ["OPENBLAS_NUM_THREADS"]


def test_workers_use_a_plugin_object_and_its_refitted_model(pipeline_of):
    pipeline = pipeline_of(Prevalence())
    fitted = pipeline.fit(ALARMS, [pipeline.case(alarm) for alarm in ALARMS])
    verdicts = list(fitted.verify_all(ALARMS, jobs=2))
    assert verdicts == list(fitted.verify_all(ALARMS))
    assert [(each.keep, each.probability) for each in verdicts] == [(False, 0.25)] * 4 + [(True, 0.25)] * 4


def test_any_function_runs_in_workers_with_one_thread_each(pipeline_of, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    alarms, results = map(list, zip(*run_all(where, pipeline_of(), ALARMS, jobs=2), strict=True))
    lost = results.pop(2)
    assert alarms == ALARMS
    assert (lost.keep, lost.status, lost.reason) == (True, "error", "Kept: ValueError: not this one")
    assert {threads for _, threads in results} == {"1"}
    assert len({pid for pid, _ in results} - {os.getpid()}) == 2
    assert not any(psutil.pid_exists(pid) for pid, _ in results)


def test_an_endless_input_is_read_only_a_little_ahead_and_can_be_dropped(pipeline_of):
    taken = itertools.count()
    results = run_all(where, pipeline_of(), (ALARMS[0] for _ in taken), jobs=2)
    _, (pid, _) = next(results)
    results.close()
    assert next(taken) == 2 * AHEAD_PER_WORKER
    assert not psutil.pid_exists(pid)


def test_a_plugin_object_that_cannot_travel_is_named_as_the_cause(pipeline_of):
    plugin = Prevalence()
    plugin.lock = threading.Lock()
    with pytest.raises(UsageError, match="cannot be sent to a worker"):
        list(pipeline_of(plugin).verify_all(ALARMS, jobs=2))


def test_a_script_needs_no_main_guard_to_use_workers(tmp_path):
    (tmp_path / "script.py").write_text(
        "import alarmguard as ag\n"
        "alarm = ag.Alarm(ag.Record(()), 'bed', 'apnoea')\n"
        "print(*(verdict.status for verdict in ag.Pipeline().verify_all([alarm], jobs=2)))\n"
    )
    assert subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True) == "undecided\n"


def test_a_worker_that_cannot_start_stops_the_run(ward, pipeline_of):
    pipeline = pipeline_of(ward.folder / "unit.py")
    (ward.folder / "unit.py").unlink()
    with pytest.raises(AlarmguardError, match=r"could not start: .*unit\.py"):
        list(pipeline.verify_all(ALARMS, jobs=2))
