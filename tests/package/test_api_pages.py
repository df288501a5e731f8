"""The API pages, and the docstrings that they are built from, against the public names that exist."""

import dataclasses
import doctest
import enum
import importlib
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import alarmguard

ROOT = Path(__file__).parents[2]
MODULES = [
    "alarmguard",
    *(f"alarmguard.{path.stem}" for path in ROOT.glob("alarmguard/[a-z]*") if path.suffix in ("", ".py")),
    *sorted(init.parent.name for init in ROOT.glob("[!.]*/alarmguard_*/__init__.py")),
]
# What the description of a parameter must say, by the ending of its name.
UNITS = {
    r"_mv(_s|_per_s)?$": r"\bmV\b",
    r"(?<!_mv)(?<!_per)_s$|^seconds$": r"\bseconds?\b|\d s\b",
    r"_hz$|^fs$": r"\bHz\b",
    r"_bpm$": r"\bbpm\b|\bminute\b",
}


def exported(module):
    return {f"{module.__name__}.{name}": getattr(module, name) for name in getattr(module, "__all__", ())}


EXPORTED = {
    name: thing for each in MODULES for name, thing in exported(importlib.import_module(each)).items()
}
PUBLIC = dict(EXPORTED)
for module in filter(inspect.ismodule, EXPORTED.values()):
    PUBLIC |= exported(module)
CALLABLES = {
    name: thing
    for name, thing in sorted(PUBLIC.items())
    if inspect.isfunction(inspect.unwrap(thing)) or isinstance(thing, type)
}


def members(thing):
    """The public methods and properties that a class itself defines."""
    own = vars(thing) if isinstance(thing, type) else {}
    kinds = (property, classmethod, type(members))
    return {name: getattr(thing, name) for name in own if isinstance(own[name], kinds) and name[0] != "_"}


def parameters(thing):
    if isinstance(thing, enum.EnumType):
        return list(thing.__members__)
    if isinstance(thing, property):
        return []
    if isinstance(thing, type) and issubclass(thing, Exception) and "__init__" not in vars(thing):
        return []
    names = [*inspect.signature(thing).parameters]
    names += [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    return [name for name in dict.fromkeys(names) if name != "self" and name[0] != "_"]


def faults(thing):
    """What the docstring leaves unsaid of the thing's parameters and their units."""
    if not (text := inspect.getdoc(thing)):
        yield "has no docstring"
        return
    sections = "".join(re.findall(r"^(?:Args|Attributes):\n((?:    .*\n?)+)", text, re.MULTILINE))
    described = dict(re.findall(r"^    \**(\w+): (.+(?:\n        .+)*)", sections, re.MULTILINE))
    for name in parameters(thing):
        if name not in described:
            yield f"does not describe {name}"
        elif any(
            re.search(end, name) and not re.search(unit, described[name]) for end, unit in UNITS.items()
        ):
            yield f"gives no unit for {name}"


def test_the_pages_show_exactly_the_public_names():
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/api/*.md"))
    shown = re.findall(r"^::: (\S+)$", pages, re.MULTILINE)
    assert sorted(shown) == sorted(set(EXPORTED) - {"alarmguard.__version__"})


@pytest.mark.parametrize("name", CALLABLES)
def test_a_docstring_describes_every_parameter_with_its_unit(name):
    parts = {name: CALLABLES[name], **members(CALLABLES[name])}
    assert [f"{part} {fault}" for part, thing in parts.items() for fault in faults(thing)] == []


@pytest.mark.parametrize("name", CALLABLES)
def test_a_docstring_has_an_example_that_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing, runner = CALLABLES[name], doctest.DocTestRunner()
    # An example may use only what docs/api.md says that its reader has imported.
    public = exported(alarmguard) | exported(importlib.import_module(name.rpartition(".")[0]))
    imported = {"np": np, "Path": Path, **{each.rpartition(".")[2]: value for each, value in public.items()}}
    for example in doctest.DocTestFinder().find(thing, name, globs=imported):
        runner.run(example)
    assert runner.failures == 0
    assert ">>> " in thing.__doc__


def test_the_overviews_example_runs(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL)
    exec(code, {})
    first, second = capsys.readouterr().out.splitlines()
    assert first.startswith("True ")
    assert "'record': 'bed 4'" in second
