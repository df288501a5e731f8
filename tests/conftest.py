import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of reference data sets."""
    folder = os.environ.get("ALARMGUARD_DATA")
    if not folder:
        pytest.skip("needs real recordings: set ALARMGUARD_DATA")
    return Path(folder)


@pytest.fixture(scope="session")
def challenge(data):
    return data / "challenge2015"


@pytest.fixture(scope="session")
def cli():
    """Run the command line in a new process, as a user does."""

    def run(*arguments, **keywords):
        command = [sys.executable, "-P", "-m", "alarmguard", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **keywords)

    return run
