"""Each plugin alone on the Challenge's VT and VF alarms, none of which any of them was fitted on."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from alarmguard import AlarmType, InputError, Options, Pipeline
from alarmguard.toolkit import Floats
from alarmguard_ventricular._studies.figures import Flags, Names, Table, interval

LOST_ALARM_COST = 5  # the Challenge's
TYPES = {"VT": AlarmType.VT, "VF": AlarmType.VF}
OTHER_VERIFIERS = ("fusion", "kalidas")  # of the default profile; without them an abstention keeps the alarm
HEADINGS = ("Plugin", "Alarm", "True alarms lost", "False suppressed", "Abstained", "Score", "95% interval")


def table(folder: Path, plugins: Sequence[str]) -> Table:
    pipelines = [Pipeline(Options(verifier=[name], disable=OTHER_VERIFIERS)) for name in plugins]
    alarms = [
        alarm
        for alarm in pipelines[0].read_dataset(folder)
        if AlarmType.parse(alarm.alarm_type or "") in TYPES.values()
    ]
    verdicts = []
    for alarm in alarms:
        case = pipelines[0].case(alarm)
        for pipeline in pipelines:
            verdict = pipeline.judge(case)
            if verdict.status == "error":
                raise InputError(f"{alarm.source}: {verdict.reason}")
            verdicts.append((verdict.keep, verdict.status == "undecided"))
    kept, abstained = np.array(verdicts, dtype=bool).reshape(len(alarms), len(plugins), 2).T
    true = np.array([alarm.label for alarm in alarms], dtype=bool)
    groups = np.array([alarm.group or alarm.name for alarm in alarms])
    types = np.array([AlarmType.parse(alarm.alarm_type or "") for alarm in alarms], dtype=object)
    rows = [
        (plugin, name, *_cells(true[chosen], kept[index, chosen], abstained[index, chosen], groups[chosen]))
        for index, plugin in enumerate(plugins)
        for name, alarm_type in TYPES.items()
        if (chosen := types == alarm_type).any()
    ]
    note = "Each record is judged in its official event's mode. An abstention keeps the alarm."
    return Table("The Challenge's VT and VF alarms", rows, note, HEADINGS)


def _cells(true: Flags, kept: Flags, abstained: Flags, groups: Names) -> tuple[str, ...]:
    cost = np.where(true & ~kept, LOST_ALARM_COST, 1)

    def score(weights: Floats) -> float:
        return float(100 * weights[kept == true].sum() / (weights @ cost))

    lowest, highest = interval(score, groups)
    return (
        f"{np.sum(true & ~kept)} of {true.sum()}",
        f"{np.sum(~true & ~kept)} of {np.sum(~true)}",
        str(abstained.sum()),
        f"{score(np.ones(len(true))):.1f}",
        f"{lowest:.1f} to {highest:.1f}",
    )
