"""The steps that the five verifiers share: the flat-line rule, the evidence, the SVM, the aftermath."""

from collections.abc import Mapping
from typing import Any

from alarmguard import Abstention, AlarmType, Case, Model, Opinion
from alarmguard_kalidas._aftermath import reconsider
from alarmguard_kalidas._asystole import Asystole
from alarmguard_kalidas._evidence import Evidence, classifier
from alarmguard_kalidas._fibrillation import Fibrillation
from alarmguard_kalidas._rates import Bradycardia, Tachycardia
from alarmguard_kalidas._ventricular_tachycardia import VentricularTachycardia
from alarmguard_kalidas._window import EVENT_SPAN_S, all_flat

_EVIDENCE: dict[AlarmType, type[Evidence]] = {
    AlarmType.ASYSTOLE: Asystole,
    AlarmType.BRADYCARDIA: Bradycardia,
    AlarmType.TACHYCARDIA: Tachycardia,
    AlarmType.VT: VentricularTachycardia,
    AlarmType.VF: Fibrillation,
}
PAPER_ASYSTOLE_S, PAPER_VT_BPM, PAPER_VT_BEATS = 4.0, 100.0, 5  # the Challenge's definitions


def examine(case: Case) -> Evidence | None:
    """The evidence for the case's own alarm type."""
    return _EVIDENCE[case.alarm_type].examine(case)


def verify(case: Case, model: Model | None, settings: Mapping[str, Any]) -> Opinion | Abstention:
    """The opinion on the case's own alarm type."""
    if all_flat(case):
        flat = "Every channel shows a flat or zigzag line"
        if settings["suppress_when_flat"]:
            reason = f"{flat}, and the paper's rule drops such an alarm. Check the patient and the leads."
            return Opinion(False, reason, span_s=EVENT_SPAN_S)
        return Abstention(f"{flat}, so the rhythm cannot be seen.")
    if _unit_alarms_sooner(case):
        return Abstention("This unit's limits for the alarm are tighter than the paper's method can judge.")
    evidence = case.cached(examine)
    if evidence is None:
        return Abstention("No channel that could show this rhythm is readable throughout the last 10 s.")
    classify = classifier(model, case.alarm_type)
    if classify is None:
        reason = "The model was fitted on too few true or false alarms of this type."
        return Abstention(reason, measurements=evidence.measurements())
    answer = evidence.judge(classify)
    if case.mode == "retrospective" and isinstance(answer, Opinion) and answer.keep:
        return reconsider(case, answer)
    return answer


def _unit_alarms_sooner(case: Case) -> bool:
    """Whether an alarm could be true for this unit, yet false by the definitions that the paper uses."""
    if case.alarm_type is AlarmType.VT:
        return case.vt_bpm < PAPER_VT_BPM or case.vt_beats < PAPER_VT_BEATS
    return case.alarm_type is AlarmType.ASYSTOLE and case.asystole_s < PAPER_ASYSTOLE_S
