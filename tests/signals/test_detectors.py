"""The detectors' behaviour on drawn signals. Their accuracy is tested on real ones, in test_real_beats.py."""

import numpy as np
import pytest

from alarmguard_beats import detect_pulses, detect_qrs

# Waves of one beat: (delay in s, width in s, height).
P_WAVE = [(-0.17, 0.025, 0.15)]
NORMAL = [*P_WAVE, (-0.03, 0.008, -0.1), (0, 0.011, 1.0), (0.03, 0.009, -0.25), (0.27, 0.05, 0.3)]
WIDE = [(0, 0.035, 1.3), (0.13, 0.05, -0.5)]
PULSE = [(0, 0.06, 1.0), (0.3, 0.06, 0.4)]
BEATS_S = np.arange(0.5, 59.6, 0.8)
BOTH = pytest.mark.parametrize("detect, waves", [(detect_qrs, NORMAL), (detect_pulses, PULSE)])


def draw(beats_s, waves, rate_hz=250, noise=0.005, duration_s=60):
    times_s = np.arange(0, duration_s, 1 / rate_hz)
    drawn = np.random.default_rng(0).normal(0, noise, len(times_s))
    for beat_s in beats_s:
        near = slice(*np.searchsorted(times_s, [beat_s - 0.4, beat_s + 0.6]))
        for delay_s, width_s, height in waves:
            drawn[near] += height * np.exp(-0.5 * ((times_s[near] - beat_s - delay_s) / width_s) ** 2)
    return drawn


def assert_found(found, beats_s, rate_hz=250, *, ignoring=(0, 0), within_s=0.025):
    found_s, beats_s = (t[(t < ignoring[0]) | (t > ignoring[1])] for t in (found / rate_hz, beats_s))
    np.testing.assert_allclose(found_s, beats_s, atol=within_s)


@BOTH
@pytest.mark.parametrize("rate_hz", [50, 62.5, 100, 125, 128, 200, 239, 360, 500, 1000, 2000])
def test_any_rate(detect, waves, rate_hz):
    assert_found(detect(draw(BEATS_S, waves, rate_hz), rate_hz), BEATS_S, rate_hz)


@BOTH
@pytest.mark.parametrize("gain, offset", [(1e-9, 0), (1e-3, 5), (1e6, -1e8)])
def test_any_scale(detect, waves, gain, offset):
    samples = draw(BEATS_S, waves)
    np.testing.assert_array_equal(detect(gain * samples + offset, 250), detect(samples, 250))


def test_either_polarity_gives_the_r_peak():
    samples = draw(BEATS_S, NORMAL)
    assert_found(detect_qrs(-samples, 250), BEATS_S, within_s=0.005)
    np.testing.assert_array_equal(detect_qrs(-samples, 250), detect_qrs(samples, 250))


@BOTH
@pytest.mark.parametrize("rate_hz", [125, 250, 360])
@pytest.mark.parametrize("disturbance_hz", [0.25, 50, 60])
def test_hum_and_wander_change_nothing(detect, waves, rate_hz, disturbance_hz):
    samples = draw(BEATS_S, waves, rate_hz)
    samples += 0.5 * np.sin(2 * np.pi * disturbance_hz * np.arange(len(samples)) / rate_hz + 1)
    assert_found(detect(samples, rate_hz), BEATS_S, rate_hz, within_s=0.04)


@pytest.mark.parametrize("rate_bpm", [20, 30, 120, 180, 220, 250, 270])
@pytest.mark.parametrize("waves", [NORMAL, WIDE], ids=["narrow", "wide"])
def test_slow_and_fast_rhythms(rate_bpm, waves):
    beats_s = np.arange(0.5, 59.6, 60 / rate_bpm)
    assert_found(detect_qrs(draw(beats_s, waves), 250), beats_s, ignoring=(0, 0.6))


@pytest.mark.parametrize("rate_bpm", [20, 30, 120, 180, 240])
def test_slow_and_fast_pulses(rate_bpm):
    beats_s = np.arange(0.5, 59.4, 60 / rate_bpm)
    assert_found(detect_pulses(draw(beats_s, PULSE if rate_bpm < 150 else PULSE[:1]), 250), beats_s)


@pytest.mark.parametrize("rate_bpm", [150, 200, 250])
def test_a_ventricular_run_amid_normal_beats(rate_bpm):
    run_s = np.arange(30.7, 40, 60 / rate_bpm)
    normal_s = BEATS_S[(BEATS_S < 30.2) | (BEATS_S > 40.5)]
    samples = draw(normal_s, NORMAL) + draw(run_s, WIDE)
    assert_found(detect_qrs(samples, 250), np.sort([*normal_s, *run_s]))


