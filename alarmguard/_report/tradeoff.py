"""What moving the threshold would cost in true alarms, and gain in false ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alarmguard._core.verdict import Verdict

TOLERATED_SHARES = (0.0, 0.01, 0.02, 0.05, 0.10)  # of true alarms lost
NEAR = 0.02  # how far an offered threshold may lie above the lowest that does the same


@dataclass(frozen=True)
class Point:
    """True alarms lost and false alarms removed when those below `threshold` are suppressed."""

    lost: int
    removed: int
    threshold: float | None = None


@dataclass(frozen=True)
class Tradeoff:
    """`true` and `false` count the alarms. `now` is this run; `sweep` goes up through the thresholds."""

    true: int
    false: int
    now: Point
    sweep: tuple[Point, ...]

    @classmethod
    def of(
        cls, labels: Sequence[bool], verdicts: Sequence[Verdict], turning_points: Sequence[float | None]
    ) -> "Tradeoff":
        """A threshold above an alarm's turning point suppresses it. Without one, it keeps its verdict."""
        is_true = np.array(labels, dtype=bool)
        suppressed = np.array([not verdict.keep for verdict in verdicts], dtype=bool)
        points = np.array(turning_points, dtype=float)
        levels = np.unique(points[(points >= 0) & (points <= 1)])
        points = np.where(np.isnan(points), np.where(suppressed, -np.inf, np.inf), points)
        above = [_just_above(low, high) for low, high in pairwise([*levels.tolist(), 1.0])]
        thresholds = [0.0, *above] if levels.size else []
        lost, removed = (np.searchsorted(np.sort(points[side]), thresholds) for side in (is_true, ~is_true))
        return cls(
            true=int(is_true.sum()),
            false=int((~is_true).sum()),
            now=Point(int((suppressed & is_true).sum()), int((suppressed & ~is_true).sum())),
            sweep=tuple(map(Point, lost.tolist(), removed.tolist(), thresholds)),
        )

    @property
    def curve(self) -> list[Point]:
        """From keeping every alarm to keeping none."""
        return [Point(0, 0), *(self.sweep or [self.now]), Point(self.true, self.false)]

    @property
    def choices(self) -> list[Point]:
        """For each share of true alarms that one might give up, the threshold that removes most."""
        best = []
        for share in TOLERATED_SHARES:
            if within := [point for point in self.sweep if point.lost <= share * self.true]:
                best.append(max(within, key=lambda point: point.removed))
        return list(dict.fromkeys(best))


def _just_above(low: float, high: float) -> float:
    """A threshold between two turning points that is short to type, and near the lower, which is safer."""
    high = min(high, low + NEAR)
    rounded = (round((low + high) / 2, digits) for digits in range(1, 17))
    return next((threshold for threshold in rounded if low < threshold <= high), high)
