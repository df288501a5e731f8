"""How many alarms were raised, and how many would still sound."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from alarmguard._core.verdict import Verdict
from alarmguard._report.wording import TYPE_NAMES, outcome

OTHER_TYPES = "Other or unknown"


@dataclass(frozen=True)
class Burden:
    """`kept` includes `undecided` and `error`."""

    raised: int
    suppressed: int
    kept: int
    undecided: int
    error: int

    @classmethod
    def of(cls, verdicts: Sequence[Verdict]) -> "Burden":
        counts = Counter(map(outcome, verdicts))
        kept = len(verdicts) - counts["suppressed"]
        return cls(len(verdicts), counts["suppressed"], kept, counts["undecided"], counts["error"])


def type_group(alarm_type: str | None) -> str:
    return TYPE_NAMES.get(alarm_type, OTHER_TYPES)


def burden_by_type(verdicts: Sequence[Verdict]) -> dict[str, Burden]:
    groups: dict[str, list[Verdict]] = {name: [] for name in (*TYPE_NAMES.values(), OTHER_TYPES)}
    for verdict in verdicts:
        groups[type_group(verdict.alarm_type)].append(verdict)
    return {name: Burden.of(group) for name, group in groups.items() if group}
