import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from alarmguard import Alarm, InputError, Model, Options, Pipeline
from alarmguard.toolkit import svm_decision
from alarmguard_ventricular import markov, morphology
from alarmguard_ventricular._studies import challenge as challenge_study
from alarmguard_ventricular._studies import databases, figures
from alarmguard_ventricular._studies import markov as markov_study
from alarmguard_ventricular._studies import morphology as morphology_study
from alarmguard_ventricular._studies import slope as slope_study
from alarmguard_ventricular._studies import sprt as sprt_study
from alarmguard_ventricular.plugins._leads import MODELS


@pytest.fixture(scope="module")
def episodes(data):
    return databases.read_episodes(data)


def ours(table):
    return {row[0]: float(row[2]) for row in table.rows}


def test_rhythms_come_from_plus_marks_and_cudbs_brackets():
    marks = [
        (1, "+", "(NSR\0"),
        (2, "~", "(VT"),
        (3, "[", ""),
        (4, "+", "(VFIB"),
        (5, "]", ""),
        (6, "+", "(VT"),
    ]
    in_cudb = [(1, "N"), (3, "VF"), (5, "unlabelled"), (6, "VT")]
    assert list(databases.rhythm_changes(marks, brackets=True)) == in_cudb
    assert list(databases.rhythm_changes(marks, brackets=False)) == [(1, "N"), (4, "VF"), (6, "VT")]


def test_segments_neither_overlap_nor_cross_an_episodes_end():
    episodes = [databases.Segment("vfdb/1", "VT", np.arange(*span), 1) for span in ((0, 5), (10, 14))]
    assert [each.samples.tolist() for each in databases.cut(episodes, 2)] == [
        [0, 1],
        [2, 3],
        [10, 11],
        [12, 13],
    ]
    assert [each.samples[0] for each in databases.cut(episodes, 2, most=2)] == [2, 12]


@pytest.mark.parametrize("folds", [None, 3])
def test_no_patient_is_on_both_sides_of_a_split(folds):
    patients, labels = np.repeat(list("abcdef"), 4), np.arange(24) % 2 == 0

    def patients_shared(training, test):
        return np.isin(patients[test], patients[training])

    assert figures.held_out(patients_shared, labels, patients, folds=folds).tolist() == [0] * 24


def test_intervals_resample_patients_rather_than_segments():
    hits = np.repeat([True, False], 500)
    assert figures.interval(figures.share(hits), hits.astype(str)).tolist() == [0, 1]
    assert figures.interval(figures.share(hits), np.arange(1000).astype(str)) == pytest.approx(
        [0.47, 0.53], abs=0.005
    )


def test_the_auc_is_scikit_learns():
    scores, labels, weights = np.random.default_rng(0).integers(0, [[9], [2], [4]], (3, 200))
    expected = roc_auc_score(labels, scores, sample_weight=weights)
    assert markov_study.weighted_auc(scores, labels == 1)(weights) == pytest.approx(expected)


@pytest.mark.parametrize("study", [sprt_study, slope_study, markov_study, morphology_study])
def test_too_few_patients_is_a_clear_error(study):
    one = [databases.Segment("vfdb/1", "VF", np.sin(np.arange(5000) / 8), 250)]
    for work in (study.fit, study.tables):
        with pytest.raises(InputError, match=r"needs usable .* patients"):
            work(one)


@pytest.mark.parametrize("command", [["tables"], ["fit", "-o", "models"]])
def test_a_folder_without_the_databases_is_a_wrong_call(cli, tmp_path, command):
    done = cli("ventricular", *command, tmp_path, cwd=tmp_path)
    assert done.returncode == 2
    assert "cudb, vfdb, mitdb, nsrdb" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_damaged_record_is_named(tmp_path):
    for database in databases.DATABASES:
        (tmp_path / database).mkdir()
        (tmp_path / database / "broken.hea").write_text("not a header")
    with pytest.raises(InputError, match="broken"):
        databases.read_episodes(tmp_path)


