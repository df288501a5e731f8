import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from alarmguard import UsageError

EXAMPLE = Path(__file__).parents[2] / "plugins" / "example"


def listing(command, *flags):
    document = json.loads(command("plugins", "--format", "json", *flags).stdout)
    return {entry["name"]: entry for entry in document["plugins"]}, document["deciders"]


def test_it_shows_hooks_origin_version_and_who_decides(command, write):
    path = write("rule.py", write("rule.py").read_text() + "__version__ = '1.2'")
    table = command("plugins", "--plugin", path).stdout
    assert re.search(rf"^rule +in use +{re.escape(str(path))} +1\.2 +verify_asystole$", table, re.MULTILINE)
    assert re.search(r"^Asystole +rule, then fusion\nBradycardia +fusion$", table, re.MULTILINE)


def test_the_deciders_follow_the_options(command, write):
    assert set(map(tuple, listing(command, "--profile", "paper")[1].values())) == {("kalidas",)}
    assert listing(command, "--verifier", "kalidas")[1]["Asystole"] == ["kalidas", "fusion"]
    plugins, deciders = listing(
        command, "--plugin", write("rule.py"), "--disable", "rule", "--disable", "fusion"
    )
    assert [plugins[name]["state"] for name in ("rule", "fusion", "kalidas")] == ["off", "off", "adviser"]
    assert deciders["Asystole"] == []


def test_an_unused_plugin_says_how_to_choose_it(command, install):
    install("theirs")
    plugins, _ = listing(command)
    theirs = plugins["theirs"]
    assert (theirs["state"], theirs["origin"], theirs["version"]) == ("unused", "third_party", "2.5")
    assert "--verifier theirs" in theirs["note"]
    assert "--plugin neurokit" in plugins["neurokit"]["note"]


def test_a_broken_installed_plugin_is_shown_with_its_cause(command, install):
    install("theirs", "import no_such_library")
    plugins, deciders = listing(command)
    assert plugins["theirs"]["state"] == "broken"
    assert "no_such_library" in plugins["theirs"]["note"]
    assert deciders["Asystole"] == ["fusion"]


def test_a_broken_file_is_shown_and_fails_the_command(cli, write):
    done = cli("plugins", "--plugin", write("rule.py", "1 / 0"))
    assert done.returncode == 2
    assert re.search(r"^rule +broken", done.stdout, re.MULTILINE)
    assert "ZeroDivisionError" in done.stdout
    assert "'rule'" in done.stderr


def test_options_before_a_subcommand_are_not_dropped(command):
    with pytest.raises(UsageError, match="after `check`"):
        command("plugins", "--profile", "paper", "check", "rule.py")


@pytest.mark.parametrize(
    "name", ["2fast", "my rule", "class", "json", "numpy", "fusion", "test_it", "a_", "é"]
)
def test_new_refuses_a_name_that_would_not_work(command, tmp_path, name):
    with pytest.raises(UsageError, match=name):
        command("plugins", "new", tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_new_overwrites_nothing(command, write):
    mine = write("rule/rule.py", "mine")
    with pytest.raises(UsageError, match="already exists"):
        command("plugins", "new", mine.parent)
    assert mine.read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "origin"), [("example", "alarmguard-example"), ("night_rule", "alarmguard-night-rule")]
)
def test_the_plugin_passes_its_tests_installs_and_is_found(command, cli, tmp_path, name, origin):
    project, site = tmp_path / name.replace("_", "-"), tmp_path / "site"
    if name == "example":
        shutil.copytree(EXAMPLE, project)
    else:
        assert command("plugins", "new", project).exit_code == 0
    install = (
        "pip install --no-index --no-build-isolation --no-deps --no-cache-dir --disable-pip-version-check"
    )
    for arguments in (["pytest", "-q"], [*install.split(), "--target", site, "."]):
        done = subprocess.run(
            [sys.executable, "-P", "-m", *arguments], cwd=project, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
    shutil.rmtree(project)
    found = cli(
        "plugins", "--verifier", name, "--format", "json", env={**os.environ, "PYTHONPATH": str(site)}
    )
    document = json.loads(found.stdout)
    assert (document["plugins"][0]["name"], document["plugins"][0]["origin"]) == (name, origin)
    assert document["deciders"]["Asystole"] == [name, "fusion"]
