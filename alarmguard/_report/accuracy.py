"""The report's part on labelled alarms. The official scores come from the `score_verdicts` hook."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from alarmguard._core.alarm import Alarm
from alarmguard._core.errors import AlarmguardWarning, PluginError
from alarmguard._pipeline.pipeline import Pipeline
from alarmguard._report.burden import type_group
from alarmguard._report.charts import Chart, roc_chart, trade_chart
from alarmguard._report.rows import Row
from alarmguard._report.tradeoff import Tradeoff
from alarmguard._report.wording import MODE_NAMES

Labelled = Sequence[tuple[Alarm, Row]]
FIGURES = {"tpr": 100, "tnr": 100, "score": 1}  # what each is multiplied by


@dataclass(frozen=True)
class ScoreLine:
    """TP, FP, FN and TN; then TPR, TNR and score, each with its interval, as text."""

    name: str
    counts: tuple[int, ...]
    figures: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Scores:
    """`blocks` holds the overall line, the types and the events."""

    blocks: list[list[ScoreLine]]
    confidence: float | None
    auc: float | None


@dataclass(frozen=True)
class Accuracy:
    """`seen` alarms were used to fit the models of the `fitted` plugins. `problem` is why scores lack."""

    trade: Tradeoff
    charts: list[Chart]
    seen: int
    fitted: list[str]
    scores: Scores | None
    unseen: ScoreLine | None
    problem: str | None

    @property
    def optimistic(self) -> bool:
        return self.seen > 0


def measure_accuracy(pipeline: Pipeline, labelled: Labelled) -> Accuracy:
    labels, verdicts = [bool(row.label) for _, row in labelled], [row.verdict for _, row in labelled]
    by_probability = Tradeoff.of(labels, verdicts, [verdict.probability for verdict in verdicts])
    trade = Tradeoff.of(labels, verdicts, [row.turning_point for _, row in labelled])
    charts = [roc_chart(by_probability), trade_chart(trade)] if trade.true and trade.false else []
    others = [(alarm, row) for alarm, row in labelled if not row.fitted]
    seen = len(labelled) - len(others)
    fitted = sorted({plugin for _, row in labelled for plugin in row.fitted})
    if seen:
        _warn(f"the scores are optimistic: {seen} of these alarms were used to fit {' and '.join(fitted)}")
    try:
        scores = _score(pipeline, labelled, "All labelled alarms")
        unseen = _score(pipeline, others, "Not used in fitting") if seen and others else None
        problem = None if scores else "no plugin that scores is switched on"
    except PluginError as error:
        scores, unseen, problem = None, None, str(error)
    if problem:
        _warn(f"the report has no scores: {problem}")
    return Accuracy(trade, charts, seen, fitted, scores, unseen.blocks[0][0] if unseen else None, problem)


def _score(pipeline: Pipeline, labelled: Labelled, name: str) -> Scores | None:
    def accept(document: Mapping[str, Any]) -> Scores:
        events = document["by_event"].items()
        blocks = [
            [_line(name, document["overall"])],
            [_line(type_group(key), entry) for key, entry in document["by_type"].items()],
            [_line(f"{MODE_NAMES.get(key, key).capitalize()} event", entry) for key, entry in events],
        ]
        optional = (document.get("bootstrap", {}).get("confidence"), document["overall"].get("auc"))
        return Scores(blocks, *(None if number is None else float(number) for number in optional))

    alarms, verdicts = [alarm for alarm, _ in labelled], [row.verdict for _, row in labelled]
    return pipeline.lineup.first_answer("score_verdicts", accept, alarms=alarms, verdicts=verdicts)


def _line(name: str, entry: Mapping[str, Any]) -> ScoreLine:
    figures = []
    for figure, factor in FIGURES.items():
        digits = 2 if figure == "score" else 1
        value = "n/a" if entry[figure] is None else f"{entry[figure] * factor:.{digits}f}"
        bounds = entry.get("intervals", {}).get(figure) or ()
        figures.append((value, " to ".join(f"{bound * factor:.1f}" for bound in bounds)))
    return ScoreLine(name, tuple(int(entry[cell]) for cell in ("tp", "fp", "fn", "tn")), tuple(figures))


def _warn(message: str) -> None:
    warnings.warn(message, AlarmguardWarning, stacklevel=2)
