"""Name a ventricular rhythm VF or VT by Clarkson's sequential test. Never suppresses."""

from functools import partial

from alarmguard import Abstention, Case, Model, Opinion, hookimpl
from alarmguard.toolkit import Floats
from alarmguard_ventricular import sprt
from alarmguard_ventricular.plugins._leads import EVENT_SPAN_S, MODELS, Leads, extremes, read_leads

SHIPPED_MODEL = MODELS / "sprt.json"


@hookimpl
def measure(case: Case, model: Model) -> dict[str, float]:
    leads = case.cached(_read)
    decisions = _decide(leads, model)
    return extremes(
        {
            name: {"blanking_variability": values.mean(), "vf_log_ratio": decisions[name].log_ratio}
            if len(values)
            else {}
            for name, values in leads.found.items()
        }
    )


@hookimpl
def verify_ventricular_tachycardia(case: Case, model: Model) -> Opinion | Abstention:
    leads = case.cached(_read)
    if not leads.found:
        return leads.abstention()
    rhythms = {decision.rhythm for decision in _decide(leads, model).values() if decision.rhythm}
    if len(rhythms) == 1:
        finding = f"If the rhythm is ventricular, the sequential test names it {rhythms.pop()}"
    elif rhythms:
        finding = "The sequential test reached no decision, since the leads disagree"
    else:
        finding = "The sequential test reached no decision"
    reason = f"{finding}. It only tells VF from VT, so the alarm is kept."
    return Opinion(True, reason, measurements=measure(case, model), span_s=_span_s(case))


@hookimpl
def verify_ventricular_fibrillation(case: Case, model: Model) -> Opinion | Abstention:
    return verify_ventricular_tachycardia(case, model)


def _span_s(case: Case) -> tuple[float, float]:
    """The 20 s from the event's earliest start, or as near to them as the case reaches."""
    end_s = min(case.end_s, EVENT_SPAN_S[0] + sprt.SEGMENT_S)
    return end_s - sprt.SEGMENT_S, end_s


def _read(case: Case) -> Leads[Floats]:
    # The latest intervals, since the first may be from before the event.
    return read_leads(case, partial(sprt.blanking_variability, latest=True), _span_s(case))


def _decide(leads: Leads[Floats], model: Model) -> dict[str, sprt.Decision]:
    vf, vt = (sprt.TruncatedGaussian(*model.arrays[rhythm]) for rhythm in ("vf", "vt"))
    return {name: sprt.sequential_test(values, vf=vf, vt=vt) for name, values in leads.found.items()}
