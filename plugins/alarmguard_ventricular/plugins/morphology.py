"""Keep a VT or VF alarm if any lead's T waves look ventricular to an SVM (Aparna and others)."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alarmguard import Abstention, Case, Model, Opinion, hookimpl
from alarmguard.toolkit import Floats, svm_decision
from alarmguard_ventricular import morphology
from alarmguard_ventricular.plugins._leads import (
    MODELS,
    Leads,
    Numbers,
    abstain_if_limits_tighter,
    extremes,
    keep_if_any,
    read_leads,
)

SHIPPED_MODEL = MODELS / "morphology.json"

# Five beats make a VT alarm, which a mean over the paper's 10 s would dilute. Only the last four of them
# follow a ventricular beat, and three of the features look back.
RUN_BEATS = 4
# The detector's one threshold often passes over ventricular beats beside taller normal ones. The SVM then
# sees only the normal beats, so it may not clear a lead with room for a missed run.
LONGEST_PAUSE_S = 1.5  # 40 bpm, the Challenge's limit for bradycardia
CLEAR_MARGIN = -1.0  # the edge of the SVM's own margin: inside it there is doubt, and the alarm is kept


@hookimpl
def measure(case: Case, model: Model) -> dict[str, float]:
    return extremes(_by_lead(case, model))


@hookimpl
def verify_ventricular_tachycardia(case: Case, model: Model) -> Opinion | Abstention:
    return abstain_if_limits_tighter(case) or _verify(case, model)


@hookimpl
def verify_ventricular_fibrillation(case: Case, model: Model) -> Opinion | Abstention:
    return _verify(case, model)


def _verify(case: Case, model: Model) -> Opinion | Abstention:
    if not (by_lead := _by_lead(case, model)):
        return case.cached(_read).abstention()
    sign = "beat shapes that may be ventricular"
    opinion = keep_if_any(by_lead, "svm_margin", sign=sign, limit=CLEAR_MARGIN)
    pause_s = opinion.measurements["longest_pause_s_highest"]
    if not opinion.keep and pause_s > LONGEST_PAUSE_S:
        reason = f"No beat was found for {pause_s:.1f} s, so a ventricular rhythm cannot be ruled out."
        return replace(opinion, keep=True, reason=reason)
    return opinion


def _by_lead(case: Case, model: Model) -> dict[str, Numbers]:
    """Each lead's mean features, and the highest margin of those and of any run of beats."""
    by_lead: dict[str, Numbers] = {}
    for name, (beats, pause_s) in case.cached(_read).found.items():
        whole = beats.mean(axis=0)
        runs = sliding_window_view(beats, min(RUN_BEATS, len(beats)), axis=0).mean(axis=2)
        margin = svm_decision(model.arrays, "svm", [whole, *runs]).max()
        by_lead[name] = morphology.Features(*whole)._asdict() | {
            "svm_margin": margin,
            "longest_pause_s": pause_s,
        }
    return by_lead


def _read(case: Case) -> Leads[tuple[Floats, float]]:
    return read_leads(case, _beats_and_pause)


def _beats_and_pause(samples: Floats, rate_hz: float) -> tuple[Floats, float] | Abstention:
    beats, peaks = morphology.beat_features(samples, rate_hz), morphology.detect_qrs(samples, rate_hz)
    if isinstance(beats, Abstention):
        return beats
    if isinstance(peaks, Abstention):
        return peaks
    return beats, float(np.diff(peaks, prepend=0, append=len(samples)).max() / rate_hz)
