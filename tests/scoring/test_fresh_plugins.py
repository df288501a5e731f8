"""A plugin that remembers every case it was ever fitted on must still meet each held-out alarm as new."""

import runpy
import sys
import threading
import warnings

import pytest

from alarmguard import Alarm, AlarmguardWarning, InputError, Options, Pipeline, hookimpl
from alarmguard.testing import simulate
from alarmguard_data import load
from alarmguard_scoring import cross_validate

HOARDER = """
import warnings
from alarmguard import Model, Opinion, hookimpl
{store}

def mark(case):
    return float(case.ecg[0].samples.sum())

def is_known(case):
    return mark(case) in SEEN

@hookimpl
def fit(cases):
    warnings.warn("The fit did not converge.")
    SEEN.update(map(mark, cases))
    assert all(case.cached(is_known) for case in cases)
    return Model()

@hookimpl
def verify_asystole(case):
    return Opinion(not case.cached(is_known), "By memory.")

verify_bradycardia = verify_ventricular_tachycardia = verify_asystole
"""
COUNTING_DETECTOR = """
from alarmguard import hookimpl

@hookimpl
def detect_beats():
    with open(__file__ + ".calls", "a") as calls:
        calls.write(".")
    return [-1.0]
"""


@pytest.fixture
def alarms(dataset):
    return load(dataset)[:8]  # two folds


def kept(plugin, alarms, *more):
    pipeline = Pipeline(Options(plugins=[plugin, *more], disable=["fusion", "kalidas"]))
    with pytest.warns(UserWarning) as caught:
        verdicts = cross_validate(pipeline, alarms)
    assert {verdict.status for verdict in verdicts} == {"judged"}
    return sum(verdict.keep for verdict in verdicts), [str(each.message) for each in caught]


@pytest.fixture
def hoarder(tmp_path):
    (tmp_path / "hoarder.py").write_text(HOARDER.format(store="SEEN = set()"))
    return tmp_path / "hoarder.py"


def object_of(file, **attributes):
    """As a notebook's cell would define it, with its store in a global variable."""
    names = runpy.run_path(str(file))
    hooks = {name: staticmethod(each) for name, each in names.items() if name.startswith(("fit", "verify"))}
    return type("Hoarder", (), hooks | attributes)()


def test_a_file_is_fresh_in_each_fold_and_warns_once(hoarder, alarms):
    assert kept(hoarder, alarms) == (8, ["The fit did not converge."])


def test_an_object_is_fresh_in_each_fold(hoarder, alarms):
    assert kept(object_of(hoarder), alarms)[0] == 8


def test_an_installed_plugin_and_the_library_that_it_imports_are_fresh(tmp_path, alarms, monkeypatch):
    site = tmp_path / "site"
    (site / "hoarder-1.dist-info").mkdir(parents=True)
    (site / "hoarder-1.dist-info/METADATA").write_text("Name: hoarder\nVersion: 1\n")
    (site / "hoarder-1.dist-info/entry_points.txt").write_text("[alarmguard]\nhoarder = hoarder\n")
    (site / "hoarder.py").write_text(HOARDER.format(store="from hoard import SEEN"))
    (site / "hoard.py").write_text("SEEN = set()")
    monkeypatch.syspath_prepend(site)
    assert kept("hoarder", alarms)[0] == 8
    assert not sys.modules.pop("hoard").SEEN
    del sys.modules["hoarder"]


def test_an_object_that_cannot_be_copied_is_said_to_remember(hoarder, alarms):
    hoarder.write_text(hoarder.read_text().replace("assert all", "all"))
    count, messages = kept(object_of(hoarder, lock=threading.Lock()), alarms)
    assert count < 8
    assert "Hoarder could not be started afresh" in messages[0]


def test_evaluate_withholds_its_claim_if_a_plugin_cannot_be_started_again(run, dataset, amplitude, tmp_path):
    plugin = tmp_path / "amplitude.py"
    plugin.write_text(f"open(__file__ + '.lock', 'x').close()\n{plugin.read_text()}")
    result = run("evaluate", dataset, *amplitude)
    assert "The same plugins served every fold" in result.out
    assert "fitted without its fold" not in result.out


def test_beats_are_detected_once_for_all_folds(hoarder, alarms, tmp_path):
    hoarder.write_text(
        hoarder.read_text().replace("samples.sum()", "samples.sum() + case.beats(case.ecg[0])[0]")
    )
    (tmp_path / "counting.py").write_text(COUNTING_DETECTOR)
    assert kept(hoarder, alarms, tmp_path / "counting.py")[0] == 8
    assert (tmp_path / "counting.py.calls").read_text() == "." * 8


def test_a_fit_that_fails_names_its_fold_and_plugin(alarms):
    @hookimpl
    def fit():
        raise MemoryError("too many trees")

    with pytest.raises(InputError, match=r"fold 0: Plugin 'fit' failed in fit: MemoryError: too many trees"):
        cross_validate(Pipeline(Options(plugins=[fit], disable=["fusion", "kalidas"])), alarms)


def test_the_built_in_plugins_give_the_same_verdicts_in_fresh_processes():
    alarms = [
        Alarm(simulate("vt", true=n % 2, seed=n, duration_s=30), f"bed{n}", label=n % 2 == 1)
        for n in range(16)
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AlarmguardWarning)
        here, apart = (cross_validate(Pipeline(), alarms, folds=2, jobs=jobs) for jobs in (1, 2))
    assert {verdict.decided_by for verdict in here} == {"fusion"}
    assert apart == here
