"""How many alarms were raised, and how many would still sound."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import accumulate

from alarmguard._core.verdict import Verdict
from alarmguard._report.rows import Row
from alarmguard._report.wording import TYPE_NAMES, day_name, outcome

OTHER_TYPES = "Other or unknown"
HOURS = [f"{hour:02}:00" for hour in range(24)]
MOST_CALENDAR_DAYS = 120  # over a longer time, days without an alarm get no place in the chart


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
    named = ((type_group(verdict.alarm_type), verdict) for verdict in verdicts)
    return {name: burden for name, burden in _grouped(named, TYPE_NAMES.values()).items() if burden.raised}


@dataclass(frozen=True)
class UnitBurden:
    """The burden by bed (most alarms first), day and hour of day. `days` is 0 without clock times."""

    beds: dict[str, Burden]
    by_day: dict[str, Burden]
    by_hour: dict[str, Burden]
    days: float
    period: str
    without_bed: int
    without_clock: int

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "UnitBurden":
        in_beds = [(row.bed, row.verdict) for row in rows if row.bed]
        if len(dict(in_beds)) == len(in_beds) and not any(row.clock for row in rows):
            in_beds = []  # a list of recordings with one alarm each, rather than a unit's log
        beds = dict(sorted(_grouped(in_beds).items(), key=lambda item: (-item[1].raised, item[0])))
        timed = [(row.clock.replace(tzinfo=None), row.verdict) for row in rows if row.clock]
        without_bed, without_clock = len(rows) - len(in_beds), len(rows) - len(timed)
        if not timed:
            return cls(beds, {}, {}, 0.0, "", without_bed, without_clock)
        first, last = min(clock for clock, _ in timed), max(clock for clock, _ in timed)
        dates = {clock.date() for clock, _ in timed}
        calendar_days = (last.date() - first.date()).days + 1
        # A day without one alarm in the whole unit was most likely not logged.
        days = max((last - first) / timedelta(days=1) - (calendar_days - len(dates)), 1.0)
        if calendar_days <= MOST_CALENDAR_DAYS:
            dates = {first.date() + timedelta(days=n) for n in range(calendar_days)}
        with_year = calendar_days > MOST_CALENDAR_DAYS
        names = {day: day_name(day, with_year=with_year) for day in sorted(dates)}
        return cls(
            beds,
            _grouped(((names[clock.date()], verdict) for clock, verdict in timed), names.values()),
            _grouped(((HOURS[clock.hour], verdict) for clock, verdict in timed), HOURS),
            days,
            " to ".join(f"{day_name(clock, with_year=True)} {clock:%H:%M}" for clock in (first, last)),
            without_bed,
            without_clock,
        )

    @property
    def per_bed_and_day(self) -> tuple[float, float]:
        """Alarms raised and alarms kept."""
        bed_days, beds = len(self.beds) * self.days, self.beds.values()
        return sum(bed.raised for bed in beds) / bed_days, sum(bed.kept for bed in beds) / bed_days

    @property
    def loudest_beds(self) -> list[str]:
        """The fewest beds that raised half of the alarms between them."""
        running = list(accumulate(burden.raised for burden in self.beds.values()))
        return list(self.beds)[: bisect_left(running, running[-1] / 2) + 1] if len(running) > 2 else []

    @property
    def loudest_share(self) -> float:
        raised = sum(burden.raised for burden in self.beds.values()) + self.without_bed
        return sum(self.beds[bed].raised for bed in self.loudest_beds) / raised


def _grouped(named: Iterable[tuple[str, Verdict]], order: Iterable[str] = ()) -> dict[str, Burden]:
    """The burden under each name. The names in `order` come first, even without an alarm."""
    groups: dict[str, list[Verdict]] = {name: [] for name in order}
    for name, verdict in named:
        groups.setdefault(name, []).append(verdict)
    return {name: Burden.of(group) for name, group in groups.items()}
