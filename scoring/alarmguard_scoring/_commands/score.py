"""`alarmguard score`"""

from pathlib import Path
from typing import Annotated

import typer

from alarmguard import Alarm, Pipeline
from alarmguard.commands import with_dataset
from alarmguard_scoring._commands.shared import Format, FormatOption, JobsOption, exit_on_errors, run_of, show
from alarmguard_scoring._optimism import caution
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
    run = run_of(answers or pipeline, pipeline, alarms, jobs)
    show(run.document, format_, score_text, [caution(run.document)] if run.seen else [])
    if not answers:
        exit_on_errors(run.verdicts)
