from dataclasses import replace

import numpy as np
import pytest

from alarmguard import Alarm, Pipeline
from alarmguard._report.artefacts import find_cause
from alarmguard.testing import simulate

TIMES_S = np.arange(-8, 0, 1 / 250)
FAULTS = {
    "missing signal": lambda lead: lead * np.nan,
    "flat line": lambda lead: lead * 0,
    "clipped signal": lambda lead: np.clip(lead + 3 * np.sin(3 * TIMES_S), -1.5, 1.5),
    "rhythmic motion": lambda lead: lead + 0.8 * np.sin(2 * np.pi * 4.2 * TIMES_S),
    "baseline swings": lambda lead: lead + 1.2 * np.sin(2 * np.pi * 0.4 * TIMES_S),
    "muscle noise": lambda lead: lead + np.random.default_rng(0).normal(0, 0.12, len(lead)),
    "low voltage": lambda lead: lead * 0.1,
}


@pytest.fixture(scope="module")
def cause_of():
    """The cause in a minute of normal rhythm, in whose last 8 s some leads are changed."""
    pipeline, calm = Pipeline(), simulate("asystole", duration_s=80)

    def find(fault, *leads):
        signals = [replace(signal, samples=signal.samples[: 60 * 250].copy()) for signal in calm.signals]
        for signal in signals:
            if signal.name in leads:
                signal.samples[-len(TIMES_S) :] = fault(signal.samples[-len(TIMES_S) :])
        return find_cause(pipeline.case(Alarm(replace(calm, signals=tuple(signals)), "bed", time=60.0))).name

    return find


@pytest.mark.parametrize("artefact", FAULTS)
def test_each_artefact_is_named_with_its_leads(cause_of, artefact):
    assert cause_of(FAULTS[artefact], "V") == f"Lead V: {artefact}"
    assert cause_of(FAULTS[artefact], "II", "V") == f"Leads II and V: {artefact}"


def test_clean_leads_give_no_cause(cause_of):
    assert cause_of(None) == "Not identified"


@pytest.mark.parametrize("alarm_type", ["asystole", "bradycardia", "tachycardia", "vt", "vf"])
def test_a_real_arrhythmia_is_not_called_an_artefact(alarm_type):
    assert find_cause(Pipeline().case(Alarm(simulate(alarm_type), "bed"))).name == "Not identified"
