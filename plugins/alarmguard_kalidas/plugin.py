"""Judges all five alarms by the rules and support vector machines of Kalidas and Tamil (CinC 2015)."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from alarmguard import Abstention, AlarmType, Case, Model, Opinion, hookimpl
from alarmguard_kalidas._aftermath import reconsider
from alarmguard_kalidas._asystole import Asystole
from alarmguard_kalidas._evidence import Evidence, classifier, fit_model
from alarmguard_kalidas._fibrillation import Fibrillation
from alarmguard_kalidas._rates import Bradycardia, Tachycardia
from alarmguard_kalidas._ventricular_tachycardia import VentricularTachycardia
from alarmguard_kalidas._window import EVENT_SPAN_S, all_flat

SHIPPED_MODEL = Path(__file__).parent / "model" / "kalidas.json"
# The paper drops an alarm when every channel is flat. That may be a patient whose leads are off.
SETTINGS = {"suppress_when_flat": False}

_EVIDENCE: dict[AlarmType, type[Evidence]] = {
    AlarmType.ASYSTOLE: Asystole,
    AlarmType.BRADYCARDIA: Bradycardia,
    AlarmType.TACHYCARDIA: Tachycardia,
    AlarmType.VT: VentricularTachycardia,
    AlarmType.VF: Fibrillation,
}


@hookimpl
def verify_asystole(case: Case, model: Model | None, settings: Mapping[str, Any]) -> Opinion | Abstention:
    return _verify(case, model, settings)


@hookimpl
def verify_bradycardia(case: Case, model: Model | None, settings: Mapping[str, Any]) -> Opinion | Abstention:
    return _verify(case, model, settings)


@hookimpl
def verify_tachycardia(case: Case, model: Model | None, settings: Mapping[str, Any]) -> Opinion | Abstention:
    return _verify(case, model, settings)


@hookimpl
def verify_ventricular_tachycardia(
    case: Case, model: Model | None, settings: Mapping[str, Any]
) -> Opinion | Abstention:
    return _verify(case, model, settings)


@hookimpl
def verify_ventricular_fibrillation(
    case: Case, model: Model | None, settings: Mapping[str, Any]
) -> Opinion | Abstention:
    return _verify(case, model, settings)


@hookimpl
def measure(case: Case) -> Mapping[str, float]:
    """The measurements for the case's own alarm type. No model enters them."""
    evidence = case.cached(_examine)
    return evidence.measurements() if evidence else {}


@hookimpl
def fit(cases: Sequence[Case], labels: Sequence[bool]) -> Model:
    examined = [(case, case.cached(_examine), label) for case, label in zip(cases, labels, strict=True)]
    return fit_model([(case.alarm_type, evidence, label) for case, evidence, label in examined if evidence])


def _examine(case: Case) -> Evidence | None:
    return _EVIDENCE[case.alarm_type].examine(case)


def _verify(case: Case, model: Model | None, settings: Mapping[str, Any]) -> Opinion | Abstention:
    if all_flat(case):
        flat = "Every channel shows a flat or zigzag line"
        if settings["suppress_when_flat"]:
            reason = f"{flat}, and the paper's rule drops such an alarm. Check the patient and the leads."
            return Opinion(False, reason, span_s=EVENT_SPAN_S)
        return Abstention(f"{flat}, so the rhythm cannot be seen.")
    evidence = case.cached(_examine)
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
