"""Judge alarms and write the report on them. `import alarmguard` loads this, so the rest is imported late."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from alarmguard._core.alarm import Alarm
from alarmguard._core.errors import AlarmguardWarning, UsageError
from alarmguard._core.verdict import Verdict
from alarmguard._pipeline.pipeline import Pipeline
from alarmguard._plugins.options import Options

CLOCK_SAMPLE = 400  # if one alarm in ten is true, several times the events that the check of the clock needs


def write_report(
    alarms: Iterable[Alarm], path: str | os.PathLike[str], *, jobs: int = 1, **options: Any
) -> list[Verdict]:
    """Judge alarms and write the HTML report of `alarmguard report`. A long run shows its progress.

    Args:
        alarms: the alarms, as `read_alarms` gives them.
        path: the file to write, whose name ends in .html. An earlier one stays until this is whole.
        jobs: how many processes judge at once.
        **options: the fields of `Options`, such as `mode` or `threshold`.

    Returns:
        The verdicts in input order, without their cases.

    Raises:
        UsageError: if an option is wrong or the file cannot be written. No alarm has been judged by then.

    >>> import tempfile
    >>> from alarmguard.testing import simulate
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     verdicts = write_report([Alarm(simulate("asystole"), "bed 4")], f"{folder}/report.html")
    >>> verdicts[0].keep
    True
    """
    return judge_and_write(Pipeline(Options(**options)), alarms, Path(path), jobs=jobs)


def judge_and_write(
    pipeline: Pipeline, alarms: Iterable[Alarm], path: Path, *, command: str = "", **how: Any
) -> list[Verdict]:
    """`how` holds the keywords of `runner`. No alarm is taken until the file is known to be writable."""
    from alarmguard._batch import runner
    from alarmguard._batch.clock_check import check_clock
    from alarmguard._batch.progress import with_progress
    from alarmguard._pipeline.clock.check import choose_alarms
    from alarmguard._report.collecting import collect_rows
    from alarmguard._report.files import check_ending, replacing
    from alarmguard._report.page import render_page
    from alarmguard._report.rows import judge_row
    from alarmguard._report.wording import clock_time

    check_ending(path, (".html", ".htm"))
    with replacing(path) as file, runner(judge_row, pipeline, **how) as run:
        alarms = list(alarms)
        if strays := [each for each in alarms if not isinstance(each, Alarm)]:
            raise UsageError(
                f"a report takes Alarms, as read_alarms gives them, not {type(strays[0]).__name__}"
            )
        rows, strips = collect_rows(with_progress(run(alarms), len(alarms)))
        clock = None
        if logged := [alarm for alarm in alarms if alarm.bed or clock_time(alarm)]:  # not a data set's
            clock = check_clock(pipeline, choose_alarms(logged, most=CLOCK_SAMPLE), len(logged), **how)
            if clock.warns:
                warnings.warn(f"{clock.finding} {clock.advice}", AlarmguardWarning, stacklevel=3)
        file.writelines(part.encode() for part in render_page(pipeline, alarms, rows, strips, command, clock))
    return [row.verdict for row in rows]
