"""`alarmguard train`"""

from pathlib import Path
from typing import Annotated

import typer

from alarmguard import Alarm, Pipeline, UsageError
from alarmguard.commands import with_dataset
from alarmguard_scoring._cases import build_cases
from alarmguard_scoring._commands.output import check_model_folder, save_models
from alarmguard_scoring._commands.shared import exit_on_errors
from alarmguard_scoring._progress import some_of, warn
from alarmguard_scoring._validation import without_own_models


@with_dataset
def train(
    pipeline: Pipeline,
    alarms: list[Alarm],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to write the models, for --model.")
    ],
) -> None:
    """Fit every plugin in use that can be fitted, on labelled alarms."""
    check_model_folder(output)
    pipeline = without_own_models(pipeline)
    cases, left_out = build_cases(pipeline, alarms)
    fitted = pipeline.fit(list(cases), list(cases.values()))
    models = {name: fitted.models[name] for name in fitted.refitted}
    if not models:
        raise UsageError("no plugin in use has a `fit` hook, so there is nothing to train")
    true = sum(bool(alarm.label) for alarm in cases)
    for path in save_models(models, output):
        print(f"{path}: fitted on {len(cases)} alarms, {true} of them true")
    if older := [path.stem for path in sorted(output.glob("*.npz")) if path.stem not in models]:
        warn(f"{output} also holds older models, which --model would use: {some_of(older)}")
    if left_out:
        warn(f"left out of the fit, as they cannot be judged: {some_of([alarm.name for alarm in left_out])}")
    exit_on_errors(left_out.values())
