import contextlib
import json
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alarmguard import Alarm, AlarmguardWarning, InputError
from alarmguard_scoring._matching import answered

ALARMS = [Alarm(Path(name), name, "vt", label=True) for name in ("v100s", "v101l", "v102s")]
CLEAN = "v100s,1\nv101l,0\nv102s,1\n"


def keeps(folder, content, alarms=ALARMS):
    path = folder / "answers.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [verdict.keep for verdict in answered(alarms, path)]


def jsonl(*rows):
    fields = ("record", "keep", "alarm_time", "alarm_type")
    return "".join(json.dumps(dict(zip(fields, row, strict=False))) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("file", "counts", "score"),
    [
        ("official-sample-entry.txt", [173, 189, 23, 115], 48.65),
        ("pyfar-2017.txt", [185, 98, 11, 206], 71.88),
    ],
)
def test_published_answers_get_their_official_score(run, data, challenge, alone, file, counts, score):
    result = run("score", challenge, "--answers", data / "answers" / file, "--format", "json", *alone)
    overall = result.json["overall"]
    assert (result.code, result.err) == (0, "")
    assert [overall[cell] for cell in ("tp", "fp", "fn", "tn")] == counts
    assert round(overall["score"], 2) == score
    assert list(result.json["by_event"]) == ["realtime", "retrospective"]
    assert [entry["tp"] + entry["fn"] for entry in result.json["by_type"].values()] == [15, 30, 89, 58, 4]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        f"Réponses du 3 mai\n\n{CLEAN}".encode("cp1252"),
        "v102s,1\nv101l,0\nv100s,1\nv100s,1",
        "V100S ; 1,0\n;\nV101L ; 0,0\nV102S ; 1,0\n",
        "v100s,1.000e+00\nv101l,0.000e+00\nv102s,1.000e+00\n",
        "v100s 1\nv101l 0\nv102s 1\n",
        "training/v100s.hea\tTRUE\t\nv101l.mat\tFALSE\t\nv102s\tTRUE\t\n",
        f"file,my guess\n{CLEAN}",
        f"run_2024\n{CLEAN}",
        ",v100s,1\n,v101l,0\n,v102s,1\n",
        "Keep,Record\nyes,v100s\nno,v101l\nyes,v102s\n",
        jsonl(("v100s", True), ("v101l", False), ("v102s", True)).encode("utf-16"),
    ],
)
def test_answers_as_people_save_them(tmp_path, content):
    assert keeps(tmp_path, content) == [True, False, True]


@pytest.mark.parametrize("content", ["v101l,1\nv102s,1\n", "v100s,\nv101l,1\nv102s,1\n"])
def test_a_missing_or_empty_answer_counts_as_suppressed(tmp_path, content):
    with pytest.warns(AlarmguardWarning, match="1 of 3 answers are missing.*v100s"):
        assert keeps(tmp_path, content) == [False, True, True]


def test_answers_for_other_records_are_ignored(tmp_path):
    with pytest.warns(AlarmguardWarning, match="not in the data set.*a999l"):
        assert keeps(tmp_path, CLEAN + "a999l,1\n") == [True, False, True]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no answers"),
        ("v100s,0.7\nv101l,0\n", "must be 1 .* not '0.7'"),
        ("v100s,1\nv101l,maybe\n", "v101l.*maybe"),
        (CLEAN + "v100s,0\n", "v100s is answered both"),
        ("v100s,1,0\n", "more than one answer"),
        ("a1,1\n", "none of its records"),
        (jsonl(("v100s", None)), "must be 1"),
        (jsonl(("v100s", True)) + '{"record": "v1', "line 2 is not a whole JSON"),
        ('{"record": "v100s", "keep": true, "probability": 70}', "from 0 to 1"),
        ('{"record": "v100s", "keep": true, "format_version": 2}', "upgrade"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_name_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"answers.txt: .*{cause}"):
        keeps(tmp_path, content)


def test_alarms_of_one_record_are_paired_by_time_and_type_or_else_in_order(tmp_path):
    log = [Alarm(Path(), "bed", kind, at, True) for kind, at in [("vt", 20), ("vf", 20), ("vt", 50)]]
    rows = [("bed", True, 50.001, "vt"), ("bed", True, 20, "vf"), ("bed", False, 20, "vt")]
    assert keeps(tmp_path, jsonl(*rows), log) == [False, True, True]
    assert keeps(tmp_path, "bed,1\nbed,0\nbed,1\n", log) == [True, False, True]
    with pytest.raises(InputError, match="3 alarms but 2 answers"):
        keeps(tmp_path, "bed,1\nbed,0\n", log)


@pytest.mark.filterwarnings("ignore::alarmguard.AlarmguardWarning")
@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.lists(st.sampled_from([*'01,;\n\t"{}# .:', "v100s", '"record"', '"keep"', "record", "keep", "é"])))
def test_any_text_gives_a_verdict_for_each_alarm_or_a_clear_error(tmp_path_factory, pieces):
    with contextlib.suppress(InputError):
        assert len(keeps(tmp_path_factory.getbasetemp(), "".join(pieces))) == len(ALARMS)


def test_answers_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Record", "Keep"], ["v100s", 1], ["v101l", False], ["v102s", "keep"]):
        book.active.append(row)
    book.save(tmp_path / "answers.xlsx")
    assert [verdict.keep for verdict in answered(ALARMS, tmp_path / "answers.xlsx")] == [True, False, True]
