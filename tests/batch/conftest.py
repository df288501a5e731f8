import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest

from alarmguard import Options, Pipeline

# The plugin tells alarms apart by their time, and does what the test's environment says for that time.
PLUGIN = """
import ctypes, os, re, time
from pathlib import Path
from alarmguard import Opinion, hookimpl
from ._rule import keeps

print("loading")

def is_for(what, second):
    return str(second) in os.environ.get(what, "").split(",")

@hookimpl
def verify_asystole(case):
    second = round(-case.start_s)
    print(f"judging {second}")
    os.write(1, b"from compiled code\\n")
    if is_for("EXIT_AT", second):
        os._exit(0)
    if is_for("SEGFAULT_AT", second):
        ctypes.string_at(0)
    if is_for("RAISE_AT", second):
        raise ValueError("\\x1b[31m[bold]red")
    if is_for("HANG_AT", second):
        Path("hanging.tmp").write_text(str(os.getpid()))
        Path("hanging.tmp").replace("hanging")
        re.match("(a+)+b", "a" * 99)  # holds the interpreter lock
    return Opinion(keeps(second), f"Second {second}.", second / 100)
"""
BUILT_IN_VERIFIERS = ("fusion", "kalidas")


@dataclass
class Ward:
    """A folder with one recording, a log of twelve alarms at 11 to 22 s, and a plugin that keeps odd ones."""

    folder: Path
    seconds = range(11, 23)

    def command(self, *more):
        off = [part for name in BUILT_IN_VERIFIERS for part in ("--disable", name)]
        inputs = ["beds", "--alarms", "log.csv", "--plugin", "unit.py"]
        return [sys.executable, "-P", "-m", "alarmguard", "verify", *inputs, *off, *map(str, more)]

    def run(self, *more, **environment):
        command, environment = self.command(*more), {**os.environ, **environment}
        return subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True, timeout=300
        )

    def rows(self, *more, **environment):
        done = self.run("--format", "jsonl", *more, **environment)
        return done, [json.loads(line) for line in done.stdout.splitlines()]

    def start(self, *more, **environment):
        environment = {**os.environ, **environment}
        # A shell's background job ignores Ctrl-C, and so would its children. They do not inherit a handler.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            return subprocess.Popen(
                self.command(*more), cwd=self.folder, env=environment, stderr=subprocess.PIPE, text=True
            )
        finally:
            signal.signal(signal.SIGINT, before)

    def hanging_process(self):
        self.wait_until((self.folder / "hanging").exists)
        return psutil.Process(int((self.folder / "hanging").read_text()))

    def wait_until_gone(self, process):
        def is_gone():
            try:
                return process.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        self.wait_until(is_gone)

    @staticmethod
    def wait_until(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)


@pytest.fixture
def ward(tmp_path):
    (tmp_path / "beds").mkdir()
    samples = np.round(200 * np.sin(np.arange(15_000) / 40)).astype("<i2")
    (tmp_path / "beds/wave.dat").write_bytes(samples.tobytes())
    (tmp_path / "beds/bed1.hea").write_text("bed1 1 250 15000\nwave.dat 16 200/mV 16 0 0 0 0 II\n")
    rows = "".join(f"bed1,{second},asystole,note {second}\n" for second in Ward.seconds)
    (tmp_path / "log.csv").write_text("record,time,alarm,note\n" + rows)
    (tmp_path / "unit.py").write_text(PLUGIN)
    (tmp_path / "_rule.py").write_text("def keeps(second):\n    return second % 2 == 1\n")
    return Ward(tmp_path)


@pytest.fixture
def pipeline_of():
    """A pipeline in which only the given plugins judge."""
    return lambda *plugins, **options: Pipeline(
        Options(plugins=plugins, disable=BUILT_IN_VERIFIERS, **options)
    )
