import shutil

import pytest

FOREST_HOOKS = """
from sklearn.ensemble import RandomForestClassifier

@hookimpl
def fit(cases, labels):
    forest = RandomForestClassifier(5, random_state=0).fit([[height(case)] for case in cases], labels)
    return Model(estimators={"forest": forest})

@hookimpl
def verify_asystole(case, model):
    return Opinion(model.estimators["forest"].predict([[height(case)]])[0], "By a forest.")

verify_bradycardia = verify_ventricular_tachycardia = verify_asystole
"""


def counts(entry):
    return [entry[cell] for cell in ("tp", "fp", "fn", "tn")]


@pytest.fixture
def trained(run, dataset, amplitude, tmp_path):
    """Flags for the amplitude plugin with a model fitted on the whole data set."""
    assert run("train", dataset, "-o", tmp_path / "model", *amplitude).code == 0
    return [*amplitude, "--model", tmp_path / "model"]


def test_training_twice_writes_the_same_bytes(cli, dataset, amplitude, trained, tmp_path):
    assert cli("train", dataset, "-o", tmp_path / "again", *amplitude).returncode == 0
    first, second = ({f.name: f.read_bytes() for f in (tmp_path / n).iterdir()} for n in ("model", "again"))
    assert sorted(first) == ["amplitude.json", "amplitude.npz"]
    assert first == second


def test_scoring_the_training_records_is_called_optimistic(run, dataset, trained):
    result = run("score", dataset, "--format", "json", *trained)
    assert (result.code, counts(result.json["overall"])) == (0, [6, 0, 0, 6])
    assert result.json["fitted_on"] == {"alarms": 12, "plugins": ["amplitude"]}
    assert result.json["unseen"] is None
    assert "optimistic" in result.err


def test_renamed_and_altered_copies_count_as_seen_and_the_rest_is_scored_apart(
    run, dataset, trained, write_record, tmp_path
):
    other = tmp_path / "other"
    write_record(other / "renamed", true=True, seed=1)  # r01's samples
    write_record(other / "r02", true=False, seed=77)  # r02's name
    write_record(other / "new", true=True, seed=78)
    (other / "ALARMS").write_text("renamed,vt,1\nr02,Bradycardia,0\nnew,Asystole,1\n")
    document = run("score", other, "--format", "json", *trained).json
    assert document["fitted_on"]["alarms"] == 2
    assert counts(document["unseen"]["overall"]) == [1, 0, 0, 0]
    assert "that no model was fitted on" in run("score", other, *trained).out
    (other / "ALARMS").write_text("new,Asystole,1\n")
    result = run("score", other, *trained)
    assert "optimistic" not in result.out + result.err


def test_each_record_gets_its_official_event_unless_mode_says_otherwise(run, write_record, alone, tmp_path):
    write_record(tmp_path / "a100s", true=True, seed=0, duration_s=300)
    write_record(tmp_path / "a101l", true=True, seed=1, duration_s=330)
    (tmp_path / "ALARMS").write_text("a100s,Asystole,1\na101l,Asystole,1\n")
    (tmp_path / "later.py").write_text(
        "from alarmguard import Opinion, hookimpl\n"
        "@hookimpl\n"
        "def verify_asystole(case): return Opinion(case.end_s == 30, 'Saw what followed.')\n"
    )
    call = ["score", tmp_path, "--format", "json", "--plugin", tmp_path / "later.py", *alone]
    for flags, kept in [([], 1), (["--mode", "realtime"], 0)]:
        by_event = run(*call, *flags).json["by_event"]
        assert counts(by_event["realtime"]) == [0, 0, 1, 0]
        assert counts(by_event["retrospective"]) == [kept, 0, 1 - kept, 0]


def test_an_unreadable_record_is_kept_and_counted(run, dataset, trained):
    (dataset / "r00.dat").unlink()
    result = run("score", dataset, "--format", "json", *trained)
    assert (result.code, result.json["overall"]["error"]) == (1, 1)
    assert counts(result.json["overall"]) == [6, 1, 0, 5]
    assert "r00" in result.err


