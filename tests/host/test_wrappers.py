"""Wrappers run around other plugins' hooks, and cannot make a verdict less safe unseen."""

import re
from pathlib import Path

import pluggy
import pytest

from alarmguard import Opinion, Options, Pipeline, hookimpl, verify
from alarmguard.testing import check_plugin

KEEP, SUPPRESS = Opinion(True, "True."), Opinion(False, "False.")


def wrapper(around, name="wrapper"):
    """A plugin whose asystole wrapper is the generator `around(verifier, settings)`."""

    @hookimpl(wrapper=True)
    def verify_asystole(self, verifier, settings):
        return (yield from around(verifier, settings))

    return type(name, (), {"verify_asystole": verify_asystole, "SETTINGS": {"own": name}})()


def replacing(answer):
    def around(verifier, settings):
        yield
        return answer

    return wrapper(around)


def test_the_documented_wrapper_times_every_verifier_and_changes_nothing(record, write, capsys):
    (code,) = re.findall(
        r"```py\n(.*?)```", (Path(__file__).parents[2] / "docs/plugins.md").read_text(), re.S
    )
    assert verify(record, plugins=[write("timing.py", code)]) == verify(record)
    assert re.findall(r"^(\w+) took", capsys.readouterr().out, re.MULTILINE) == ["fusion", "kalidas"]


def test_the_first_named_is_outermost_and_each_has_its_own_settings(judge, verifier):
    log = []

    def around(verifier, settings):
        log.append(settings["own"])
        answer = yield
        log.append((settings["own"], verifier, answer))
        return answer

    verdict = judge(wrapper(around, "outer"), verifier(lambda case: SUPPRESS), wrapper(around, "inner"))
    assert log == ["outer", "inner", ("inner", "mine", SUPPRESS), ("outer", "mine", SUPPRESS)]
    assert (verdict.keep, verdict.decided_by, list(verdict.opinions)) == (False, "mine", ["mine"])


def test_a_wrapper_that_changes_the_answer_is_named_as_deciding(judge, verifier):
    verdict = judge(replacing(KEEP), verifier(lambda case: SUPPRESS))
    assert (verdict.keep, verdict.decided_by) == (True, "wrapper")
    assert verdict.opinions == {"mine": SUPPRESS, "wrapper": KEEP}


def test_a_wrapper_cannot_hide_a_failure(judge, verifier):
    def around(verifier, settings):
        try:
            yield
        except Exception:
            return SUPPRESS

    verdict = judge(wrapper(around), verifier(lambda case: 1 / 0))
    assert (verdict.keep, verdict.status, verdict.decided_by) == (True, "error", "mine")


@pytest.mark.parametrize(
    "faulty", [replacing(False), wrapper(lambda *_: (1 / 0 for _ in "x")), wrapper(lambda *_: iter(()))]
)
def test_a_faulty_wrapper_keeps_the_alarm_and_is_named(judge, verifier, faulty):
    verdict = judge(faulty, verifier(lambda case: SUPPRESS))
    assert (verdict.keep, verdict.status, verdict.decided_by) == (True, "error", "wrapper")


def test_an_old_style_wrapper_sees_a_detector(judge):
    counts = []

    @hookimpl(hookwrapper=True)
    def detect_beats():
        outcome = yield
        counts.append(len(outcome.get_result()))

    case = judge(detect_beats).case
    assert [len(case.beats(case.ecg[1]))] == counts


def test_an_installed_wrapper_works_only_when_chosen(judge, verifier, install):
    install("theirs", "from alarmguard import *\n@hookimpl(wrapper=True)\ndef verify_asystole(): yield")
    suppressor = verifier(lambda case: SUPPRESS)
    assert not judge(suppressor).keep
    assert judge(suppressor, "theirs").status == "undecided"  # it returns None in the answer's place


def test_the_check_finds_a_wrapper_that_suppresses(verifier, alone):
    options = alone(plugins=[verifier(lambda case: KEEP)])
    assert check_plugin(replacing(KEEP), options=options).problems == ()
    assert check_plugin(replacing(SUPPRESS), options=options).problems[0].kind == "suppressed true alarm"


def test_one_plugin_manager_holds_all_of_a_pipelines_plugins(verifier):
    lineup = Pipeline(Options(plugins=[verifier(lambda case: KEEP)])).lineup
    assert isinstance(lineup.registry, pluggy.PluginManager)
    assert (
        {name for name, _ in lineup.registry.list_name_plugin()} == set(lineup.plugins) > {"mine", "fusion"}
    )
