"""The simulator's events meet the alarms' definitions, measured without any of our detectors."""

import numpy as np
import pytest
from scipy.signal import find_peaks

from alarmguard import AlarmType, UsageError
from alarmguard.testing import simulate

SEEDS = range(4)


def samples(record, name):
    return next(signal.samples for signal in record.signals if signal.name == name)


def beats_s(record, name="V", sign=-1, prominence=0.6):
    return find_peaks(sign * samples(record, name), prominence=prominence, distance=60)[0] / 250 - 60


def pulses_s(record):
    return beats_s(record, "ABP", 1, 4)


def test_a_seed_gives_one_record_at_any_rate():
    first, again, other = (samples(simulate("vt", seed=seed), "II") for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.abs(first - other).max() > 0.5
    assert np.abs(samples(simulate("vt", seed=1, fs=500), "II")[::2] - first).max() < 0.1


def test_the_record_says_what_it_is():
    record = simulate("vf", duration_s=20, after_s=5, fs=125)
    assert (record.name, record.alarm_type) == ("synthetic-vf-true-0", AlarmType.VF)
    assert (record.alarm_time, record.duration_s) == (20, 25)
    assert [signal.name for signal in record.signals] == ["II", "V", "PLETH", "ABP"]


@pytest.mark.parametrize(
    "arguments", [{"alarm_type": "apnea"}, {"duration_s": 0}, {"fs": 0}, {"after_s": -1}]
)
def test_a_wrong_call_is_an_error(arguments):
    with pytest.raises(UsageError):
        simulate(**{"alarm_type": "vt", **arguments})


@pytest.mark.parametrize("seed", SEEDS)
def test_true_events_meet_their_definitions(seed):
    asystole, slow, fast, vt, vf = (simulate(alarm_type, seed=seed) for alarm_type in AlarmType)
    assert -10 < beats_s(asystole)[-1] < pulses_s(asystole)[-1] < -4
    assert (60 / np.diff(beats_s(slow)[-6:]) < 40).all()
    assert (60 / np.diff(beats_s(fast)[-18:]) > 140).all()
    assert (60 / np.diff(beats_s(vt, sign=1)[-6:]) > 100).all()
    assert np.mean(samples(vt, "V")[-1000:] > 0.5) > 0.2  # wide complexes
    assert samples(vt, "ABP")[-250:].max() < 0.8 * samples(vt, "ABP")[:2500].max()
    spectrum = np.abs(np.fft.rfft(samples(vf, "II")[-1000:]))
    assert 3 < spectrum.argmax() / 4 < 8
    assert pulses_s(vf)[-1] < -4


@pytest.mark.parametrize("alarm_type", AlarmType)
@pytest.mark.parametrize("seed", SEEDS)
def test_in_a_false_alarm_the_heart_goes_on(alarm_type, seed):
    record = simulate(alarm_type, true=False, seed=seed)
    for times_s in (beats_s(record), pulses_s(record)):
        assert times_s[-1] > -1.3
        assert (abs(60 / np.diff(times_s) - 80) < 20).all()
    assert 45 < samples(record, "ABP").min() < samples(record, "ABP").max() < 145


@pytest.mark.parametrize(
    ("alarm_type", "condition", "changed"),
    [
        ("asystole", "compressions", "II V PLETH ABP"),
        ("vf", "balloon-pump", "PLETH ABP"),
        ("asystole", "pacing-spikes", "II V"),
        ("asystole", "p-waves", "II V"),
        ("bradycardia", "tall-t-waves", "II V"),
        ("vt", "bidirectional", "II V"),
        ("tachycardia", "infant-svt", "II V PLETH ABP"),
    ],
)
def test_a_condition_changes_its_own_channels(alarm_type, condition, changed):
    pairs = zip(simulate(alarm_type).signals, simulate(alarm_type, condition=condition).signals, strict=True)
    assert [old.name for old, new in pairs if not np.allclose(old.samples, new.samples)] == changed.split()


@pytest.mark.parametrize("keywords", [{"condition": "cpr"}, {"condition": "p-waves", "true": False}])
def test_a_condition_that_does_not_fit_is_refused(keywords):
    with pytest.raises(UsageError, match="does not fit"):
        simulate("asystole", **keywords)
