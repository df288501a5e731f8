"""One alarm's row in the report, with all that the row opens packed for the page to unpack."""

import base64
import json
import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from alarmguard._core.alarm import Alarm
from alarmguard._core.errors import InputError
from alarmguard._core.verdict import Verdict
from alarmguard._pipeline.pipeline import Pipeline
from alarmguard._report.strip.layout import describe_strip
from alarmguard._report.strip.shapes import Shape, Trace

GRAIN_MM = 0.05  # a seventh of the trace's width; 5 µV at 10 mm/mV


@dataclass(frozen=True)
class Row:
    """`detail` is base64 of zlib of JSON. `fitted` names the plugins whose models have seen the alarm."""

    verdict: Verdict
    detail: str
    fitted: tuple[str, ...] = ()


def judge_row(pipeline: Pipeline, alarm: Alarm) -> Row:
    """Judge an alarm and pack its strip. This runs in the worker, since a case does not leave it."""
    row = row_of(pipeline.verify(alarm))
    return row if alarm.label is None else replace(row, fitted=_fitted_on(pipeline, alarm))


def row_of(verdict: Verdict) -> Row:
    strip = describe_strip(verdict)
    detail = {
        "strip": {"width": strip.width, "height": strip.height, "shapes": list(map(_plain, strip.shapes))},
        "verdict": verdict.to_dict(),
    }
    packed = zlib.compress(json.dumps(detail, separators=(",", ":")).encode())
    return Row(replace(verdict, case=None), base64.b64encode(packed).decode())


def _fitted_on(pipeline: Pipeline, alarm: Alarm) -> tuple[str, ...]:
    """The name tells a resampled copy of a training record, and the signals tell a renamed one."""
    try:
        models = pipeline.models
    except InputError:
        return ()  # a model that cannot be loaded is named in the verdicts that needed it
    names = {
        plugin: model.provenance.get("training_records", {}).values() for plugin, model in models.items()
    }
    plugins = {plugin for plugin, records in names.items() if alarm.name in records}
    if any(records and plugin not in plugins for plugin, records in names.items()):
        plugins.update(pipeline.fitted_on(alarm))
    return tuple(sorted(plugins))


def _plain(shape: Shape) -> dict[str, Any]:
    fields = {"shape": type(shape).__name__, **vars(shape)}
    if isinstance(shape, Trace):
        # Whole grains up or down from the last sample pack several times tighter than the heights.
        missing = np.isnan(fields.pop("ys"))
        moves = np.full(len(missing), None)
        moves[~missing] = np.diff(np.round(shape.ys[~missing] / GRAIN_MM).astype(np.int64), prepend=0)
        return {**fields, "grain": GRAIN_MM, "moves": moves.tolist()}
    return {name: _rounded(value) for name, value in fields.items()}


def _rounded(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(_rounded, value))
    return round(value, 2) if isinstance(value, float) else value
