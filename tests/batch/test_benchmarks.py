"""The benchmark command's own logic. The times that it measures are no matter for a test."""

import sys
from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture
def run(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])

    def main(*arguments):
        monkeypatch.setattr(sys, "argv", ["benchmarks", *map(str, arguments)])
        return import_module("benchmarks.__main__").main()

    return main


@pytest.mark.parametrize(
    ("value", "bound", "status"),
    [(0.5, "at_most", 0), (0.6, "at_most", 1), (0.5, "at_least", 0), (0.4, "at_least", 1)]
    + [(float("nan"), bound, 1) for bound in ("at_most", "at_least")],
)
def test_a_missed_target_shows_and_sets_the_status(run, tmp_path, monkeypatch, capsys, value, bound, status):
    (tmp_path / "challenge2015").mkdir()
    (tmp_path / "challenge2015" / "a.hea").touch()
    figure = import_module("benchmarks.figures").Figure("Ratio", value, **{bound: 0.5})
    monkeypatch.setattr("benchmarks.live.measure", lambda folder: [figure])
    assert run("live", "--data", tmp_path) == status
    assert f"0.5 | {'NO' if status else 'yes'} |" in capsys.readouterr().out


@pytest.mark.parametrize(("part", "message"), [("nope", "no part is called"), ("beats", "mitdb: no records")])
def test_a_wrong_call_is_named(run, tmp_path, capsys, part, message):
    with pytest.raises(SystemExit, match="2"):
        run(part, "--data", tmp_path)
    assert message in capsys.readouterr().err
