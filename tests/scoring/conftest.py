"""A small synthetic data set in the Challenge's layout, and a plugin that can be fitted on it."""

import json
import sys
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

from alarmguard._cli import main

TYPES = ["Asystole", "Ventricular_Tachycardia", "Bradycardia"]

# True alarms are written with a high amplitude, and this learns where to cut.
AMPLITUDE_PLUGIN = """
import numpy as np
from alarmguard import Model, Opinion, hookimpl

def height(case):
    return float(np.std(case.ecg[0].window(-10, 0)))

@hookimpl
def fit(cases, labels):
    heights, labels = np.array([height(case) for case in cases]), np.array(labels)
    return Model({"cut": (heights[labels].mean() + heights[~labels].mean()) / 2})

@hookimpl
def verify_asystole(case, model):
    probability = height(case) / (height(case) + float(model.arrays["cut"]))
    return Opinion(probability >= 0.5, "By its amplitude.", probability)

verify_bradycardia = verify_ventricular_tachycardia = verify_asystole
"""


@pytest.fixture(scope="session")
def write_record():
    def write(path, *, true, seed, duration_s=12, comments=()):
        samples = np.random.default_rng(seed).normal(0, 2000 if true else 200, duration_s * 250)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".dat").write_bytes(samples.astype("<i2").tobytes())
        lines = [f"{path.name} 1 250 {len(samples)}", f"{path.name}.dat 16 1000/mV 16 0 0 0 0 II"]
        path.with_suffix(".hea").write_text("\n".join([*lines, *(f"#{line}" for line in comments), ""]))

    return write


@pytest.fixture
def dataset(tmp_path, write_record):
    """Records r00 to r11; the odd ones are true. Six groups of two lie in three folds."""
    folder = tmp_path / "set"
    for n in range(12):
        write_record(folder / f"r{n:02}", true=n % 2, seed=n)
    (folder / "ALARMS").write_text("".join(f"r{n:02},{TYPES[n % 3]},{n % 2}\n" for n in range(12)))
    folds = "".join(f"r{n:02},{n // 2},{n // 4}\n" for n in range(12))
    (folder / "FOLDS.csv").write_text(f"record,group,fold\n{folds}")
    return folder


@pytest.fixture
def alone():
    """Flags that leave the decision to the plugins that a test names."""
    return ["--disable", "fusion", "--disable", "kalidas"]


@pytest.fixture
def amplitude(tmp_path, alone):
    (tmp_path / "amplitude.py").write_text(AMPLITUDE_PLUGIN)
    return ["--plugin", tmp_path / "amplitude.py", *alone]


@pytest.fixture
def run(monkeypatch, capsys):
    """The command line in this process, which saves starting one for each call."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["alarmguard", *map(str, arguments)])
        monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)
        with warnings.catch_warnings(record=True) as caught, pytest.raises(SystemExit) as ended:
            warnings.simplefilter("always")
            main()
        out, err = capsys.readouterr()
        err += "".join(f"warning: {each.message}\n" for each in caught)
        document = json.loads(out) if out.startswith("{") else None
        return SimpleNamespace(code=ended.value.code, out=out, err=err, json=document)

    return run
