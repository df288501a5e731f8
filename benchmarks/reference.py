"""What the accuracy benchmarks share: their data sets, and models fitted without each fold."""

import os
import sys
from pathlib import Path

from alarmguard import Alarm, Pipeline


def data_folder(name: str) -> Path:
    folder = Path(os.environ.get("ALARMGUARD_DATA", ""), name)
    if not any(folder.glob("*.hea")):
        sys.exit(f"{folder}: no records. Set ALARMGUARD_DATA to the folder that holds {name}.")
    return folder


def fitted_by_fold(pipeline: Pipeline, alarms: list[Alarm]) -> dict[int, Pipeline]:
    """For each fold, the pipeline fitted on the other folds."""
    cases = {alarm: pipeline.case(alarm) for alarm in alarms}
    fitted = {}
    for fold in {alarm.fold for alarm in alarms}:
        training = [alarm for alarm in alarms if alarm.fold != fold]
        fitted[fold] = pipeline.fit(training, [cases[alarm] for alarm in training])
    return fitted
