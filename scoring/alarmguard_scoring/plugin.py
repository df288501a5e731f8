"""Entry point: the commands `score`, `train`, `evaluate` and `compare`, and the report's scores."""

from collections.abc import Sequence
from typing import Any

import typer

from alarmguard import Alarm, Verdict, hookimpl
from alarmguard_scoring._summary import summarise


@hookimpl
def score_verdicts(alarms: Sequence[Alarm], verdicts: Sequence[Verdict]) -> dict[str, Any] | None:
    if all(alarm.label is None for alarm in alarms):
        return None
    return summarise(alarms, verdicts, roc=True)


@hookimpl
def add_commands(app: typer.Typer) -> None:
    # Imported here, so that a verdict from Python does not load the command line.
    from alarmguard_scoring._commands import evaluate, score, train

    for command in (score.score, train.train, evaluate.evaluate):
        app.command()(command)
