import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal as scipy_signal
from sklearn.svm import SVC

import alarmguard_data
import alarmguard_scoring
from alarmguard import Abstention, Alarm, AlarmType, Model, Options, Pipeline, Record, verify
from alarmguard.testing import simulate
from alarmguard_kalidas import _evidence, _spectra, _verifying, _window, plugin

EACH_TYPE = pytest.mark.parametrize("alarm_type", list(AlarmType))
UNITS = {"II": "mV", "V": "mV", "ABP": "mmHg"}


def paper(record, **options):
    return verify(record, profile="paper", **options)


def edited(record, change, names=("II", "V", "PLETH", "ABP")):
    """The named channels, each as `change(name, samples)` leaves or returns it."""
    arrays = {}
    for signal in record.signals:
        if signal.name in names:
            samples = np.array(signal.samples)
            changed = change(signal.name, samples)
            arrays[signal.name] = samples if changed is None else changed
    units = {name: unit for name, unit in UNITS.items() if name in names}
    return replace(Record.from_arrays(arrays, fs=250, units=units), alarm_type=record.alarm_type)


def simulated_set(pipeline, alarm_type, true, false):
    labels = [True] * true + [False] * false
    records = [
        simulate(alarm_type, true=label, seed=seed, duration_s=30) for seed, label in enumerate(labels)
    ]
    alarms = [Alarm(record, f"r{n}", label=labels[n]) for n, record in enumerate(records)]
    return alarms, [pipeline.case(alarm) for alarm in alarms]


@EACH_TYPE
def test_a_true_alarm_is_kept_with_its_evidence(alarm_type):
    verdict = paper(simulate(alarm_type))
    opinion = verdict.opinions["kalidas"]
    assert (verdict.keep, verdict.status, verdict.decided_by) == (True, "judged", "kalidas")
    assert -10 <= opinion.span_s[0] < opinion.span_s[1] <= 0
    measured = verdict.case.measurements("kalidas")
    assert measured and {**measured, "svm_score": 0} == {**opinion.measurements, "svm_score": 0}


@EACH_TYPE
def test_an_alarm_on_a_clean_normal_rhythm_is_suppressed(alarm_type):
    record = edited(simulate("asystole", true=False), lambda *_: None, ["V"])
    assert not paper(record, alarm_type=alarm_type).keep


@EACH_TYPE
@pytest.mark.parametrize("names", [["II"], ["PLETH"], ["ABP"], ["V", "ABP"]])
def test_a_true_alarm_is_kept_on_any_channels(alarm_type, names):
    verdict = paper(edited(simulate(alarm_type), lambda *_: None, names))
    assert verdict.keep and verdict.status != "error"


@EACH_TYPE
@pytest.mark.parametrize("seconds", [0.004, 1, 6])
def test_a_short_record_is_undecided(alarm_type, seconds):
    record = edited(simulate(alarm_type, true=False), lambda _, samples: samples[-round(250 * seconds) :])
    verdict = paper(record)
    assert (verdict.keep, verdict.status) == (True, "undecided")


@EACH_TYPE
@pytest.mark.parametrize("gap", [slice(None), slice(-1500, -750)])
def test_a_gap_that_could_hide_the_event_is_undecided(alarm_type, gap):
    verdict = paper(edited(simulate(alarm_type, true=False), lambda _, samples: samples[gap].fill(np.nan)))
    assert (verdict.keep, verdict.status) == (True, "undecided")


@EACH_TYPE
def test_only_the_paper_profile_drops_an_alarm_when_all_is_flat(alarm_type):
    record = edited(simulate(alarm_type), lambda _, samples: samples[-3000:].fill(samples[0]))
    verdict = paper(record)
    assert not verdict.keep and "flat" in verdict.reason and "paper" in verdict.reason
    elsewhere = verify(record, verifier="kalidas")
    assert elsewhere.keep and isinstance(elsewhere.opinions["kalidas"], Abstention)


def test_hum_does_not_hide_an_asystole():
    def hum(_, samples):
        samples += 0.3 * np.sin(2 * np.pi * 50 * np.arange(len(samples)) / 250)

    assert paper(edited(simulate("asystole"), hum, ["II", "V"])).keep


def test_a_regular_pulse_outweighs_a_silent_ecg():
    def silence(name, samples):
        if name == "II":
            samples[-2000:] = np.random.default_rng(0).normal(0, 0.01, 2000)

    record = simulate("asystole", true=False)
    assert paper(edited(record, silence, ["II"])).keep
    assert "regular pulse" in paper(edited(record, silence, ["II", "ABP"])).reason


@pytest.mark.parametrize(
    "alarm_type, limits",
    [("bradycardia", {"bradycardia_bpm": 120}), ("tachycardia", {"tachycardia_bpm": 50})],
)
def test_the_units_own_limits_count(alarm_type, limits):
    normal = simulate("asystole", true=False)
    assert not paper(normal, alarm_type=alarm_type).keep
    assert paper(normal, alarm_type=alarm_type, **limits).keep


