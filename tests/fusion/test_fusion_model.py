"""The fitted part of fusion: its arrays, the shipped model, and its accuracy out of fold."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from alarmguard import Alarm, AlarmguardError, Model, Options, Pipeline, UsageError
from alarmguard.testing import simulate
from alarmguard_fusion import _estimate as estimate
from alarmguard_fusion import estimator_verifier
from alarmguard_fusion._examples import make_examples
from alarmguard_fusion._fitting import LABELLER_EMPHASIS, SHRINKAGE_C
from alarmguard_fusion._reading import read_case
from alarmguard_fusion.plugin import SHIPPED_MODEL
from alarmguard_scoring import summarise

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def small():
    """A pipeline fitted on synthetic VT alarms alone, and their examples."""
    pipeline = Pipeline(Options(disable=["kalidas"]))
    alarms = [
        Alarm(simulate("vt", true=true, seed=seed), f"{true}{seed}", label=true, group=str(seed))
        for true in (True, False)
        for seed in range(6)
    ]
    cases = [*map(pipeline.case, alarms)]
    examples = make_examples(cases, [alarm.label for alarm in alarms], [alarm.group for alarm in alarms])
    return pipeline.fit(alarms, cases), [each for each in examples if each.family == "ventricular"]


def test_the_stored_arrays_predict_what_scikit_learn_does(small, tmp_path):
    pipeline, examples = small
    pipeline.models["fusion"].save(tmp_path / "fusion.json")
    model = Model.load(tmp_path / "fusion.json")
    rows = estimate.feature_rows([each.reading for each in examples], model.description["features"])
    standard = estimate.standardise(model.arrays, "ventricular", rows)
    standard *= [LABELLER_EMPHASIS if "labels." in name else 1 for name in model.description["features"]]
    original = LogisticRegression(C=SHRINKAGE_C, max_iter=1000).fit(
        standard, [each.label for each in examples], sample_weight=[each.weight for each in examples]
    )
    ours = estimate.raw_scores(model, "ventricular", rows)
    assert ours == pytest.approx(original.decision_function(standard), abs=1e-6)


def test_a_type_that_was_never_fitted_is_kept(small):
    verdict = small[0].verify(Alarm(simulate("asystole", true=False), "x"))
    assert (verdict.keep, verdict.status) == (True, "undecided")
    assert "not fitted" in verdict.reason


def test_a_model_with_other_features_is_refused():
    model = Model.load(SHIPPED_MODEL)
    later = replace(model, description={**model.description, "features_version": 99})
    with pytest.raises(AlarmguardError, match="version 99"):
        estimate.probability(later, read_case(Pipeline().case(Alarm(simulate("vt"), "x"))))


def test_a_damaged_model_keeps_the_alarm(tmp_path, judge):
    model = Model.load(SHIPPED_MODEL)
    replace(model, arrays={name: array * np.nan for name, array in model.arrays.items()}).save(
        tmp_path / "fusion.json"
    )
    options = Options(model=tmp_path, disable=["kalidas"])
    record = simulate("vt", true=False)
    assert not judge(record).keep
    assert Pipeline(options).verify(Alarm(record, "x")).keep


def test_every_feature_of_a_released_model_is_still_measured():
    (path,) = (ROOT / "tests" / "release").rglob("fusion.json")
    released = Model.load(path)
    assert released.description["features_version"] == 1
    measured = Pipeline().case(Alarm(simulate("vt"), "x")).measurements("fusion")
    assert set(estimate.feature_names(released)) <= set(measured)


def test_the_measurements_are_what_the_model_sees_and_each_is_explained():
    measured = Pipeline().case(Alarm(simulate("vt"), "x")).measurements("fusion")
    assert set(measured) == set(Model.load(SHIPPED_MODEL).description["features"])
    explained = set(re.findall(r"`([\w.]+)`", (ROOT / "docs" / "features.md").read_text(encoding="utf-8")))
    assert {name.rpartition(".")[2] for name in measured} <= explained


@pytest.mark.parametrize("estimator", [RandomForestClassifier(10, random_state=0), LinearSVC()])
def test_an_estimator_is_fitted_stored_and_held_to_the_rules(estimator, tmp_path):
    options = Options(plugins=[estimator_verifier(estimator, "mine")], disable=["fusion", "kalidas"])
    pipeline = Pipeline(options)
    alarms = [
        Alarm(simulate("vt", true=true, seed=seed), f"{true}{seed}", label=true, group=str(seed))
        for true in (True, False)
        for seed in range(4)
    ]
    assert pipeline.verify(alarms[-1]).status == "undecided"
    pipeline.fit(alarms, [*map(pipeline.case, alarms)]).models["mine"].save(tmp_path / "mine.json")
    assert not hasattr(estimator, "classes_")
    reckless = Pipeline(replace(options, model=tmp_path, threshold=1))
    true, false = (reckless.verify(Alarm(simulate("vt", true=true, seed=9), "x")) for true in (True, False))
    assert (true.keep, false.keep, false.decided_by) == (True, False, "mine")
    assert true.probability > false.probability


@pytest.mark.parametrize("wrong", [RandomForestClassifier, "forest"])
def test_what_is_no_estimator_is_refused(wrong):
    with pytest.raises(UsageError, match="not a scikit-learn classifier"):
        estimator_verifier(wrong)


def test_on_the_challenges_records(challenge):
    """One test, so that the features are measured once."""
    default, cautious = (
        Pipeline(Options(profile=name, disable=["kalidas"])) for name in ("default", "cautious")
    )
    alarms = default.read_dataset(challenge)
    cases = {alarm: default.case(alarm) for alarm in alarms}

    def out_of_fold(pipeline):
        verdicts = {}
        for fold in {alarm.fold for alarm in alarms}:
            training = [alarm for alarm in alarms if alarm.fold != fold]
            fitted = pipeline.fit(training, [cases[alarm] for alarm in training])
            verdicts |= {alarm: fitted.judge(cases[alarm]) for alarm in alarms if alarm.fold == fold}
        return summarise(alarms, [verdicts[alarm] for alarm in alarms])["overall"]

    figures = out_of_fold(default)
    assert figures["score"] >= 87
    assert figures["fn"] <= 1
    figures = out_of_fold(cautious)
    assert figures["fn"] <= 1
    assert figures["tnr"] >= 0.75

    refitted = default.fit(alarms, [*cases.values()])
    shipped, fresh = (
        [each.judge(case).probability or 0 for case in cases.values()] for each in (default, refitted)
    )
    assert shipped == pytest.approx(fresh, abs=0.02), "the shipped model is stale; see docs/model-card.md"
