"""Scores as plain text. No cell is cut to the terminal's width, so a pipe gets every figure."""

from collections.abc import Mapping, Sequence
from typing import Any

from alarmguard_scoring._counts import CELLS
from alarmguard_scoring._optimism import caution
from alarmguard_scoring._progress import printable

Document = Mapping[str, Any]

# By figure: its heading, the factor that it is shown at, and its decimals.
FIGURES = {"tpr": ("TPR %", 100, 1), "tnr": ("TNR %", 100, 1), "score": ("Score", 1, 2)}


def score_text(document: Document, *, details: bool = False) -> str:
    """The table of a score. `details` adds the calibration and the lost true alarms."""
    overall = document["overall"]
    blocks = [entries_table(_rows(document)), _notes(document)]
    if details and document["calibration"]:
        blocks += [_probability_table(_rows(document)), _calibration_table(document["calibration"])]
    if details and document["lost_true_alarms"]:
        blocks.append(_lost_table(document["lost_true_alarms"]))
    if document["optimistic"]:
        blocks.append(caution(document, overall["alarms"]))
    if unseen := document["unseen"]:
        heading = f"The {unseen['overall']['alarms']} alarms that no model was fitted on:"
        blocks.append(f"{heading}\n{entries_table(_rows(unseen))}")
    return "\n\n".join(blocks)


def entries_table(entries: Sequence[tuple[str, Document]]) -> str:
    rows = [["", *map(str.upper, CELLS), *(cell for title, *_ in FIGURES.values() for cell in (title, ""))]]
    for name, entry in entries:
        rows.append([name, *(str(entry[cell]) for cell in CELLS)])
        for figure in FIGURES:
            rows[-1] += [figure_text(figure, entry[figure]), _interval(figure, entry["intervals"][figure])]
    return table(rows, left=(0, 6, 8, 10))


def figure_text(figure: str, value: float | None, sign: str = "") -> str:
    _, factor, decimals = FIGURES[figure]
    return "-" if value is None else f"{value * factor:{sign}.{decimals}f}"


def bootstrap_note(bootstrap: Document) -> str:
    if bootstrap["groups"] < 2:
        return "There are no intervals, since all alarms are of one record or group."
    return f"Intervals are {bootstrap['confidence']:.0%}, from resampling {bootstrap['groups']} groups of alarms."


def alarm_name(row: Document) -> str:
    return f"{row['record']}" + ("" if row["alarm_time"] is None else f" at {row['alarm_time']:.10g} s")


def table(rows: Sequence[Sequence[str]], *, left: Sequence[int]) -> str:
    """Aligned columns: those numbered in `left` to the left, the others to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = "  ".join(f"{{:{'<' if at in left else '>'}{width or 1}}}" for at, width in enumerate(widths))
    return "\n".join(layout.format(*row).rstrip() for row in cells)


def _rows(document: Document) -> list[tuple[str, Document]]:
    folds = [(f"fold {fold}", entry) for fold, entry in document.get("by_fold", {}).items()]
    parts = [*document["by_type"].items(), *document["by_event"].items(), *folds]
    return [*parts, ("Overall", document["overall"])]


def _interval(figure: str, bounds: Sequence[float] | None) -> str:
    _, factor, decimals = FIGURES[figure]
    return "({:.{n}f}-{:.{n}f})".format(*(end * factor for end in bounds), n=decimals - 1) if bounds else ""


def _notes(document: Document) -> str:
    overall = document["overall"]
    lines = [
        f"{overall['alarms']} alarms; {overall['undecided']} kept as undecided, {overall['error']} on an error.",
        bootstrap_note(document["bootstrap"]),
    ]
    if overall["with_probability"]:
        lines.append(
            f"AUC {_decimal(overall['auc'])} and Brier score {_decimal(overall['brier'])}, "
            f"on the {overall['with_probability']} alarms that have a probability."
        )
    return "\n".join(lines)


def _probability_table(entries: Sequence[tuple[str, Document]]) -> str:
    rows = [
        [name, str(entry["with_probability"]), _decimal(entry["auc"]), _decimal(entry["brier"])]
        for name, entry in entries
    ]
    return table([["", "With probability", "AUC", "Brier"], *rows], left=(0,))


def _calibration_table(bins: Sequence[Document]) -> str:
    rows = [
        [
            f"{b['low']:.1f}-{b['high']:.1f}",
            str(b["alarms"]),
            _decimal(b["predicted"]),
            _decimal(b["observed"]),
        ]
        for b in bins
    ]
    return table([["Calibration", "Alarms", "Mean probability", "Share true"], *rows], left=(0,))


def _lost_table(lost: Sequence[Document]) -> str:
    rows = [[alarm_name(row), row["alarm_type"], _decimal(row["probability"]), row["reason"]] for row in lost]
    return table([["Lost true alarms", "Type", "Probability", "Reason"], *rows], left=(0, 1, 3))


def _decimal(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"
