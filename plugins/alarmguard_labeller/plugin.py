"""The `labeller` plugin and its commands. Imports wait until they are used, so that `--help` stays quick."""

from pathlib import Path
from typing import TYPE_CHECKING

from alarmguard import BeatLabels, Case, Channel, Model, hookimpl

if TYPE_CHECKING:
    import typer

SHIPPED_MODEL = Path(__file__).parent / "model" / "labeller.json"


@hookimpl
def label_beats(case: Case, channel: Channel, start_s: float, model: Model) -> BeatLabels:
    from alarmguard_labeller._labelling import label_channel

    return label_channel(case, channel, start_s, model)


@hookimpl
def add_commands(app: "typer.Typer") -> None:
    from alarmguard_labeller._commands import group

    app.add_typer(group, name="labeller")
