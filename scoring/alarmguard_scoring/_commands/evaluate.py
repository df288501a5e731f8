"""`alarmguard evaluate`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from alarmguard import Alarm, Pipeline
from alarmguard.commands import with_dataset
from alarmguard_scoring._commands.output import check_verdicts_file, save_text
from alarmguard_scoring._commands.shared import Format, FormatOption, JobsOption, exit_on_errors, show
from alarmguard_scoring._folds import assign_folds
from alarmguard_scoring._optimism import caution, optimism
from alarmguard_scoring._summary import entries_by, summarise
from alarmguard_scoring._tables import evaluation_text
from alarmguard_scoring._validation import validate


@with_dataset
def evaluate(
    pipeline: Pipeline,
    alarms: list[Alarm],
    folds: Annotated[
        int | None, typer.Option(metavar="N", help="Make N grouped folds, even if the data set has its own.")
    ] = None,
    format_: FormatOption = Format.TABLE,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the out-of-fold verdicts here, as jsonl."),
    ] = None,
    jobs: JobsOption = 1,
) -> None:
    """Cross-validate: score each fold with models fitted on the others."""
    if output:
        check_verdicts_file(output)
    assigned = assign_folds(alarms, folds)
    validation = validate(pipeline, alarms, assigned, jobs)
    verdicts = validation.verdicts
    in_order = sorted(set(assigned), key=lambda fold: (len(fold), fold))
    by_fold = entries_by(assigned, list(zip(alarms, verdicts, strict=True)), in_order)
    own_folds = folds is None and alarms[0].fold is not None
    document = summarise(alarms, verdicts) | {"by_fold": by_fold, "own_folds": own_folds}
    document |= optimism(alarms, verdicts, validation.seen)
    document |= {"fresh_plugins": validation.fresh, "not_refitted": validation.not_refitted}
    show(document, format_, evaluation_text, [caution(document)] if validation.seen else [])
    if output:
        rows = (
            verdict.to_dict() | {"label": alarm.label, "fold": fold}
            for alarm, verdict, fold in zip(alarms, verdicts, assigned, strict=True)
        )
        save_text("".join(json.dumps(row) + "\n" for row in rows), output)
    exit_on_errors(verdicts)
