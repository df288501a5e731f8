from datetime import datetime

import pytest

from alarmguard import Verdict
from alarmguard._report.artefacts import Cause
from alarmguard._report.burden import UnitBurden
from alarmguard._report.causes import Causes
from alarmguard._report.rows import Row


def row(bed, clock=None, keep=True, cause=None):
    verdict = Verdict(record=bed, alarm_type=None, keep=keep, reason="", status="judged")
    return Row(verdict, "", "", None, bed, clock and datetime.fromisoformat(clock), cause)


def counts(burdens):
    return {name: (burden.raised, burden.kept) for name, burden in burdens.items() if burden.raised}


def test_the_burden_by_bed_day_and_hour():
    unit = UnitBurden.of(
        [
            row("A", "2026-03-14 04:05"),
            row("B", "2026-03-14 23:59", keep=False),
            row("B", "2026-03-15 04:59", keep=False),
            row("B", "2026-03-17 04:05"),
            row("C"),
            row(""),
        ]
    )
    assert list(counts(unit.beds).items()) == [("B", (3, 1)), ("A", (1, 1)), ("C", (1, 1))]
    assert [burden.raised for burden in unit.by_day.values()] == [2, 1, 0, 1]
    assert counts(unit.by_hour) == {"04:00": (3, 2), "23:00": (1, 0)}
    assert unit.days == 2  # three days, less the one without an alarm
    assert unit.per_bed_and_day == pytest.approx((5 / 6, 3 / 6))
    assert (unit.loudest_beds, unit.loudest_share) == (["B"], 0.5)
    assert (unit.without_bed, unit.without_clock) == (1, 2)


def test_a_stray_year_stretches_neither_the_chart_nor_the_rate():
    unit = UnitBurden.of([row("A", "1970-01-01 12:00"), row("A", "2026-03-14 12:00")])
    assert (list(unit.by_day), unit.days) == (["Thu 1 Jan 1970", "Sat 14 Mar 2026"], 1)


def test_a_list_of_recordings_has_no_beds():
    assert UnitBurden.of([row("v100s"), row("a103l")]).beds == {}


def test_every_false_alarm_is_counted_under_one_cause():
    common, rare = Cause("flat line", ("II",)), [Cause("flat line", (f"V{n}",)) for n in range(12)]
    rows = [row("A", cause=cause) for cause in (*rare, *[Cause()] * 5, common)] + [row("B", cause=common)] * 2
    causes = Causes.of([*rows, row("B")])
    first, *_, rest, last = causes.lines
    assert (first.name, first.alarms, first.beds) == ("Lead II: flat line", 3, "B (2), A (1)")
    assert [(line.name, line.alarms) for line in (rest, last)] == [("Rarer causes", 3), ("Not identified", 5)]
    assert sum(line.alarms for line in causes.lines) == causes.total == 20
    assert causes.commonest_by_bed["B"] == "Lead II: flat line (2)"
