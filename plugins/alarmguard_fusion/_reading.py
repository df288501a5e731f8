"""All that is read from a case before any fitted model is asked."""

from dataclasses import dataclass

from alarmguard import AlarmType, Case
from alarmguard_fusion._evidence import find_evidence
from alarmguard_fusion._features import Features, measure_scene
from alarmguard_fusion._finding import Finding
from alarmguard_fusion._plain import find_plain_event
from alarmguard_fusion._scene import Scene, read_scene
from alarmguard_fusion._train import MIN_USUAL_QUALITY
from alarmguard_fusion._waves import EVENT_S

MIN_TRUSTED_BEATS = 3


@dataclass(frozen=True)
class Reading:
    """`plain` shows the alarm to be true, and `evidence` shows it to be false. Both need `is_usable`."""

    alarm_type: AlarmType
    features: Features
    plain: Finding | None
    evidence: Finding | None
    is_usable: bool

    @property
    def may_suppress(self) -> bool:
        return self.is_usable and self.evidence is not None and self.plain is None


def read_case(case: Case) -> Reading:
    return summarise(read_scene(case))


def summarise(scene: Scene) -> Reading:
    plain = find_plain_event(scene)
    # Without the patient's own beat to go by, noise can pass for beats, for asystole or for fibrillation.
    was_beating = any(train.usual_quality > MIN_USUAL_QUALITY for train in scene.trains)
    is_usable = was_beating and (plain is not None or _shows_a_heartbeat(scene))
    return Reading(scene.alarm_type, measure_scene(scene), plain, find_evidence(scene), is_usable)


def _shows_a_heartbeat(scene: Scene) -> bool:
    """Whether any channel is more than flat, missing or noise in the event window."""
    return any(train.trusted[train.within(-EVENT_S)].sum() >= MIN_TRUSTED_BEATS for train in scene.trains)
