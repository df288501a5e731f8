import numpy as np
import pytest

from alarmguard_ventricular import morphology

BEATS_S = np.arange(0.5, 9.5, 0.8)


def drawn(rate_hz=250, t_heights_mv=(0.3,)):
    """Beats with Q 32 ms before R, and a T wave that lasts from 160 to 320 ms after it."""
    times_s = np.arange(10 * rate_hz) / rate_hz
    corners_s = [-0.05, -0.032, 0, 0.032, 0.05, 0.16, 0.24, 0.32]
    return sum(
        np.interp(times_s - at_s, corners_s, [0, -0.2, 1.5, -0.2, 0, 0, t_mv, 0])
        for at_s, t_mv in zip(BEATS_S, np.resize(t_heights_mv, len(BEATS_S)), strict=True)
    )


def test_the_thresholds_close_in_until_no_peak_lies_between():
    assert morphology.converge_thresholds(np.array([1, 0.9, 0.1])) == 0.6
    assert morphology.converge_thresholds(np.array([1, 0.58, 0.1])) == pytest.approx(0.575)
    assert morphology.converge_thresholds(np.array([1, 0.5])) == pytest.approx(0.5)


@pytest.mark.parametrize("rate_hz", [128, 250, 360])
@pytest.mark.parametrize("sign", [1, -1])
def test_each_r_peak_is_found(rate_hz, sign):
    assert morphology.detect_qrs(sign * drawn(rate_hz), rate_hz) / rate_hz == pytest.approx(
        BEATS_S, abs=0.012
    )


def test_the_limits_are_those_drawn():
    waves = morphology.delineate(drawn(), 250)
    for points, after_s in ((waves.q, -0.032), (waves.t_peak, 0.24)):
        assert points / 250 == pytest.approx(BEATS_S + after_s, abs=0.009)
    # The baseline beyond a limit is level, so the lowest point may lie a little outside the wave.
    assert waves.t_start / 250 == pytest.approx(BEATS_S + 0.14, abs=0.025)
    assert waves.t_end / 250 == pytest.approx(BEATS_S + 0.34, abs=0.025)


def test_the_features_are_those_drawn():
    found = morphology.features(drawn(), 250)
    assert found.qt_s + found.tq_s == pytest.approx(0.8, abs=0.004)
    assert found.qt_s == pytest.approx(0.37, abs=0.025)
    assert found.t_rising_area_mv_s + found.t_falling_area_mv_s == pytest.approx(found.t_area_mv_s, abs=0.002)
    assert found.t_falling_slope_mv_per_s == pytest.approx(0.3 / 0.1, rel=0.25)
    assert found.st_slope_mv_per_s < 0.5
    assert found.t_correlation > 0.99
    assert found.t_alternans_mv < 0.01
    assert morphology.features(drawn(t_heights_mv=(0.3, 0.5)), 250).t_alternans_mv == pytest.approx(
        0.2, abs=0.02
    )
    assert morphology.features(drawn(t_heights_mv=(0.6,)), 250).t_area_mv_s > found.t_area_mv_s + 0.015


def test_one_beat_gives_no_features():
    lead = 0.05 * np.sin(np.arange(2500) / 50)
    lead[1200] = 5
    assert morphology.features(lead, 250).reason == "too few beats found"
