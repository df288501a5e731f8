import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from alarmguard import Alarm, InputError, UsageError, Verdict
from alarmguard_scoring import summarise
from alarmguard_scoring._comparison import difference
from alarmguard_scoring.plugin import score_verdicts


def outcomes(tp=0, fp=0, fn=0, tn=0, group=lambda n: None):
    pairs = [(True, True)] * tp + [(False, True)] * fp + [(True, False)] * fn + [(False, False)] * tn
    alarms = [Alarm(Path(), f"r{n}", "vt", label=pair[0], group=group(n)) for n, pair in enumerate(pairs)]
    kept = Verdict(record="", alarm_type=None, keep=True, reason="Test.", status="judged")
    return alarms, [replace(kept, keep=keep) for _, keep in pairs]


def test_a_lost_true_alarm_counts_five_times():
    summary = summarise(*outcomes(tp=6, fp=3, fn=2, tn=9))
    overall = summary["overall"]
    assert [overall[cell] for cell in ("tp", "fp", "fn", "tn")] == [6, 3, 2, 9]
    assert (overall["tpr"], overall["tnr"]) == (6 / 8, 9 / 12)
    assert overall["score"] == pytest.approx(100 * 15 / (15 + 3 + 10))
    assert [row["record"] for row in summary["lost_true_alarms"]] == ["r9", "r10"]
    assert list(summary["by_type"]) == ["Ventricular_Tachycardia"]


def test_what_is_undefined_is_null():
    overall = json.loads(json.dumps(summarise(*outcomes(tp=3)), allow_nan=False))["overall"]
    assert overall["tnr"] is overall["intervals"]["tnr"] is overall["auc"] is overall["brier"] is None


def test_the_interval_of_independent_alarms_is_the_binomial_one():
    low, high = summarise(*outcomes(tp=320, fn=80))["overall"]["intervals"]["tpr"]
    half = 1.96 * np.sqrt(0.8 * 0.2 / 400)
    assert (low, high) == pytest.approx((0.8 - half, 0.8 + half), abs=0.005)


def test_mistakes_that_cluster_in_patients_widen_the_interval():
    apart, clustered = (
        np.ptp(summarise(*outcomes(tp=80, fn=20, group=group))["overall"]["intervals"]["tpr"])
        for group in (lambda n: None, lambda n: str(n // 10))
    )
    assert clustered > 2 * apart


def test_no_mistake_in_four_is_not_certainty():
    intervals = summarise(*outcomes(tp=4, tn=4))["overall"]["intervals"]
    assert intervals["tpr"] == pytest.approx([0.3976, 1], abs=1e-4)
    assert intervals["score"] is None


def test_one_patient_gives_no_interval():
    intervals = summarise(*outcomes(5, 5, 5, 5, group=lambda n: "bed 1"))["overall"]["intervals"]
    assert intervals == {"tpr": None, "tnr": None, "score": None}


def test_the_order_of_alarms_moves_no_figure():
    alarms, verdicts = outcomes(9, 4, 2, 7)
    assert summarise(alarms, verdicts)["overall"] == summarise(alarms[::-1], verdicts[::-1])["overall"]


def test_probabilities_are_scored_as_scikit_learn_does():
    from sklearn.metrics import brier_score_loss, roc_auc_score

    alarms, verdicts = outcomes(tp=60, tn=90)
    labels = np.array([alarm.label for alarm in alarms])
    chances = np.round(np.random.default_rng(0).uniform(0, 0.7, 150) + 0.3 * labels, 1)  # with ties
    verdicts = [replace(v, probability=float(p)) for v, p in zip(verdicts, chances, strict=True)]
    verdicts[0] = replace(verdicts[0], probability=None)
    summary = score_verdicts(alarms, verdicts, {})
    assert summary["overall"]["with_probability"] == 149
    assert summary["overall"]["auc"] == pytest.approx(roc_auc_score(labels[1:], chances[1:]))
    assert summary["overall"]["brier"] == pytest.approx(brier_score_loss(labels[1:], chances[1:]))
    assert [(p["tpr"], p["fpr"]) for p in (summary["roc"][0], summary["roc"][-1])] == [(0, 0), (1, 1)]
    middle = next(each for each in summary["calibration"] if each["low"] == 0.5)
    assert middle["observed"] == pytest.approx(labels[1:][chances[1:] == 0.5].mean())
    assert sum(each["alarms"] for each in summary["calibration"]) == 149


def test_a_small_steady_gain_shows_only_because_the_interval_is_paired():
    alarms, a = outcomes(tp=100, fp=100, fn=30, tn=100)
    b = [replace(verdict, keep=False) if 100 <= n < 108 else verdict for n, verdict in enumerate(a)]
    gain = difference(alarms, a, b)
    assert gain["score"] == pytest.approx(100 * 8 / 450)
    assert 0 < gain["intervals"]["score"][0] < gain["score"] < gain["intervals"]["score"][1]
    assert np.ptp(summarise(alarms, a)["overall"]["intervals"]["score"]) > 5 * gain["score"]


def test_unlabelled_alarms_are_not_scored():
    alarms, verdicts = outcomes(tp=1, fp=1)
    unlabelled = replace(alarms[1], label=None)
    assert summarise([alarms[0], unlabelled], verdicts)["overall"]["alarms"] == 1
    assert score_verdicts([unlabelled], verdicts[1:], {}) is None
    with pytest.raises(InputError, match="no alarm has a label"):
        summarise([unlabelled], verdicts[1:])
    with pytest.raises(UsageError, match="2 alarms but 1 verdicts"):
        summarise(alarms, verdicts[1:])
