"""docs/cli.md and docs/api.md against the commands and names that exist."""

import dataclasses
import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest
import typer

from alarmguard._cli import build_app

ROOT = Path(__file__).parents[2]
MODULES = [
    "alarmguard",
    *(f"alarmguard.{path.stem}" for path in ROOT.glob("alarmguard/[a-z]*") if path.suffix in ("", ".py")),
    *(init.parent.name for init in ROOT.glob("[!.]*/alarmguard_*/__init__.py")),
]


def sections(page):
    """The rows of each section's tables, as lists of cells, by the section's title."""
    found = {}
    for section in (ROOT / "docs" / page).read_text("utf-8").split("\n## "):
        lines = re.findall(r"^\| (`.*) \|$", section, re.MULTILINE)
        found[section.split("\n")[0]] = [[cell.strip() for cell in line.split("|")] for line in lines]
    return found


def flags_in(cell):
    return set(re.findall(r"`(--?[a-z-]+)", cell))


def commands(group, words=()):
    for name, command in getattr(group, "commands", {}).items():
        if getattr(command, "invoke_without_command", True):
            yield " ".join([*words, name]), command
        yield from commands(command, (*words, name))


def test_the_page_gives_every_command_exactly_its_flags():
    page = sections("cli.md")
    documented = {}
    for usage, _, shared, _ in page["# Command line"]:
        name = re.match(r"`alarmguard ([a-z ]+)", usage)[1].strip()
        cells = [row[1] for row in page["Each command's own flags"] if f"`{name}`" in row[0]]
        cells += [row[0] for title in shared.split(", ") if title for row in page[f"Flags for {title}"]]
        documented[name] = flags_in(" ".join(cells))
    assert documented == {
        name: {flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")}
        for name, command in commands(typer.main.get_command(build_app()))
    }


@pytest.mark.parametrize("module_name", sorted(MODULES))
def test_the_page_lists_exactly_the_public_names(module_name):
    module = importlib.import_module(module_name)
    rows = sections("api.md").get(module_name, [])
    described = {}
    for row in rows:
        for name in re.findall(r"`(\w+)", row[0]):
            described.setdefault(name, set()).update(re.findall(r"\w+", " ".join(row)))
    assert set(described) == set(getattr(module, "__all__", ()))
    for name, words in described.items():
        assert parts_of(getattr(module, name)) <= words, name


def parts_of(thing):
    """The public fields and methods of a class, or the parameters of a function."""
    if inspect.isfunction(thing):
        return set(inspect.signature(thing).parameters)
    if not inspect.isclass(thing):
        return set()
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    return {name for name in (*vars(thing), *fields) if not name.startswith("_")}


def test_the_pages_example_runs(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL)
    exec(code, {})
    first, second = capsys.readouterr().out.splitlines()
    assert first.startswith("True ")
    assert "'record': 'bed 4'" in second


def test_the_examples_in_public_docstrings_hold():
    runner = doctest.DocTestRunner()
    for module in map(importlib.import_module, MODULES):
        for name in getattr(module, "__all__", ()):
            thing = getattr(module, name)
            if inspect.isfunction(thing) or inspect.isclass(thing) or inspect.ismodule(thing):
                for example in doctest.DocTestFinder().find(thing, name):
                    runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
