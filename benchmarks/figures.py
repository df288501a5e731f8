"""A measured figure with its target, and the table that docs/benchmarks.md holds."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """`basis` gives the times or counts behind `value`. A figure without a bound has no target."""

    what: str
    value: float
    basis: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def is_met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)

    @property
    def target(self) -> str:
        bounds = {"at least": self.at_least, "at most": self.at_most}
        return ", ".join(f"{words} {bound:.3g}" for words, bound in bounds.items() if bound is not None)


def markdown(figures: Iterable[Figure]) -> str:
    rows = [("What", "Figure", "Target", "Met", "From"), ("---",) * 5]
    for figure in figures:
        value = f"{figure.value:,.{0 if figure.value >= 1000 else 2}f}"
        met = figure.target and ("yes" if figure.is_met else "NO")
        rows.append((figure.what, value, figure.target, met, figure.basis))
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
