import os

import pytest

PLUGIN = """
import typer
from alarmguard import hookimpl

def greet():
    print("Hello.")

def unbuildable(table: "NoSuchType"):
    pass

@hookimpl
def add_commands(app):
    print("adding")
    app.command()(greet)
    {more}
"""


@pytest.fixture
def run_with(cli, tmp_path):
    """Run a command with an installed plugin, `aardvark`, whose name sorts before every built-in one."""

    def run(more, *arguments):
        info = tmp_path / "third_party-1.dist-info"
        info.mkdir(exist_ok=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: third_party\nVersion: 1\n")
        (info / "entry_points.txt").write_text("[alarmguard]\naardvark = aardvark\n")
        (tmp_path / "aardvark.py").write_text(PLUGIN.format(more=more))
        return cli(*arguments, env={**os.environ, "PYTHONPATH": str(tmp_path)})

    return run


def test_a_sound_command_runs_without_a_warning(run_with):
    done = run_with("", "greet")
    assert (done.returncode, done.stdout, done.stderr) == (0, "Hello.\n", "adding\n")


@pytest.mark.parametrize(
    ("more", "problem"),
    [
        ("1 / 0", "failed in add_commands: ZeroDivisionError"),
        ("raise SystemExit(3)", "failed in add_commands: SystemExit"),
        ("app.command()(unbuildable)", "adds a command that cannot be built"),
    ],
)
def test_a_failure_is_named_and_costs_only_that_plugins_commands(run_with, more, problem):
    done = run_with(more, "--help")
    assert done.returncode == 0
    assert f"warning: Plugin 'aardvark' {problem}" in done.stderr
    assert "verify" in done.stdout and "score" in done.stdout and "greet" not in done.stdout


@pytest.mark.parametrize(
    ("more", "name", "owner", "own_help"),
    [
        ("app.command('verify')(greet)", "verify", "alarmguard", "--resume"),
        ("app.command('score')(greet)", "score", "plugin 'scoring'", "--answers"),
        ("app.add_typer(typer.Typer(callback=greet), name='data')", "data", "plugin 'data'", "fetch"),
    ],
)
def test_an_existing_command_is_not_replaced(run_with, more, name, owner, own_help):
    done = run_with(more, name, "--help")
    assert f"warning: Plugin 'aardvark' would replace the command '{name}' of {owner}." in done.stderr
    assert own_help in done.stdout
    assert run_with(more, "greet").stdout == "Hello.\n"
