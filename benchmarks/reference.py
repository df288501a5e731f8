"""Where the accuracy benchmarks find their data sets."""

import os
import sys
from pathlib import Path


def data_folder(name: str) -> Path:
    folder = Path(os.environ.get("ALARMGUARD_DATA", ""), name)
    if not any(folder.glob("*.hea")):
        sys.exit(f"{folder}: no records. Set ALARMGUARD_DATA to the folder that holds {name}.")
    return folder
