"""Entry point: the data set layouts, and the `data` command."""

from pathlib import Path

from alarmguard import Alarm, hookimpl
from alarmguard_data._datasets import read_known_layout


@hookimpl
def read_dataset(path: Path) -> list[Alarm] | None:
    return read_known_layout(path)
