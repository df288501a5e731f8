"""Signs that a disturbance in the ECG comes from the electrodes and not from the heart."""

import numpy as np

from alarmguard_fusion._rules.finding import Finding, shown_by
from alarmguard_fusion._signals.grid import during, mean, median
from alarmguard_fusion._signals.lead import Lead
from alarmguard_fusion._signals.waveforms import Waveforms

# Each lies beyond nearly all of the Challenge's true VT alarms. Size is no sign: ventricular beats are large.
SWING_TO_WAVE, SWING_TO_USUAL = 0.6, 2.5
NOISE_TO_WAVE, NOISE_TO_USUAL = 0.07, 2.0
CLIPPED_SHARE = 0.15
# The step into a flat line or a gap rings in the filters, and says nothing of what raised the alarm.
STEP_REACH_S = 1.0
MAX_BAD_SHARE = 0.1


def find_artefact(waveforms: Waveforms, gaps: list[tuple[float, float]], run_s: float) -> Finding | None:
    """Artefact that accounts for every stretch of `run_s` in the gaps, on every lead that is connected."""
    signs: dict[Lead, str] = {}
    for start_s, end_s in gaps:
        for first_s in np.linspace(start_s, end_s - run_s, int(2 * (end_s - start_s) / run_s)).tolist():
            around_s = first_s - STEP_REACH_S, first_s + run_s + STEP_REACH_S
            found = {
                lead: sign
                for lead in waveforms.leads
                if lead.bad_share(*around_s) <= MAX_BAD_SHARE
                for sign in [artefact_sign(lead, first_s, first_s + run_s) or ""]
            }
            if not found or not all(found.values()):
                return None
            signs = found | signs
    if not signs:
        return None
    start_s, end_s = gaps[0][0], gaps[-1][1]
    kinds = " and ".join(sorted(set(signs.values())))
    when = f"{-start_s:.0f} to {abs(end_s):.0f} s before the alarm"
    return Finding(
        f"{shown_by(signs)} artefact ({kinds}) wherever a run could hide, {when}", (start_s, end_s)
    )


def artefact_sign(lead: Lead, start_s: float, end_s: float) -> str | None:
    baseline, ecg, _, _, noise = lead.levels(start_s, end_s)
    usual_baseline, _, _, _, usual_noise = lead.usual_rms
    span = during(start_s, end_s)
    if baseline > SWING_TO_WAVE * ecg and baseline > SWING_TO_USUAL * usual_baseline:
        return "baseline swings"
    if mean(lead.clipped[span]) > CLIPPED_SHARE:
        return "a clipped signal"
    if median(abs(lead.noise[span])) > NOISE_TO_WAVE / 2 * ecg or (
        noise > NOISE_TO_WAVE * ecg and noise > NOISE_TO_USUAL * usual_noise
    ):
        return "muscle or electrode noise"
    return None
