"""Put the rules above the model, and word the reason."""

from alarmguard import Abstention, AlarmType, Model, Opinion
from alarmguard_fusion._estimate import knows, probability
from alarmguard_fusion._reading import Reading
from alarmguard_fusion._waves import EVENT_S

_NAMES = {
    AlarmType.ASYSTOLE: "a pause of 4 s",
    AlarmType.BRADYCARDIA: "a slow run",
    AlarmType.TACHYCARDIA: "a fast run",
    AlarmType.VT: "a ventricular run",
    AlarmType.VF: "fibrillation",
}
_SHOWN = ("hole.", "run.rate_bpm", "run.beats", "lead1.rhythm.rate_bpm", "pulse1.rhythm.rate_bpm")


def decide(reading: Reading, model: Model, threshold: float) -> Opinion | Abstention:
    if not reading.is_usable:
        return Abstention("no channel shows a recognisable heartbeat up to the alarm.")
    if not knows(model.arrays, reading.alarm_type):
        return Abstention("the model was not fitted on both true and false alarms of this kind.")
    chance = probability(model, reading)
    event = _NAMES[reading.alarm_type]
    span_s = (-EVENT_S, 0.0)
    keep = True
    if reading.plain:
        reason, span_s = f"{reading.plain.text}.", reading.plain.span_s
    elif reading.evidence is None:
        reason = f"No channel rules out {event} in the last {EVENT_S:g} s."
    elif chance < threshold:
        keep, reason, span_s = False, f"{reading.evidence.text}.", reading.evidence.span_s
    else:
        reason = f"The signals leave doubt: the chance of {event} is put at {chance:.0%}."
    shown = {name: value for name, value in reading.features.items() if name.startswith(_SHOWN)}
    return Opinion(keep, reason, chance, measurements=shown, span_s=span_s)
