"""A training record is known again after the changes that users make to files."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from alarmguard import Alarm, Model, Options, Pipeline, Record, hookimpl
from alarmguard._pipeline.fingerprints import fitted_on
from alarmguard.testing import simulate


class Learner:
    @hookimpl
    def fit(self):
        return Model()


def lead(seed):
    return simulate("vt", true=seed % 2, seed=seed, duration_s=30).signals[0].samples[:]


def alarm_on(samples, rate_hz=250, time=None, name="II"):
    return Alarm(Record.from_arrays({name: samples}, rate_hz, units={name: "mV"}), "copy", "vt", time, True)


def fitted(*leads):
    pipeline = Pipeline(Options(plugins=[Learner], disable=["fusion", "kalidas"]))
    alarms = [alarm_on(samples) for samples in leads]
    return pipeline.fit(alarms, [pipeline.case(alarm) for alarm in alarms])


@pytest.fixture(scope="module")
def pipeline():
    return fitted(*map(lead, range(4)))


@pytest.mark.parametrize(
    "copy",
    [
        lambda x: alarm_on(np.round(x * 200) / 200),
        lambda x: alarm_on(1.7 * x + 0.3, name="MCL1"),
        lambda x: alarm_on(resample_poly(x, 1, 2), 125),
        lambda x: alarm_on(resample_poly(x, 36, 25), 360),
        lambda x: alarm_on(np.concatenate([lead(8), x, lead(9)]).round(3), time=60.0),
        lambda x: alarm_on(np.concatenate([lead(8), x, lead(9)]), time=60.8),
        lambda x: alarm_on(x, time=29.2),
    ],
    ids=["rounded", "gain", "125 Hz", "360 Hz", "joined", "logged late", "logged early"],
)
def test_a_changed_copy_is_known_and_another_record_is_not(pipeline, copy):
    assert [pipeline.fitted_on(copy(lead(seed))) for seed in range(6)] == [["Learner"]] * 4 + [[]] * 2


def test_a_model_without_sketches_still_knows_an_exact_copy(pipeline):
    model = pipeline.models["Learner"]
    older = replace(model, provenance={"training_records": model.provenance["training_records"]})
    assert [fitted_on({"old": older}, pipeline.case(alarm_on(lead(n)))) for n in (0, 5)] == [["old"], []]


def test_two_patients_whose_leads_came_off_are_not_one():
    first, second = (np.concatenate([lead(seed), np.zeros(5000)]) for seed in (0, 1))
    assert fitted(first).fitted_on(alarm_on(second)) == []


def test_the_shipped_models_know_a_resaved_challenge_record(challenge):
    pipeline = Pipeline()
    case = pipeline.case(Alarm(challenge / "a104s", "a104s"))
    assert "kalidas" in pipeline.fitted_on(alarm_on(resample_poly(case.ecg[0].samples, 2, 1), 500))
