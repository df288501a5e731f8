"""`alarmguard score`"""

from pathlib import Path
from typing import Annotated

import typer

from alarmguard import Alarm, Pipeline
from alarmguard.commands import with_dataset
from alarmguard_scoring._commands.shared import (
    Format,
    FormatOption,
    JobsOption,
    as_json,
    exit_on_errors,
    judge_all,
)
from alarmguard_scoring._matching import answered
from alarmguard_scoring._optimism import caution, optimism, seen_in_fitting
from alarmguard_scoring._progress import warn
from alarmguard_scoring._summary import summarise
from alarmguard_scoring._tables import score_text


@with_dataset
def score(
    pipeline: Pipeline,
    alarms: list[Alarm],
    answers: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Score these answers (v100s,1 or jsonl), not a run.")
    ] = None,
    format_: FormatOption = Format.TABLE,
    jobs: JobsOption = 1,
) -> None:
    """Judge labelled alarms and print the Challenge 2015 score."""
    verdicts = answered(alarms, answers) if answers else judge_all(pipeline, alarms, jobs)
    seen = {} if answers else seen_in_fitting(pipeline, alarms)
    document = summarise(alarms, verdicts) | optimism(alarms, verdicts, seen)
    print(as_json(document) if format_ is Format.JSON else score_text(document))
    if seen:
        warn(caution(document, len(alarms)))
    if not answers:
        exit_on_errors(verdicts)
