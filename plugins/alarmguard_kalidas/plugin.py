"""Judges all five alarms by the rules and support vector machines of Kalidas and Tamil (CinC 2015)."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from alarmguard import Abstention, Case, Model, Opinion, hookimpl

SHIPPED_MODEL = Path(__file__).parent / "model" / "kalidas.json"
# The paper drops an alarm when every channel is flat. That may be a patient whose leads are off.
SETTINGS = {"suppress_when_flat": False}


@hookimpl
def verify_asystole(case: Case, model: Model | None, settings: Mapping[str, Any]) -> Opinion | Abstention:
    from alarmguard_kalidas._verifying import verify  # only when used, so that `--help` stays quick

    return verify(case, model, settings)


# `verify` picks the method by the case's type.
verify_bradycardia = verify_tachycardia = verify_asystole
verify_ventricular_tachycardia = verify_ventricular_fibrillation = verify_asystole


@hookimpl
def measure(case: Case) -> Mapping[str, float]:
    """The measurements for the case's own alarm type. No model enters them."""
    from alarmguard_kalidas._verifying import examine

    evidence = case.cached(examine)
    return evidence.measurements() if evidence else {}


@hookimpl
def fit(cases: Sequence[Case], labels: Sequence[bool]) -> Model:
    from alarmguard_kalidas._evidence import fit_model
    from alarmguard_kalidas._verifying import examine

    examined = [(case, case.cached(examine), label) for case, label in zip(cases, labels, strict=True)]
    return fit_model([(case.alarm_type, evidence, label) for case, evidence, label in examined if evidence])
