"""Keep a VT or VF alarm if any lead's T waves look ventricular to an SVM (Aparna and others)."""

from alarmguard import Abstention, Case, Model, Opinion, hookimpl
from alarmguard.toolkit import svm_decision
from alarmguard_ventricular import morphology
from alarmguard_ventricular.plugins._leads import MODELS, Leads, Numbers, extremes, keep_if_any, read_leads

SHIPPED_MODEL = MODELS / "morphology.json"


@hookimpl
def measure(case: Case, model: Model) -> dict[str, float]:
    return extremes(_by_lead(case, model))


@hookimpl
def verify_ventricular_tachycardia(case: Case, model: Model) -> Opinion | Abstention:
    if not (by_lead := _by_lead(case, model)):
        return case.cached(_read).abstention()
    return keep_if_any(by_lead, "svm_margin", sign="the beat shapes of a ventricular rhythm")


@hookimpl
def verify_ventricular_fibrillation(case: Case, model: Model) -> Opinion | Abstention:
    return verify_ventricular_tachycardia(case, model)


def _by_lead(case: Case, model: Model) -> dict[str, Numbers]:
    return {
        name: features._asdict() | {"svm_margin": svm_decision(model.arrays, "svm", features)[0]}
        for name, features in case.cached(_read).found.items()
    }


def _read(case: Case) -> Leads[morphology.Features]:
    return read_leads(case, morphology.features)
