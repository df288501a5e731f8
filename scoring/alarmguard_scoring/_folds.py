"""Deal alarms into cross-validation folds without splitting a group."""

from collections import Counter
from collections.abc import Sequence

from alarmguard import Alarm, AlarmType, InputError, UsageError
from alarmguard_scoring._counts import group_of

FOLDS = 5  # as in the Challenge set's FOLDS.csv

Strata = Counter[tuple[AlarmType | None, bool | None]]


def assign_folds(alarms: Sequence[Alarm], count: int | None = None) -> list[str]:
    """Each alarm's fold: the data set's own, unless it has none or `count` asks for new ones."""
    own = [alarm.fold for alarm in alarms if alarm.fold is not None]
    if count is None and own:
        if stray := next((alarm for alarm in alarms if alarm.fold is None), None):
            raise InputError(f"{stray.name}: has no fold, though others do; give it one, or use --folds N")
        if len(set(own)) < 2:
            raise InputError(f"every alarm is in fold {own[0]}; make new folds with --folds N")
        return own
    groups: dict[str, Strata] = {}
    for alarm in alarms:
        stratum = (AlarmType.parse(alarm.alarm_type or ""), alarm.label)
        groups.setdefault(group_of(alarm), Counter())[stratum] += 1
    if len(groups) < 2:
        raise InputError(
            "cross-validation needs two groups or more, but all alarms are of one record or group"
        )
    if count is not None and not 2 <= count <= len(groups):
        raise UsageError(f"the number of folds must be from 2 to the {len(groups)} groups, not {count}")
    dealt = _deal(groups, count or min(FOLDS, len(groups)))
    return [dealt[group_of(alarm)] for alarm in alarms]


def _deal(groups: dict[str, Strata], count: int) -> dict[str, str]:
    """Largest group first, each to the fold that has least of its types and labels.

    scikit-learn's StratifiedGroupKFold refuses a small set whose every stratum is rarer than `count`,
    and can leave a fold empty.
    """
    everywhere: Strata = sum(groups.values(), Counter())
    folds: list[Strata] = [Counter() for _ in range(count)]
    dealt = {}
    for name, group in sorted(groups.items(), key=lambda item: (-item[1].total(), item[0])):
        crowding = [
            (
                sum(fold[key] * size / everywhere[key] ** 2 for key, size in sorted(group.items(), key=str)),
                fold.total(),
            )
            for fold in folds
        ]
        emptiest = crowding.index(min(crowding))
        folds[emptiest].update(group)
        dealt[name] = str(emptiest)
    return dealt
