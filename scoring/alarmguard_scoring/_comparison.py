"""Two sets of verdicts on the same alarms: their difference, its paired interval, and where they part."""

from collections.abc import Sequence
from typing import Any

from alarmguard import Alarm, Verdict
from alarmguard_scoring import _counts
from alarmguard_scoring._summary import describe_bootstrap, explain, identify


def difference(alarms: Sequence[Alarm], a: Sequence[Verdict], b: Sequence[Verdict]) -> dict[str, Any]:
    """B minus A. Each resample draws the same groups for both, so that what they share cancels."""
    counts = [_counts.count_by_group(alarms, verdicts) for verdicts in (a, b)]
    whole_a, whole_b = (_counts.figures(side.sum(axis=0)) for side in counts)
    drawn_a, drawn_b = (_counts.figures(_counts.resample(side)) for side in counts)
    return {
        **{name: _counts.number(whole_b[name] - whole_a[name]) for name in whole_a},
        "intervals": {name: _counts.interval(drawn_b[name] - drawn_a[name]) for name in drawn_a},
        "bootstrap": describe_bootstrap(alarms),
    }


def disagreements(
    alarms: Sequence[Alarm], a: Sequence[Verdict], b: Sequence[Verdict]
) -> list[dict[str, Any]]:
    """The alarms that one side keeps and the other suppresses. True alarms come first: one side lost them."""
    rows = [
        {
            **identify(alarm, first if first.alarm_time is not None else second),
            "label": alarm.label,
            "a": {"keep": first.keep, **explain(first)},
            "b": {"keep": second.keep, **explain(second)},
        }
        for alarm, first, second in zip(alarms, a, b, strict=True)
        if first.keep != second.keep
    ]
    return sorted(rows, key=lambda row: not row["label"])