@pytest.mark.parametrize(
    "alarm_type, limits", [("asystole", {"asystole_s": 2.5}), ("vt", {"vt_beats": 3}), ("vt", {"vt_bpm": 80})]
)
def test_it_abstains_where_the_unit_alarms_sooner_than_the_paper(alarm_type, limits):
    record = simulate(alarm_type, true=False)
    assert paper(record).status == "judged"
    assert paper(record, **limits).status == "undecided"


def test_the_seconds_after_the_alarm_can_refute_it(challenge):
    assert paper(challenge / "v743l").keep
    verdict = paper(challenge / "v743l", mode="retrospective")
    assert not verdict.keep and verdict.opinions["kalidas"].span_s == (-10, 20)


@EACH_TYPE
@pytest.mark.parametrize("after_s", [0, 5, 30])
def test_retrospective_mode_keeps_a_true_alarm(alarm_type, after_s):
    verdict = paper(simulate(alarm_type, after_s=after_s), mode="retrospective")
    assert (verdict.keep, verdict.status) == (True, "judged")


@pytest.mark.parametrize("true, false", [(4, 0), (0, 4), (4, 2)])
def test_a_type_with_too_few_examples_is_left_undecided(true, false):
    pipeline = Pipeline(Options(profile="paper"))
    alarms, cases = simulated_set(pipeline, "asystole", true, false)
    more_alarms, more_cases = simulated_set(pipeline, "bradycardia", 3, 3)
    fitted = pipeline.fit(alarms + more_alarms, cases + more_cases)
    assert {fitted.judge(case).status for case in cases} == {"undecided"}
    assert [fitted.judge(case).keep for case in more_cases] == [True] * 3 + [False] * 3


@EACH_TYPE
def test_the_stored_svm_predicts_what_scikit_learn_does(alarm_type, monkeypatch, tmp_path):
    fits, fit = [], SVC.fit
    monkeypatch.setattr(
        SVC, "fit", lambda svc, rows, labels: fits.append((svc, rows)) or fit(svc, rows, labels)
    )
    alarms, cases = simulated_set(Pipeline(Options(profile="paper")), alarm_type, 3, 3)
    plugin.fit(cases, [alarm.label for alarm in alarms]).save(tmp_path / "kalidas.json")
    classify = _evidence.classifier(Model.load(tmp_path / "kalidas.json"), alarm_type)
    [(svc, scaled)] = fits
    rows = np.vstack([_verifying.examine(case).examples() for case in cases])
    np.testing.assert_allclose(classify(rows), svc.decision_function(scaled), atol=1e-8)


def test_baseline_removal_and_taper_equal_scipys():
    [lead, _] = paper(simulate("vt")).case.ecg
    samples = lead.window(-10, 0)
    low_pass = scipy_signal.butter(2, 1, fs=250)
    baseline = scipy_signal.filtfilt(*low_pass, samples, padtype="even", padlen=2000)
    np.testing.assert_allclose(_window.without_baseline([lead])[0], samples - baseline, atol=1e-9)
    np.testing.assert_allclose(_spectra._taper(500), scipy_signal.windows.tukey(500, 0.5), atol=1e-12)


@pytest.mark.parametrize("name", ["a103l", "v100s"])
def test_a_default_verdict_needs_no_slow_import(challenge, name):
    code = "import sys, alarmguard; print(alarmguard.verify(sys.argv[1]).status, *sys.modules)"
    words = subprocess.check_output([sys.executable, "-P", "-c", code, challenge / name], text=True).split()
    assert words[0] == "judged"
    assert {"scipy.signal", "sklearn", "neurokit2", "wfdb", "pandas", "matplotlib"}.isdisjoint(words)


def test_a_model_of_other_features_keeps_the_alarm(tmp_path):
    Model({}, {"features_version": 0}).save(tmp_path / "kalidas.json")
    verdict = paper(simulate("asystole", true=False), model=tmp_path)
    assert (verdict.keep, verdict.status) == (True, "error")
    assert "alarmguard train" in verdict.reason


def test_the_paper_profile_reaches_its_score_out_of_fold(challenge):
    alarms = alarmguard_data.load(challenge)
    verdicts = alarmguard_scoring.cross_validate(Pipeline(Options(profile="paper")), alarms)
    assert [verdict.record for verdict in verdicts if verdict.status == "error"] == []
    overall = alarmguard_scoring.summarise(alarms, verdicts)["overall"]
    assert overall["score"] >= 80 and overall["tpr"] >= 0.95


def test_the_shipped_model_is_what_todays_features_give(challenge):
    pipeline = Pipeline(Options(profile="paper"))
    shipped = pipeline.models["kalidas"]
    names = set(shipped.provenance["training_records"].values())
    alarms = [alarm for alarm in alarmguard_data.load(challenge) if alarm.name in names]
    rows = {alarm_type: [] for alarm_type in AlarmType}
    for case in map(pipeline.case, alarms):
        if evidence := _verifying.examine(case):
            rows[case.alarm_type].append(evidence.examples())
    for alarm_type, examples in rows.items():
        mean = np.vstack(examples).mean(axis=0)
        np.testing.assert_allclose(mean, shipped.arrays[f"{alarm_type}.mean"], rtol=1e-3, atol=1e-4)
