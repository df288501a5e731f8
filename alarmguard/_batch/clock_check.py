"""Search a log's alarms for their events, in workers like any other job, and so check the log's clock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from alarmguard._batch import run_all
from alarmguard._batch.progress import with_progress
from alarmguard._core.alarm import Alarm
from alarmguard._pipeline.clock.check import ClockCheck
from alarmguard._pipeline.clock.onsets import Onsets, find_onsets
from alarmguard._pipeline.pipeline import Pipeline


def check_clock(pipeline: Pipeline, chosen: Sequence[Alarm], rows: int, **how: Any) -> ClockCheck:
    """`chosen` are from `choose_alarms` on a log of `rows` rows. `how` holds the keywords of `runner`."""
    if not any("label_beats" in plugin.hooks for plugin in pipeline.lineup.in_use):
        pipeline = Pipeline(replace(pipeline.options, profile="default"))  # `paper` labels no beats
    results = with_progress(run_all(find_onsets, pipeline, chosen, **how), len(chosen)) if chosen else ()
    found = (
        (
            alarm,
            result if isinstance(result, Onsets) else Onsets(problem=result.reason.removeprefix("Kept: ")),
        )
        for alarm, result in results
    )
    return ClockCheck.of(found, rows, pipeline.options)
