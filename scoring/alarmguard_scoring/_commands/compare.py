"""`alarmguard compare`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from alarmguard import Alarm, Pipeline
from alarmguard.commands import with_dataset
from alarmguard_scoring._commands.shared import (
    Format,
    FormatOption,
    JobsOption,
    exit_on_errors,
    run_of,
    show,
)
from alarmguard_scoring._comparison import difference, disagreements
from alarmguard_scoring._contenders import contenders
from alarmguard_scoring._optimism import caution
from alarmguard_scoring._summary import SCORE_FORMAT_VERSION
from alarmguard_scoring._tables import comparison_text

SIDE_HELP = "A profile, a plugin (name, file or folder), a model folder, or an answers file."


@with_dataset
def compare(
    pipeline: Pipeline,
    alarms: list[Alarm],
    a: Annotated[str, typer.Argument(metavar="A", help=SIDE_HELP)],
    b: Annotated[str, typer.Argument(metavar="B", help="Likewise. The difference is B minus A.")],
    format_: FormatOption = Format.TABLE,
    jobs: JobsOption = 1,
) -> None:
    """Set two profiles, plugins or answers files side by side."""
    sides = contenders([a, b], pipeline.options)
    # Files first: a fault in one should not wait for the other side's run.
    in_order = sorted(sides, key=lambda side: isinstance(side, Pipeline))
    done = {side: run_of(side, pipeline, alarms, jobs) for side in in_order}
    first, second = (done[side] for side in sides)
    unseen = [at for at, alarm in enumerate(alarms) if alarm not in first.seen and alarm not in second.seen]
    optimistic = len(unseen) < len(alarms)
    document: dict[str, Any] = {
        "format_version": SCORE_FORMAT_VERSION,
        "a": {"name": a, **first.document},
        "b": {"name": b, **second.document},
        "difference": difference(alarms, first.verdicts, second.verdicts),
        "disagreements": disagreements(alarms, first.verdicts, second.verdicts),
        "optimistic": optimistic,
        "unseen_difference": None,
    }
    if optimistic and unseen:
        document["unseen_difference"] = difference(
            [alarms[at] for at in unseen],
            [first.verdicts[at] for at in unseen],
            [second.verdicts[at] for at in unseen],
        )
    cautions = [caution(side, side["name"]) for side in (document["a"], document["b"]) if side["optimistic"]]
    show(document, format_, comparison_text, cautions)
    exit_on_errors(v for side, run in done.items() if not isinstance(side, Path) for v in run.verdicts)
