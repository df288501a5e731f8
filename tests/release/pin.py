"""Describe what the installed alarmguard makes public, and write the files that pin a release.

`files/` was written by running this script with release 0.1.0 (commit d45f1da) installed, apart from
the plugin and the configuration, which are as a user would type them. Never rewrite it with a later release.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import typer
from typer.testing import CliRunner

import alarmguard
from alarmguard._cli import build_app
from alarmguard.testing import simulate

FILES = Path(__file__).parent / "files"
MODULES = [
    *(f"alarmguard{part}" for part in ("", ".commands", ".testing", ".toolkit")),
    *(f"alarmguard_{part}" for part in ("beats", "data", "quality", "scoring", "ventricular")),
]
CONFIG = ("--config", FILES / "alarmguard.toml")
ALONE = ("--disable", "fusion", "--disable", "kalidas")
RESULT_FILES = ("rows.csv", "rows.jsonl")


def run(*words):
    return CliRunner().invoke(build_app(), list(map(str, words)), catch_exceptions=False)


def write_ward(folder):
    """Ten labelled asystole alarms on spike trains. Bytes and file times are the same on every run."""
    folder.mkdir()
    for bed in range(10):
        samples = np.arange(5000) * (bed + 3) % 17
        samples[100 + bed : 3500 if bed % 2 else None : 200] = 300
        (folder / f"bed{bed}.dat").write_bytes(samples.astype("<i2").tobytes())
        header = f"bed{bed} 1 250 5000\nbed{bed}.dat 16 200/mV 16 0 0 0 0 Lead 2\n"
        (folder / f"bed{bed}.hea").write_bytes(header.encode())
    for file in folder.iterdir():
        os.utime(file, (10**9, 10**9))
    log = folder.with_name("log.csv")
    log.write_text("record,time,alarm,label\n" + "".join(f"bed{n},20,asystole,{n % 2}\n" for n in range(10)))
    return folder, "--alarms", log


def parameters(function):
    """Each parameter's name and kind, and its default (a plain value as it is, else True) if it has one."""
    return [
        [each.name, each.kind.name]
        + ([] if each.default is each.empty else [each.default if _is_plain(each.default) else True])
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def _is_plain(value):
    return value is None or type(value) in (bool, int, float, str)


def names():
    """The parameters by dotted public name; None for what is not called."""
    found = {}

    def add(name, thing):
        is_class = inspect.isclass(thing)
        is_built = is_class and inspect.isfunction(thing.__init__) and not issubclass(thing, enum.Enum)
        is_called = inspect.isfunction(thing) or inspect.ismethod(thing) or is_built
        found[name] = parameters(thing) if is_called and thing is not alarmguard.Case else None
        if inspect.ismodule(thing):
            for part in thing.__all__:
                add(f"{name}.{part}", getattr(thing, part))
        elif is_class:
            fields = (
                [each.name for each in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            )
            for part in (part for part in (*fields, *vars(thing)) if not part.startswith("_")):
                add(f"{name}.{part}", None if part in fields else getattr(thing, part))

    for module in MODULES:
        add(module, importlib.import_module(module))
    return found


def flags(group=None, words=()):
    """The spellings of each command's flags, and how many arguments it requires."""
    found = {}
    for name, command in getattr(group or typer.main.get_command(build_app()), "commands", {}).items():
        spellings = [flag for each in command.params for flag in each.opts if flag.startswith("-")]
        found[" ".join([*words, name])] = [spellings, sum(each.required for each in command.params)]
        found |= flags(command, (*words, name))
    return found


def json_fields(ward):
    """The dotted fields of each command's JSON."""
    commands = {
        "score": ("score", *ward, *CONFIG),
        "evaluate": ("evaluate", *ward, "--folds", 2, *CONFIG),
        "compare": ("compare", *ward, "default", "cautious", *CONFIG),
        "plugins": ("plugins", *CONFIG),
        "plugins check": ("plugins", "check", FILES / "unit.py", *ALONE),
    }
    return {
        name: sorted(fields_of(json.loads(run(*words, "--format", "json").stdout)))
        for name, words in commands.items()
    }


def fields_of(value, prefix=""):
    if isinstance(value, list):
        return {field for item in value for field in fields_of(item, prefix)}
    if not isinstance(value, dict) or prefix.endswith("settings."):
        return set()
    return {f for key, item in value.items() for f in (prefix + key, *fields_of(item, f"{prefix}{key}."))}


def _train_fusion():
    kinds = [(kind, true) for kind in alarmguard.AlarmType for true in (True, False)]
    records = [(simulate(kind, true=true, seed=seed), true) for kind, true in kinds for seed in range(4)]
    alarms = [alarmguard.Alarm(record, record.name, label=true) for record, true in records]
    pipeline = alarmguard.Pipeline(alarmguard.Options(disable="kalidas"))
    fitted = pipeline.fit(alarms, [pipeline.case(alarm) for alarm in alarms])
    fitted.models["fusion"].save(FILES / "fusion_model/fusion.json")


def _write_files(scratch):
    from alarmguard import _hookspecs  # where release 0.1.0 has them

    ward = write_ward(scratch / "ward")
    _train_fusion()
    unit = ("--plugin", FILES / "unit.py", *ALONE)
    run("train", *ward, *unit, "--channel", "Lead 2=ecg", "-o", FILES / "unit_model")
    for name in RESULT_FILES:
        run("verify", *ward, *CONFIG, "-o", scratch / name)
        for file in scratch.glob(f"{name}*"):
            shutil.copy(file, FILES)
    specs = {name: spec for name, spec in vars(_hookspecs).items() if hasattr(spec, "alarmguard_spec")}
    public = {
        "names": names(),
        "hooks": {name: list(inspect.signature(spec).parameters) for name, spec in specs.items()},
        "flags": flags(),
        "json_fields": json_fields(ward),
    }
    for part, entries in public.items():
        lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        (FILES / f"{part}.json").write_text("{\n" + lines + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        _write_files(Path(scratch))
