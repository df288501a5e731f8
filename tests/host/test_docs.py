"""Run the code of docs/tutorial.md and docs/plugins.md as it is printed."""

import json
import re
import shlex
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from alarmguard import Options
from alarmguard.testing import simulate, trial_alarms

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.MULTILINE | re.DOTALL)


def synthetic_set(request, folder):
    import wfdb

    rows = []
    for seed in range(20):
        true = seed % 2
        signals = simulate("asystole", true=true, seed=seed, duration_s=30).signals
        wfdb.wrsamp(
            f"synthetic{seed}s",
            250,
            [signal.unit for signal in signals],
            [signal.name for signal in signals],
            np.column_stack([signal.samples for signal in signals]),
            fmt=["16"] * len(signals),
            comments=["Asystole"],
            write_dir=str(folder),
        )
        rows.append(f"synthetic{seed}s,Asystole,{true}\n")
    return rows


def real_set(request, folder):
    challenge = request.getfixturevalue("challenge")
    rows = [row for row in (challenge / "ALARMS").read_text().splitlines(keepends=True) if "Asystole" in row]
    for row in rows:
        for file in challenge.glob(f"{row.split(',')[0]}.*"):
            (folder / file.name).write_bytes(file.read_bytes())
    return rows


@pytest.mark.parametrize("make_set", [synthetic_set, real_set])
def test_the_tutorial(make_set, request, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("set").mkdir()
    Path("set/ALARMS").write_text("".join(make_set(request, Path("set"))))
    plugin, outputs = "", {}
    for language, text in blocks("tutorial.md"):
        if language == "python":
            plugin = plugin.split("@hookimpl")[0] + text
            Path("pause.py").write_text(plugin)
        elif language == "toml":
            Path("alarmguard.toml").write_text(text)
        else:
            for line in text.splitlines():
                _, *words = shlex.split(line.replace("$DATASET", "set"))
                as_json = ["--format", "json"] if words[0] in ("score", "evaluate") else []
                if words[0] == "evaluate" and make_set is synthetic_set:
                    words += ["--folds", "2"]  # each fold starts a process
                outputs[words[0]] = done = command(*words, *as_json)
                assert done.exit_code == 0, f"{line}\n{done.output}"
    for name in ("score", "evaluate"):
        overall = json.loads(outputs[name].stdout)["overall"]
        assert overall["tpr"] >= 0.85
        assert overall["tnr"] >= 0.3
    assert re.search(r"asystole-false-0 +suppress +The longest", outputs["demo"].stdout)


def test_the_references_plugin_passes_the_references_tests(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plugin, tests = (text for language, text in blocks("plugins.md") if language == "python")
    write("rule.py", plugin)
    exec(tests, found := {})
    found["test_it_passes_the_check"]()
    found["test_it_decides_asystole"]()
    found["test_it_keeps_true_alarms"](trial_alarms()[0])


def test_the_references_configuration_shows_every_option(write):
    (text,) = (text for language, text in blocks("plugins.md") if language == "toml")
    options = Options.from_file(write("alarmguard.toml", text))
    assert all(getattr(options, option.name) != getattr(Options(), option.name) for option in fields(Options))
