"""Entry point: the data set layouts, and the `data` command."""

from pathlib import Path
from typing import TYPE_CHECKING

from alarmguard import Alarm, hookimpl
from alarmguard_data._datasets import read_known_layout

if TYPE_CHECKING:
    import typer


@hookimpl
def read_dataset(path: Path) -> list[Alarm] | None:
    return read_known_layout(path)


@hookimpl
def add_commands(app: "typer.Typer") -> None:
    from alarmguard_data._commands import data_app

    app.add_typer(data_app(), name="data")
