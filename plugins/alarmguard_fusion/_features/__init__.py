"""The numbers that the model sees, by name. What cannot be measured is left out.

Ratios are in octaves. None depends on a lead's polarity. A lone lead stands in for the second too.
"""

from alarmguard import AlarmType
from alarmguard_fusion._features.ecg import lead_features, stretch_features
from alarmguard_fusion._features.joint import agreement_features, hole_features
from alarmguard_fusion._features.pulse import pulse_features, response_features
from alarmguard_fusion._features.rhythm import rhythm_features
from alarmguard_fusion._features.ventricular import odd_beat_features, run_features
from alarmguard_fusion._scene import Scene

Features = dict[str, float]


def measure_scene(scene: Scene) -> Features:
    groups = {
        "hole": hole_features(scene),
        "agreement": agreement_features(scene),
    }
    for number, lead in enumerate(scene.leads[:2], start=1):
        groups[f"lead{number}.rhythm"] = rhythm_features(lead, scene)
        groups[f"lead{number}.wave"] = lead_features(lead)
        groups[f"lead{number}.odd"] = odd_beat_features(lead, scene.other_than(lead))
        groups[f"lead{number}.disturbance"] = stretch_features(lead, *scene.disturbance_s)
    for number, pulse in enumerate(scene.pulses[:2], start=1):
        groups[f"pulse{number}.rhythm"] = rhythm_features(pulse, scene)
        groups[f"pulse{number}.wave"] = pulse_features(pulse)
    for name in list(groups):
        if "1." in name:
            groups.setdefault(name.replace("1.", "2."), groups[name])
    if scene.leads and scene.pulses:
        groups["response.disturbance"] = response_features(scene.pulses[0], *scene.disturbance_s)
    if scene.runs:
        run = scene.runs[0]
        groups["run"] = run_features(run, scene)
        groups["run.lead"] = stretch_features(run.lead, *run.span_s)
        groups["run.other_lead"] = stretch_features(scene.other_than(run.lead), *run.span_s)
        if scene.pulses:
            groups["response.run"] = response_features(scene.pulses[0], *run.span_s)
    named = {f"{group}.{name}": value for group, values in groups.items() for name, value in values.items()}
    return named | type_features(scene.alarm_type)


def type_features(alarm_type: AlarmType) -> Features:
    return {f"alarm.{each.name.lower()}": float(each is alarm_type) for each in AlarmType}
