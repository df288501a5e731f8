"""The public data sets that alarmguard knows, and where it keeps them."""

import os
from dataclasses import dataclass
from pathlib import Path

CHALLENGE = "challenge2015"
CHALLENGE_URL = "https://physionet.org/files/challenge-2015/1.0.0/"


@dataclass(frozen=True)
class PublicSet:
    title: str
    credit: str
    how_to_get: str


PUBLIC_SETS = {
    CHALLENGE: PublicSet(
        "PhysioNet/CinC Challenge 2015, training set: 750 alarms of five types",
        "Clifford et al., CinC 2015; Open Data Commons Attribution License 1.0",
        f"run `alarmguard data fetch {CHALLENGE}`",
    ),
    "vtac": PublicSet(
        "VTaC: 5,037 ventricular tachycardia alarms",
        "Lehman et al., NeurIPS 2023; CC BY-SA 4.0",
        "download it from https://physionet.org/content/vtac/",
    ),
}


def data_folder() -> Path:
    """`ALARMGUARD_DATA`, else the user's cache."""
    from platformdirs import user_cache_path

    chosen = os.environ.get("ALARMGUARD_DATA")
    return Path(chosen).expanduser() if chosen else user_cache_path("alarmguard", appauthor=False)