def test_train_goes_on_without_an_unreadable_record(run, dataset, amplitude, tmp_path):
    (dataset / "r00.hea").unlink()
    result = run("train", dataset, "-o", tmp_path / "model", *amplitude)
    assert result.code == 1
    assert "fitted on 11 alarms" in result.out
    assert "r00" in result.err


def test_a_failed_fit_leaves_the_earlier_model_whole(run, dataset, amplitude, trained, tmp_path):
    before = (tmp_path / "model/amplitude.json").read_bytes()
    (tmp_path / "amplitude.py").write_text("import alarmguard\n@alarmguard.hookimpl\ndef fit(cases): 1 / 0\n")
    result = run("train", dataset, "-o", tmp_path / "model", *amplitude)
    assert result.code == 2
    assert "amplitude" in result.err
    assert (tmp_path / "model/amplitude.json").read_bytes() == before


def test_train_refuses_what_cannot_work(run, dataset, amplitude, alone, tmp_path):
    assert "nothing to train" in run("train", dataset, "-o", tmp_path / "model", *alone).err
    assert "need a folder" in run("train", dataset, "-o", dataset / "ALARMS", *amplitude).err
    assert "is not a folder" in run("train", dataset, "-o", dataset / "ALARMS/model", *amplitude).err


def test_workers_change_no_figure(cli, run, dataset, trained):
    call = ["score", dataset, "--format", "json", *trained]
    assert cli(*call, "--jobs", 2).stdout == run(*call).out


@pytest.mark.parametrize("format_", ["answers", "jsonl", "csv"])
def test_what_verify_writes_scores_as_the_run_does(run, dataset, trained, tmp_path, format_):
    assert run("verify", dataset, "--format", format_, "-o", tmp_path / "out", *trained).code == 0
    result = run("score", dataset, "--answers", tmp_path / "out", "--format", "json", *trained)
    assert (result.err, counts(result.json["overall"])) == ("", [6, 0, 0, 6])
    assert result.json["overall"]["auc"] == (None if format_ == "answers" else 1)


def test_a_labelled_log_is_trained_on_scored_and_cross_validated(run, dataset, amplitude, tmp_path):
    (dataset / "ALARMS").unlink()
    rows = [f"r{n:02};{at};*** VTach;{['false', 'true'][n % 2]}" for n in range(12) for at in (10, 12)]
    (tmp_path / "log.csv").write_text("\n".join(["Record;Time;Alarm;Label", *rows]))
    flags = [dataset, "--alarms", tmp_path / "log.csv", *amplitude]
    assert run("train", *flags, "-o", tmp_path / "model").code == 0
    for call in (
        ["score", "--model", tmp_path / "model"],
        ["evaluate", "-o", tmp_path / "folds.jsonl"],
        ["score", "--answers", tmp_path / "folds.jsonl"],
    ):
        document = run(*call, *flags, "--format", "json").json
        assert counts(document["overall"]) == [12, 0, 0, 12]
        assert document["bootstrap"]["groups"] == 12


def test_a_zip_scores_as_its_folder_does(run, dataset, trained, tmp_path):
    packed = shutil.make_archive(tmp_path / "training", "zip", tmp_path, dataset.name)
    assert run("score", packed, *trained).out == run("score", dataset, *trained).out != ""


def test_a_trained_forest_judges_from_its_saved_model(run, dataset, amplitude, tmp_path):
    plugin = tmp_path / "amplitude.py"
    plugin.write_text(f"{plugin.read_text()}\n{FOREST_HOOKS}")
    assert run("train", dataset, "-o", tmp_path / "model", *amplitude).code == 0
    result = run("score", dataset, "--model", tmp_path / "model", "--format", "json", *amplitude)
    assert counts(result.json["overall"]) == [6, 0, 0, 6]
