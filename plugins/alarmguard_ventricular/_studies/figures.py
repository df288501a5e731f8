"""Splits by patient, figures with their intervals, and the tables that show them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import LeaveOneGroupOut, StratifiedGroupKFold

from alarmguard import InputError
from alarmguard.toolkit import Floats

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Names = NDArray[np.str_]

RESAMPLES = 1000
PERCENTILES = (2.5, 97.5)
HEADINGS = ("Figure", "Published", "Ours", "95% interval", "Segments (patients)")


@dataclass(frozen=True)
class Table:
    """Prints as Markdown whose columns also line up in a terminal."""

    title: str
    rows: Sequence[Sequence[str]]
    note: str = ""
    headings: Sequence[str] = HEADINGS

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.headings, *self.rows, strict=True)]
        lines = [
            "| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |"
            for row in (self.headings, ["-" * width for width in widths], *self.rows)
        ]
        return "\n\n".join(filter(None, (f"### {self.title}", "\n".join(lines), self.note))) + "\n"


def require_patients(study: str, patients: Names, classes: dict[str, Flags], least: int = 2) -> None:
    """Refuse data in which a class would be missing from some training set."""
    for name, chosen in classes.items():
        if (found := len(set(patients[chosen]))) < least:
            raise InputError(f"{study} needs usable {name} from {least} patients, and the data has {found}")


def held_out(
    predict: Callable[[Indices, Indices], NDArray[Any]],
    labels: Flags,
    patients: Names,
    *,
    folds: int | None = None,
) -> Floats:
    """Each segment's `predict(training, test)` with its patient left out: alone, or in one of `folds`."""
    splitter = LeaveOneGroupOut() if folds is None else StratifiedGroupKFold(folds)
    predicted = np.empty(len(labels))
    for training, test in splitter.split(labels, labels, patients):
        predicted[test] = predict(training, test)
    return predicted


def interval(figure: Callable[[Floats], float], patients: Names) -> Floats:
    """The 95% interval of `figure(weights of the segments)` when patients are drawn with replacement."""
    names, index = np.unique(patients, return_inverse=True)
    draws = np.random.default_rng(0).multinomial(len(names), np.full(len(names), 1 / len(names)), RESAMPLES)
    # A draw that lacks a class has no figure.
    with np.errstate(invalid="ignore"):
        figures = [figure(draw[index].astype(np.float64)) for draw in draws]
    bounds: Floats = np.nanpercentile(figures, PERCENTILES)
    return bounds


def share(hits: Flags, among: Flags | None = None) -> Callable[[Floats], float]:
    """The figure "this share of these segments"."""
    chosen = np.ones_like(hits) if among is None else among
    return lambda weights: float(weights[hits & chosen].sum() / weights[chosen].sum())


def row(
    name: str, published: float | None, figure: Callable[[Floats], float], patients: Names, **classes: Flags
) -> tuple[str, ...]:
    """A row under HEADINGS. `classes` are the segments to count, by name."""
    lowest, highest = interval(figure, patients)
    return (
        name,
        "" if published is None else f"{published:.3f}",
        f"{figure(np.ones(len(patients))):.3f}",
        f"{lowest:.3f} to {highest:.3f}",
        counts(patients, classes.items()),
    )


def counts(patients: Names, classes: Iterable[tuple[str, Flags]]) -> str:
    return ", ".join(f"{chosen.sum()} {name} ({len(set(patients[chosen]))})" for name, chosen in classes)


def unusable_note(count: int) -> str:
    return f"Segments left out because the method abstains (gapped, flat or beatless): {count}."
