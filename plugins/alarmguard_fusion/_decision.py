"""Put the rules above the model, and word the reason."""

from collections.abc import Mapping
from typing import Any

from alarmguard import Abstention, AlarmType, Case, Model, Opinion
from alarmguard_fusion._estimate import RENAMED_IN_2, knows, probability
from alarmguard_fusion._reading import Reading, read_case
from alarmguard_fusion._rules.finding import Doubt, Finding
from alarmguard_fusion._signals.grid import EVENT_S

# How a reason speaks of each type's alarm, and of its event.
_WORDS = {
    AlarmType.ASYSTOLE: ("Asystole", "a long pause"),
    AlarmType.BRADYCARDIA: ("Bradycardia", "a slow run"),
    AlarmType.TACHYCARDIA: ("Tachycardia", "a fast run"),
    AlarmType.VT: ("VT", "a ventricular run"),
    AlarmType.VF: ("VF", "fibrillation"),
}
_SHOWN = (
    "gap.",
    "labels.gap.",
    "run.rate_bpm",
    "run.beats",
    "lead1.rhythm.rate_bpm",
    "pulse1.rhythm.rate_bpm",
)


def decide(case: Case, model: Model | None, settings: Mapping[str, Any]) -> Opinion | Abstention:
    if model is None:
        return Abstention("it has no model yet; fit it with `evaluate` or `train`.")
    threshold = _threshold(model, settings)
    return weigh(case.cached(read_case), model, threshold)


def weigh(reading: Reading, model: Model, threshold: float) -> Opinion | Abstention:
    if not reading.is_usable:
        seen = f" {reading.event.text}, though noise can look the same." if reading.event else ""
        return Abstention(f"no channel shows a recognisable heartbeat up to the alarm.{seen}")
    if not knows(model, reading.alarm_type):
        return Abstention("the model was not fitted on both true and false alarms of this kind.")
    chance = probability(model, reading)
    _, event = _WORDS[reading.alarm_type]
    keep, span_s = True, (-EVENT_S, 0.0)
    if reading.event:
        reason, span_s = _event_reason(reading.event, reading.alarm_type), reading.event.span_s
    elif reading.evidence is None:
        reason = f"No channel rules out {event} in the last {EVENT_S:g} s."
    elif isinstance(reading.evidence, Doubt):
        reason = f"{reading.evidence.text}."
    elif chance < threshold:
        keep, reason, span_s = False, f"{reading.evidence.text}.", reading.evidence.span_s
    else:
        reason = f"The signals leave doubt: the chance of {event} is put at {chance:.0%}."
    return Opinion(keep, reason, chance, measurements=_shown(reading), span_s=span_s)


def _threshold(model: Model, settings: Mapping[str, Any]) -> float:
    threshold = settings["threshold"]
    if threshold is None:
        return float(model.description["thresholds"]["cautious" if settings["cautious"] else "default"])
    if isinstance(threshold, bool) or not 0 <= threshold <= 1:
        raise ValueError(f"its threshold must be from 0 to 1, not {threshold}")
    return float(threshold)


def _event_reason(event: Finding, alarm_type: AlarmType) -> str:
    misnamed = event.rhythm not in (None, alarm_type)
    return f"{_WORDS[alarm_type][0]} alarm kept: {event.text}." if misnamed else f"{event.text}."


def _shown(reading: Reading) -> dict[str, float]:
    """The few features that go into a verdict. They keep the names under which they were released."""
    return {
        _released_name(name): value for name, value in reading.features.items() if name.startswith(_SHOWN)
    }


def _released_name(name: str) -> str:
    for old, new in RENAMED_IN_2.items() if name.startswith("gap.") else ():
        name = name.replace(new, old)
    return name
