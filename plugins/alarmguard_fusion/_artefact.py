"""Signs that a disturbance in the ECG comes from the electrodes and not from the heart."""

from alarmguard_fusion._finding import Finding
from alarmguard_fusion._lead import Lead
from alarmguard_fusion._scene import Scene
from alarmguard_fusion._waves import during, mean, median

# Each lies beyond nearly all of the Challenge's true VT alarms.
SWING_TO_WAVE, SWING_TO_USUAL = 0.6, 2.5
NOISE_TO_WAVE, NOISE_TO_USUAL = 0.07, 2.0
CLIPPED_SHARE = 0.15
HEIGHT_TO_USUAL = 5.0
# The step into a flat line or a gap rings in the filters, and says nothing of what raised the alarm.
STEP_REACH_S = 1.0
MAX_BAD_SHARE = 0.1


def find_artefact(scene: Scene) -> Finding | None:
    """The first sign of artefact where the leads are most agitated."""
    start_s, end_s = scene.disturbance_s
    for lead in scene.leads:
        if lead.bad_share(start_s - STEP_REACH_S, end_s + STEP_REACH_S) > MAX_BAD_SHARE:
            continue
        if sign := artefact_sign(lead, start_s, end_s):
            return Finding(
                f"{lead.name} shows artefact ({sign}) {-start_s:.0f} s before the alarm", (start_s, end_s)
            )
    return None


def is_clipped(lead: Lead, start_s: float, end_s: float) -> bool:
    return mean(lead.clipped[during(start_s, end_s)]) > CLIPPED_SHARE


def artefact_sign(lead: Lead, start_s: float, end_s: float) -> str | None:
    swing, wide, _, _, noise = lead.levels(start_s, end_s)
    usual_swing, usual_wide, _, _, usual_noise = lead.usual_rms
    span = during(start_s, end_s)
    if swing > SWING_TO_WAVE * wide and swing > SWING_TO_USUAL * usual_swing:
        return "baseline swings"
    if is_clipped(lead, start_s, end_s):
        return "a clipped signal"
    if median(abs(lead.noise[span])) > NOISE_TO_WAVE / 2 * wide or (
        noise > NOISE_TO_WAVE * wide and noise > NOISE_TO_USUAL * usual_noise
    ):
        return "muscle or electrode noise"
    if wide > HEIGHT_TO_USUAL * usual_wide > 0:
        return "deflections far larger than the patient's beats"
    return None
