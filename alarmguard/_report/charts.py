"""The two curves of a labelled report, in the coordinates of chart.svg, and the ticks of all charts."""

import math
from dataclasses import dataclass

from alarmguard._report.tradeoff import TOLERATED_SHARES, Tradeoff

TICKS = 5


@dataclass(frozen=True)
class Chart:
    """Points are shares of each axis, from 0 to 1, and ticks are evenly spaced labels."""

    title: str
    x_name: str
    y_name: str
    x_ticks: list[str]
    y_ticks: list[str]
    curve: list[tuple[float, float]]
    now: tuple[float, float]
    chance: bool = False


def roc_chart(trade: Tradeoff) -> Chart:
    now, *curve = (
        (1 - point.removed / trade.false, 1 - point.lost / trade.true) for point in (trade.now, *trade.curve)
    )
    ticks = _ticks(100 // TICKS, "%")
    names = ("False alarms kept (1 \N{MINUS SIGN} TNR)", "True alarms kept (TPR)")
    return Chart("ROC curve", *names, ticks, ticks, curve, now, chance=True)


def trade_chart(trade: Tradeoff) -> Chart:
    """The corner of the ROC curve that matters, in alarms."""
    x_step = tick_step(max(TOLERATED_SHARES[-1] * trade.true, 1.2 * trade.now.lost))
    y_step = tick_step(trade.false)
    now, *curve = (
        (point.lost / (x_step * TICKS), point.removed / (y_step * TICKS))
        for point in (trade.now, *(trade.sweep or trade.curve))
    )
    names = (f"True alarms lost, of {trade.true}", f"False alarms removed, of {trade.false}")
    title = "True alarms lost against false alarms removed"
    return Chart(title, *names, _ticks(x_step), _ticks(y_step), curve, now)


def tick_step(most: float) -> int:
    """A whole number with one leading digit, of which TICKS reach `most`."""
    least = max(math.ceil(most / TICKS), 1)
    decade: int = 10 ** (len(str(least)) - 1)
    return math.ceil(least / decade) * decade


def _ticks(step: int, unit: str = "") -> list[str]:
    return [f"{step * tick}{unit}" for tick in range(TICKS + 1)]
