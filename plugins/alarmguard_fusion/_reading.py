"""All that is read from a case before any fitted model is asked."""

from dataclasses import dataclass

from alarmguard import AlarmType, Case
from alarmguard_fusion._evidence import find_evidence, shows_a_heartbeat
from alarmguard_fusion._features import Features, measure_scene
from alarmguard_fusion._finding import Finding
from alarmguard_fusion._plain import find_plain_event
from alarmguard_fusion._scene import Scene, read_scene


@dataclass(frozen=True)
class Reading:
    """`plain` shows the alarm to be true, and `evidence` shows it to be false."""

    alarm_type: AlarmType
    features: Features
    plain: Finding | None
    evidence: Finding | None
    shows_a_heartbeat: bool

    @property
    def may_suppress(self) -> bool:
        return self.evidence is not None and self.plain is None


def read_case(case: Case) -> Reading:
    return summarise(read_scene(case))


def summarise(scene: Scene) -> Reading:
    return Reading(
        scene.alarm_type,
        measure_scene(scene),
        find_plain_event(scene),
        find_evidence(scene),
        shows_a_heartbeat(scene),
    )
