"""What was written against release 0.1.0, or stored by it, goes on working. Additions are free."""

import csv
import json
import runpy
import shutil
import types
from pathlib import Path

import pytest

from alarmguard import AlarmguardWarning, AlarmType, Options, Pipeline, UsageError, hookimpl, verify
from alarmguard.testing import simulate

pin = types.SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("pin.py"))))
pytestmark = pytest.mark.filterwarnings("ignore::alarmguard.AlarmguardWarning")


def released(part):
    return json.loads((pin.FILES / f"{part}.json").read_text())


def rows_of(path):
    lines = path.read_text().splitlines()
    return list(csv.DictReader(lines) if path.suffix == ".csv" else map(json.loads, lines))


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    return pin.write_ward(tmp_path_factory.mktemp("release") / "ward")


def test_every_public_name_takes_the_calls_that_it_took():
    today = pin.names()
    assert not released("names").keys() - today.keys()
    for name, before in released("names").items():
        if before is None:
            continue
        now = {parameter[0]: parameter for parameter in today[name]}
        positional = [parameter[0] for parameter in before if parameter[1].startswith("POSITIONAL")]
        assert list(now)[: len(positional)] == positional, name
        for parameter in before:
            assert now.pop(parameter[0])[: len(parameter)] == parameter, name
        assert all(len(added) == 3 or added[1].startswith("VAR") for added in now.values()), name


@pytest.mark.parametrize(("hook", "arguments"), released("hooks").items())
def test_every_hook_takes_the_arguments_that_it_took(hook, arguments):
    plugin = types.SimpleNamespace(**{hook: hookimpl(eval(f"lambda {', '.join(arguments)}: None"))})
    Pipeline(Options(plugins=[plugin]))  # raises PluginError for an unknown hook or argument


def test_every_command_takes_the_flags_that_it_took():
    today = pin.flags()
    for command, (spellings, required) in released("flags").items():
        assert set(spellings) <= set(today[command][0]), command
        assert today[command][1] <= required, command


def test_every_commands_json_has_the_fields_that_it_had(ward):
    today = pin.json_fields(ward)
    for command, fields in released("json_fields").items():
        assert not set(fields) - set(today[command]), command


def test_beats_have_their_two_columns(ward):
    done = pin.run("beats", ward[0] / "bed0", *pin.CONFIG, "--format", "csv")
    assert done.stdout.splitlines()[:2] == ["channel,time", "Lead 2,0.400"]


def test_a_released_plugin_configuration_and_model_give_the_same_rows(ward, tmp_path):
    assert pin.run("verify", *ward, *pin.CONFIG, "-o", tmp_path / "rows.jsonl").exit_code == 0
    before = rows_of(pin.FILES / "rows.jsonl")
    assert [row["keep"] for row in before] == [False, True] * 5
    for old, new in zip(before, rows_of(tmp_path / "rows.jsonl"), strict=True):
        assert old.pop("opinions")[0].items() <= new["opinions"][0].items()
        assert old.items() <= new.items()


@pytest.mark.parametrize("name", pin.RESULT_FILES)
def test_released_results_are_scored(ward, name):
    done = pin.run("score", *ward, "--answers", pin.FILES / name, "--format", "json")
    overall = json.loads(done.stdout)["overall"]
    assert (overall["tpr"], overall["tnr"]) == (1, 1)


@pytest.mark.parametrize("name", pin.RESULT_FILES)
def test_a_run_that_the_release_began_is_resumed(ward, tmp_path, name):
    whole = (pin.FILES / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) // 2])
    shutil.copy(pin.FILES / f"{name}.resume", tmp_path)
    resume = ("verify", *ward, *pin.CONFIG, "-o", tmp_path / name, "--resume")
    with pytest.raises(UsageError, match="the options changed"):
        pin.run(*resume, "--asystole-s", 3)
    with pytest.warns(AlarmguardWarning, match="begun by alarmguard 0.1.0"):
        done = pin.run(*resume)
    assert "Resuming after 4 of 10" in done.stderr or "Resuming after 5 of 10" in done.stderr
    for old, new in zip(rows_of(pin.FILES / name), rows_of(tmp_path / name), strict=True):
        assert None not in new  # no cell without a heading
        assert all(new[field] == old[field] for field in ("record", "keep", "reason", "label"))


def test_a_released_fusion_model_judges():
    options = {"model": pin.FILES / "fusion_model", "disable": "kalidas"}
    true, false = (
        [verify(simulate(kind, true=label, seed=9), **options) for kind in AlarmType]
        for label in (True, False)
    )
    assert {(verdict.status, verdict.decided_by) for verdict in true + false} == {("judged", "fusion")}
    assert all(verdict.keep for verdict in true)
    assert sum(not verdict.keep for verdict in false) >= 3
