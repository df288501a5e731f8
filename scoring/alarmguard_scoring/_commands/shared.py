"""The flags and endings that the commands share."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any

import typer

from alarmguard import Alarm, Pipeline, Verdict
from alarmguard_scoring._progress import MOST_NAMES, progress, warn

ALARM_ENDED_IN_ERROR = 1


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print it.")]
JobsOption = Annotated[int, typer.Option(metavar="N", help="Judge in this many processes.")]


def judge_all(pipeline: Pipeline, alarms: Sequence[Alarm], jobs: int) -> list[Verdict]:
    verdicts = progress(pipeline.verify_all(alarms, jobs=jobs), "Judging", len(alarms))
    return [replace(verdict, case=None) for verdict in verdicts]  # a case holds megabytes of samples


def as_json(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False)


def exit_on_errors(verdicts: Iterable[Verdict]) -> None:
    """Name the alarms that ended in an error, and exit with 1 if there are any."""
    failed = [verdict for verdict in verdicts if verdict.status == "error"]
    for verdict in failed[:MOST_NAMES]:
        warn(f"{verdict.record}: {verdict.reason}")
    if len(failed) > MOST_NAMES:
        warn(f"{len(failed) - MOST_NAMES} more alarms ended in an error; `alarmguard verify` lists them")
    if failed:
        raise typer.Exit(ALARM_ENDED_IN_ERROR)
