"""Entry point: the commands `score`, `train`, `evaluate` and `compare`, and the report's scores."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from alarmguard import Alarm, Verdict, hookimpl
from alarmguard_scoring._summary import summarise

if TYPE_CHECKING:
    import typer


@hookimpl
def score_verdicts(alarms: Sequence[Alarm], verdicts: Sequence[Verdict]) -> dict[str, Any] | None:
    if all(alarm.label is None for alarm in alarms):
        return None
    return summarise(alarms, verdicts, roc=True)


@hookimpl
def add_commands(app: "typer.Typer") -> None:
    from alarmguard_scoring._commands import compare, evaluate, score, train

    for command in (score.score, train.train, evaluate.evaluate, compare.compare):
        app.command()(command)
