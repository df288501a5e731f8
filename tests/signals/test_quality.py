import numpy as np
import pytest
from scipy import signal

from alarmguard import Alarm, Options, Pipeline, Record
from alarmguard_quality import find_flat_lines, find_zigzag_lines


def live(count=5000, size=1.0):
    return size * np.random.default_rng(0).normal(size=count)


def marks(samples, fs):
    record = Record.from_arrays({"II": samples}, fs=fs, units={"II": "mV"})
    case = Pipeline(Options(profile="paper")).case(Alarm(record, "x", "asystole"))
    return [(round(span.start_s), round(span.end_s), span.cause) for span in case.quality(case.ecg[0])]


@pytest.mark.parametrize("start", [0, 1, 249, 1234, 4500])
@pytest.mark.parametrize("gain", [1e-9, 1, 1e9])
def test_a_flat_line_takes_two_seconds_wherever_it_starts(start, gain):
    samples = live(size=gain)
    samples[start : start + 499] = 0.3 * gain
    assert find_flat_lines(samples, 250).tolist() == []
    samples[start : start + 500] = 0.3 * gain
    assert find_flat_lines(samples, 250).tolist() == [[start, start + 500]]


@pytest.mark.parametrize("count, found", [(499, []), (500, [[1000, 1500]])])
def test_a_zigzag_line_takes_two_seconds(count, found):
    samples = np.concatenate((np.arange(-1000.0, 0), np.arange(count) % 2, np.full(100, np.nan)))
    samples[999] = 0
    assert find_zigzag_lines(samples, 250).tolist() == found


def test_round_off_is_flat_and_no_zigzag():
    samples = 2.5 + 1e-12 * (np.arange(1000) % 2)
    assert find_flat_lines(samples, 250).tolist() == [[0, 1000]]
    assert find_zigzag_lines(samples, 250).tolist() == []


@pytest.mark.parametrize("fs", [62.5, 125, 250, 360, 1000])
@pytest.mark.parametrize("level", [0, 0.4])
def test_a_flat_line_survives_resampling(fs, level):
    samples = live(round(20 * fs))
    samples[round(8 * fs) : round(14 * fs)] = level
    assert marks(samples, fs) == [(-12, -6, "flat line")]


def test_the_faint_noise_of_an_asystole_is_not_flat():
    faint = signal.lfilter([0.1], [1, -0.9], live(size=0.02))
    samples = np.round(np.concatenate((live(size=2), faint)) * 200) / 200
    assert marks(samples, 250) == []


@pytest.mark.parametrize("find", [find_flat_lines, find_zigzag_lines])
@pytest.mark.parametrize("samples", [[], [1.0], np.full(1000, np.nan), np.full(1000, np.inf)])
def test_missing_samples_are_no_line(find, samples):
    assert find(samples, 250).shape == (0, 2)


def test_real_lines(challenge):
    pipeline = Pipeline(Options(profile="paper"))

    def causes(name):
        case = pipeline.case(Alarm(challenge / name, name))
        spans = ((channel.name, span) for channel in case.ecg + case.pulses for span in case.quality(channel))
        return {(channel, span.cause) for channel, span in spans if span.end_s > -10}

    assert causes("a443l") == causes("f543l") == {("PLETH", "zigzag line")}
    assert causes("a391l") == {("II", "flat line"), ("V", "flat line")}