def test_tall_t_waves_are_no_beats():
    assert_found(detect_qrs(draw(BEATS_S, [*NORMAL, (0.27, 0.04, 0.9)]), 250), BEATS_S)


def test_search_back_finds_a_small_beat():
    samples = draw(BEATS_S, NORMAL) - 0.7 * draw(BEATS_S[[40]], NORMAL)
    assert_found(detect_qrs(samples, 250), BEATS_S)


@BOTH
@pytest.mark.parametrize("start_s, end_s", [(0, 2), (30, 30.3), (20, 32)])
def test_recovery_from_a_huge_artefact(detect, waves, start_s, end_s):
    samples = draw(BEATS_S, waves)
    burst = samples[round(start_s * 250) : round(end_s * 250)]
    burst += np.random.default_rng(1).normal(0, 50, len(burst))
    assert_found(detect(samples, 250), BEATS_S, ignoring=(start_s - 0.5, end_s + 0.6))


@BOTH
@pytest.mark.parametrize("gain", [0.15, 6])
def test_a_change_of_gain_is_followed(detect, waves, gain):
    samples = draw(BEATS_S, waves)
    samples[7600:] *= gain
    assert_found(detect(samples, 250), BEATS_S, ignoring=(30, 33))


@pytest.mark.parametrize("start_s, end_s", [(30, 36), (15, 60), (0, 20)])
@pytest.mark.parametrize("p_waves", [0, 1, 1.6])
def test_no_beat_in_a_pause_with_or_without_p_waves(start_s, end_s, p_waves):
    beats_s = BEATS_S[(start_s > BEATS_S) | (end_s < BEATS_S)]
    samples = draw(beats_s, NORMAL[1:]) + p_waves * draw(BEATS_S, P_WAVE)
    assert_found(detect_qrs(samples, 250), beats_s)


def test_no_pulse_in_a_pause():
    assert_found(detect_pulses(draw(BEATS_S[:20], PULSE), 250), BEATS_S[:20])


@BOTH
@pytest.mark.parametrize("filler", [np.nan, np.inf])
def test_no_beat_in_a_gap_or_at_its_edges(detect, waves, filler):
    samples = draw(BEATS_S, waves)
    samples[5100:] += 3
    samples[5050:7050] = filler
    assert_found(detect(samples, 250), BEATS_S[(BEATS_S < 20.2) | (BEATS_S > 28.2)])


@BOTH
def test_single_missing_samples_lose_no_beat_and_hold_none(detect, waves):
    samples = draw(BEATS_S, waves)
    samples[::25] = np.nan
    found = detect(samples, 250)
    assert_found(found, BEATS_S)
    assert not np.isnan(samples[found]).any()


NOTHING = {
    "empty": [],
    "one sample": [1.0],
    "zeros": np.zeros(5000),
    "constant": np.full(5000, 0.37),
    "missing": np.full(5000, np.nan),
    "zigzag": np.tile([1.0, 1.1], 2500),
    "ramp": np.linspace(0, 1, 5000),
    "noise": np.random.default_rng(0).normal(0, 0.01, 75000),
    "flicker": 0.005 * (np.random.default_rng(0).random(15000) < 0.004),
    "hum": np.sin(2 * np.pi * 50 * np.arange(15000) / 250) + np.random.default_rng(0).normal(0, 0.01, 15000),
}


@pytest.mark.parametrize("detect", [detect_qrs, detect_pulses])
@pytest.mark.parametrize("name", NOTHING)
def test_nothing_is_found_in_nothing(detect, name):
    found = detect(NOTHING[name], 250)
    assert found.tolist() == [] and found.dtype.kind == "i"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("detect", [detect_qrs, detect_pulses])
def test_odd_input_gives_ordered_indices_of_real_samples(detect):
    random = np.random.default_rng(0)
    for _ in range(400):
        samples = random.standard_cauchy(int(10 ** random.uniform(0, 3.5))).cumsum()
        samples[random.random(len(samples)) < random.choice([0, 0.01, 0.9])] = np.nan
        found = detect(samples, random.choice([1, 8, 30, 125, 250, 999.9]))
        assert (np.diff(found) > 0).all() and np.isfinite(samples[found]).all()


@pytest.mark.parametrize("detect", [detect_qrs, detect_pulses])
def test_wrong_arguments_are_named(detect):
    with pytest.raises(ValueError, match="one dimension"):
        detect(np.zeros((2, 500)), 250)
    with pytest.raises(ValueError, match="rate_hz"):
        detect(np.zeros(500), 0)