def test_an_episode_without_its_closing_bracket_runs_to_the_end(episodes):
    *_, last = (each for each in episodes if each.record == "cudb/cu15")
    assert (last.rhythm, round(len(last.samples) / 250)) == ("VF", 103)


def test_fit_writes_the_shipped_models_and_they_can_be_used(cli, data, challenge, tmp_path):
    assert cli("ventricular", "fit", data, "-o", tmp_path).returncode == 0
    for name in ("sprt", "slope", "markov", "morphology"):
        fitted, shipped = Model.load(tmp_path / f"{name}.json"), Model.load(MODELS / f"{name}.json")
        assert fitted.arrays.keys() == shipped.arrays.keys()
        for key, array in shipped.arrays.items():
            assert fitted.arrays[key] == pytest.approx(array, rel=1e-4, abs=1e-6)
        assert {*fitted.provenance["training_records"].values()} & {"vfdb/422", "cudb/cu01"}
        assert "scipy" in fitted.provenance["libraries"]
        pipeline = Pipeline(Options(verifier=name, model=tmp_path))
        assert pipeline.verify(Alarm(challenge / "v100s", "v100s")).decided_by == name


def test_the_stored_svm_predicts_what_scikit_learn_does(episodes):
    measured = morphology_study._measure(episodes)
    original = morphology.fit_svm(measured.values, measured.has_rhythm(*databases.VENTRICULAR))
    stored = svm_decision(Model.load(MODELS / "morphology.json").arrays, "svm", measured.values)
    assert stored == pytest.approx(original.decision_function(measured.values), abs=1e-3)


def test_morphology_holds_its_floors(episodes):
    as_published, as_shipped = map(ours, morphology_study.tables(episodes))
    assert as_published["Accuracy with nsrdb"] > 0.95
    assert as_shipped["Accuracy within cudb"] > 0.78


def test_slope_holds_its_floors(episodes):
    everywhere, in_mitdb = map(ours, slope_study.tables(episodes))
    assert everywhere["N/VF: slope count"] > 0.88
    assert in_mitdb["N/VF: slope count"] > 0.95
    assert in_mitdb["N/VT: kurtosis"] > 0.91


def test_markov_carries_over_to_another_database(episodes):
    segments = databases.cut([each for each in episodes if each.database != "nsrdb"], 5, most=10)
    measured = databases.measure_all(segments, markov.encode)
    encoded, labels = np.array(measured.values), measured.has_rhythm(*databases.VENTRICULAR)
    test = measured.is_from("cudb")
    chains = markov_study._chains(encoded[~test], labels[~test])
    assert roc_auc_score(labels[test], markov.log_likelihood_ratio(encoded[test], **chains)) > 0.85


def test_tables_prints_our_figures_beside_the_published(cli, data, tmp_path):
    for database in databases.DATABASES:
        (tmp_path / database).symlink_to(data / database)
    done = cli("ventricular", "tables", tmp_path, "--only", "sprt")
    assert done.returncode == 0
    assert "challenge2015 is absent" in done.stderr
    rows = {
        cells[1].strip(): cells[2:] for line in done.stdout.splitlines() if (cells := line.split("|"))[1:]
    }
    assert float(rows["Clarkson: all correct"][0]) == 0.95
    assert float(rows["Clarkson: all correct, forced to decide"][1]) > 0.6
    assert rows["Thakor: all correct"][3].strip() == "111 VF (4), 237 VT (14)"


def test_no_plugin_loses_more_true_alarms_than_its_manual_says(challenge):
    most = {"sprt": 0, "slope": 0, "markov": 2, "morphology": 3}
    rows = challenge_study.table(challenge, list(most)).rows
    for plugin, limit in most.items():
        lost, suppressed = (
            sum(int(row[cell].split()[0]) for row in rows if row[0] == plugin) for cell in (2, 3)
        )
        assert lost <= limit
        assert (suppressed == 0) if plugin == "sprt" else (suppressed > 15)
