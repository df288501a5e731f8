"""What the plugins found on a channel. A broken plugin costs its marks, never the strip."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from alarmguard._core.arrays import runs
from alarmguard._core.beat_labels import BeatLabels
from alarmguard._core.case import Case
from alarmguard._core.channel import Channel, Kind, Span
from alarmguard._core.errors import PluginError
from alarmguard._core.record import Floats

JOIN_S = 0.04  # one small box: spans of one cause that are closer are shaded as one
LABELS_FROM_S = -32.0  # fusion asks for the labels from here, so the case already has them
LEAST_CONFIDENCE = 0.5  # a beat that is probably no QRS at all gets no V


@dataclass(frozen=True, eq=False)
class Findings:
    """`beats_s` is None where no beats were looked for, or the detector failed."""

    channel: Channel
    beats_s: Floats | None
    bad: tuple[Span, ...]
    ventricular_s: Floats
    fibrillation: tuple[Span, ...]
    problems: tuple[str, ...]


def find(case: Case, channel: Channel, start_s: float) -> Findings:
    """`start_s` is where the strip starts."""
    problems = []
    try:
        bad = case.quality(channel)
    except PluginError as error:
        problems.append(f"Bad signal may be unmarked. {error}")
        gaps_s = channel.start_s + runs(np.isnan(channel.samples)) / channel.rate_hz
        bad = tuple(Span(start_s, end_s, "missing") for start_s, end_s in gaps_s.tolist())
    try:
        beats_s = None if channel.kind is Kind.OTHER else case.beats(channel)
    except PluginError as error:
        problems.append(f"Beats may be unmarked. {error}")
        beats_s = None
    labels = BeatLabels([], [])
    try:
        if channel.kind is Kind.ECG:
            labels = case.labels(channel, min(start_s, LABELS_FROM_S))
    except PluginError as error:
        if error.plugin != "label_beats":  # this name means that no labeller is in use
            problems.append(f"Ventricular beats may be unmarked. {error}")
    ventricular_s = labels.times_s[(labels.labels == "V") & (labels.confidence >= LEAST_CONFIDENCE)]
    return Findings(channel, beats_s, _joined(bad), ventricular_s, labels.fibrillation, tuple(problems))


def _joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    by_cause: dict[str, list[Span]] = {}
    for span in spans:
        earlier = by_cause.setdefault(str(span.cause), [])
        if earlier and span.start_s - earlier[-1].end_s < JOIN_S:
            earlier[-1] = replace(earlier[-1], end_s=max(span.end_s, earlier[-1].end_s))
        else:
            earlier.append(replace(span, cause=str(span.cause)))
    return tuple(sorted(span for same in by_cause.values() for span in same))
