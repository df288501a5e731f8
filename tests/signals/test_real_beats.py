"""The detectors on real recordings, and the ways to reach them: plugins and the beats command."""

import csv
from pathlib import Path

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly

from alarmguard import Alarm, Options, Pipeline, Record, verify
from alarmguard._pipeline import whole_record
from alarmguard.testing import simulate
from alarmguard_beats import detect_qrs

DETECTORS = pytest.mark.parametrize("plugins", [(), ("neurokit",)], ids=["built in", "neurokit"])


def case_of(source, **options):
    return Pipeline(Options(profile="paper", **options)).case(Alarm(source, "x"))


def at_125_hz_inverted_in_volts(samples, rate_hz):
    return detect_qrs(resample_poly(samples, 25, 72) / -1000, 125) * rate_hz / 125


@pytest.mark.parametrize("detect", [detect_qrs, at_125_hz_inverted_in_volts])
def test_accuracy_on_mitdb(data, detect, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    from benchmarks.beats import accuracy

    result = accuracy(data / "mitdb", detect)
    assert result.found > 50_000
    assert result.sensitivity >= 0.995
    assert result.predictivity >= 0.995


def test_pulses_agree_with_the_ecg_of_other_monitors(data):
    for name in ("bidmc01", "bidmc02", "bidmc06"):
        case = Pipeline(Options(profile="paper")).case(Alarm(data / "bidmc" / name, name, "asystole"))
        assert len(case.beats(case.pulses[0])) == pytest.approx(len(case.beats(case.ecg[0])), rel=0.03)


def test_no_beat_in_a_real_pause(challenge):
    case = case_of(challenge / "a443l", mode="retrospective")
    for lead in case.ecg:
        assert case.beats(lead)[-1] == pytest.approx(-14.66, abs=0.05)
    assert case.beats(case.pulses[0])[-1] < -100


@DETECTORS
@pytest.mark.parametrize("name", ["v472s", "v767l"])
def test_records_that_trip_neurokit_are_judged(challenge, name, plugins):
    verdict = verify(challenge / name, profile="paper", plugins=plugins)
    assert verdict.status == "judged"
    assert sum(len(verdict.case.beats(channel)) for channel in verdict.case.channels) > 500


@DETECTORS
@pytest.mark.parametrize("filler", [[np.nan], [0.7], [0.7, 0.8]], ids=["missing", "flat", "zigzag"])
def test_no_beat_in_a_dead_stretch(plugins, filler):
    arrays = {each.name: np.array(each.samples) for each in simulate("tachycardia", true=False).signals}
    for samples in arrays.values():
        samples[5000:7500] = np.resize(filler, 2500)
    case = case_of(Record.from_arrays(arrays, fs=250, alarm_type="asystole"), plugins=plugins)
    for channel in case.channels:
        beats_s = case.beats(channel) + 60
        assert not ((beats_s >= 20) & (beats_s < 30)).any()
        assert (beats_s < 20).sum() > 10 and (beats_s > 30).sum() > 10


@pytest.mark.parametrize("method", ["pantompkins1985", "nabian2018"])
def test_neurokit_takes_a_method_and_can_leave_pulses_alone(method):
    record = simulate("asystole", true=False)
    settings = {"neurokit": {"ecg_method": method, "pulse_method": ""}}
    ours, theirs = case_of(record), case_of(record, plugins=["neurokit"], settings=settings)
    assert len(theirs.beats(theirs.ecg[1])) == pytest.approx(len(ours.beats(ours.ecg[1])), abs=3)
    np.testing.assert_array_equal(theirs.beats(theirs.pulses[0]), ours.beats(ours.pulses[0]))


def test_an_unknown_neurokit_method_keeps_the_alarm_and_is_named():
    settings = {"neurokit": {"ecg_method": "nope"}}
    verdict = verify(
        simulate("asystole", true=False), profile="paper", plugins=["neurokit"], settings=settings
    )
    assert (verdict.keep, verdict.status, verdict.decided_by) == (True, "error", "neurokit")
    assert "nope" in verdict.reason


def test_the_command_lists_a_whole_record(data, cli):
    result = cli("beats", data / "mitdb" / "115", "--format", "csv")
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert result.returncode == 0 and list(rows[0]) == ["channel", "time"]
    notes = wfdb.rdann(str(data / "mitdb" / "115"), "atr")
    expected_s = notes.sample[np.array(notes.symbol) == "N"] / 360
    found_s = np.array([float(row["time"]) for row in rows if row["channel"] == "MLII"])
    assert len(found_s) == pytest.approx(len(expected_s), abs=2)
    assert np.quantile(np.abs(found_s[:, None] - expected_s).min(axis=0), 0.99) < 0.01


@pytest.fixture
def table(tmp_path):
    lead = np.array(simulate("asystole", true=False).signals[1].samples)
    np.savetxt(tmp_path / "bed.csv", lead, header="V", comments="")
    return tmp_path / "bed.csv"


def test_the_command_uses_a_users_detector(table, cli):
    plugin = table.with_name("mine.py")
    plugin.write_text(
        "from alarmguard import hookimpl\n"
        "@hookimpl\n"
        "def detect_beats(channel):\n"
        "    print('working')\n"
        "    return [channel.start_s + 1.5]\n"
    )
    result = cli("beats", table, "--fs", 250, "--plugin", plugin, "--format", "csv")
    assert result.stdout == "channel,time\nV,1.500\n"


@pytest.mark.parametrize(
    "arguments, named", [(["--format", "xml"], "xml"), (["--channel", "V=other"], "bed.csv")]
)
def test_a_wrong_call_gets_one_line(table, cli, arguments, named):
    result = cli("beats", table, "--fs", 250, *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert named in result.stderr and "Traceback" not in result.stderr


def test_pieces_of_a_long_recording_join_without_loss(monkeypatch):
    pipeline, record = Pipeline(Options(profile="paper")), simulate("tachycardia", duration_s=120)
    whole = whole_record.beat_times_s(pipeline, record)
    monkeypatch.setattr(whole_record, "PIECE_S", 25.0)
    monkeypatch.setattr(whole_record, "HISTORY_S", 20.0)
    for name, times_s in whole_record.beat_times_s(pipeline, record).items():
        np.testing.assert_allclose(times_s, whole[name], atol=0.005)
