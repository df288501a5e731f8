import math

import numpy as np
import pytest
from scipy.stats import truncnorm

from alarmguard_ventricular import sprt
from alarmguard_ventricular.sprt import TruncatedGaussian

VF, VT = TruncatedGaussian(-0.0145, 0.2875), TruncatedGaussian(0.0118, 0.0311)
TIMES_S = np.arange(5000) / 250


def test_the_papers_vf_row_comes_back():
    fitted = TruncatedGaussian.fit(0.2242, 0.1707)
    # The paper's moments are rounded to four places, and the fit magnifies that.
    assert (fitted.mu, fitted.sigma) == pytest.approx((-0.0145, 0.2875), abs=5e-4)
    assert fitted.k == pytest.approx(2.0838, abs=3e-3)
    assert (VF.mean, VF.deviation, VF.k) == pytest.approx((0.2242, 0.1707, 2.0838), abs=1e-4)


def test_the_papers_vt_row_repeats_mu_and_sigma_as_its_moments():
    assert (VT.mean, VT.deviation) == pytest.approx((0.0296, 0.0210), abs=1e-4)
    assert VT.k == pytest.approx(1.5437, abs=1e-3)


@pytest.mark.parametrize(("mu", "sigma"), [(-3, 0.5), (-0.1, 0.3), (0, 1), (2, 0.4), (50, 1)])
def test_the_density_and_its_fit_agree_with_scipy(mu, sigma):
    reference = truncnorm(-mu / sigma, np.inf, mu, sigma)
    fitted = TruncatedGaussian.fit(reference.mean(), reference.std())
    assert (fitted.mu, fitted.sigma) == pytest.approx((mu, sigma), abs=1e-5)
    values = reference.ppf([0.01, 0.5, 0.99])
    assert fitted.logpdf(values) == pytest.approx(reference.logpdf(values), abs=1e-5)


@pytest.mark.parametrize(("mean", "deviation"), [(0.0118, 0.0311), (0.2, 0.2), (0.2, 0), (0, 0)])
def test_the_fit_copes_with_moments_that_no_cut_gaussian_has(mean, deviation):
    fitted = TruncatedGaussian.fit(mean, deviation)
    assert fitted.mean == pytest.approx(mean, abs=2e-4)
    assert np.isfinite(fitted.logpdf(np.array([0, 0.1, 5]))).all()


@pytest.mark.parametrize("values", [[0.3], [0.0] * 10, [0.07, 0.09, 0.1, 0.11, 0.12], [0.07] * 3, []])
def test_the_test_stops_where_the_papers_decision_rule_does(values):
    rhythm, steps = None, len(values)
    limit = 2 * math.log((1 - sprt.ERROR_RATE) / sprt.ERROR_RATE)
    for m in range(1, len(values) + 1):
        g = sum(((x - VT.mu) / VT.sigma) ** 2 - ((x - VF.mu) / VF.sigma) ** 2 for x in values[:m])
        middle = 2 * m * math.log(VT.k * VF.sigma / (VF.k * VT.sigma))
        if abs(g - middle) >= limit:
            rhythm, steps = "VF" if g > middle else "VT", m
            break
    decision = sprt.sequential_test(values, vf=VF, vt=VT)
    assert (decision.rhythm, decision.steps) == (rhythm, steps)


def test_blanking_runs_from_the_last_crossing_that_was_counted():
    spikes = np.zeros(250)
    spikes[[10, 28, 46, 150]] = 1
    assert (250 * sprt.threshold_crossings(spikes, 250, blanking_s=0.06)).tolist() == [10, 28, 46, 150]
    assert (250 * sprt.threshold_crossings(spikes, 250, blanking_s=0.08)).tolist() == [10, 46, 150]


def test_each_second_has_its_own_threshold():
    spikes = np.zeros(500)
    spikes[[50, 150, 350]] = 10, 1, 1
    assert sprt.threshold_crossings(spikes, 250, blanking_s=0.06).tolist() == [0.2, 1.4]


def test_variability_is_equation_two():
    # Rectified, 5.5 Hz crosses every 91 ms, so only 100 ms of blanking halves the rate.
    assert sprt.blanking_variability(np.sin(2 * np.pi * 5.5 * TIMES_S), 250) == pytest.approx(
        [1] * 10, abs=0.05
    )
    assert sprt.blanking_variability(np.sin(2 * np.pi * 3 * TIMES_S), 250).tolist() == [0] * 10


def test_latest_reads_the_end_of_the_lead():
    lead = np.sin(2 * np.pi * np.where(TIMES_S < 10, 3, 5.5) * TIMES_S)
    assert sprt.blanking_variability(lead, 250).max() == 0
    assert sprt.blanking_variability(lead, 250, latest=True).min() > 0.9


def test_thakors_interval_is_the_period():
    intervals_ms = sprt.crossing_intervals_ms(np.sin(2 * np.pi * 4.3 * TIMES_S), 250)
    assert intervals_ms == pytest.approx([1000 / 4.3] * 18, abs=2)


@pytest.mark.parametrize("sign", [1, -1])
def test_thakors_interval_counts_a_wide_beat_once_whichever_way_it_points(sign):
    beats = sign * np.exp(-(((TIMES_S % 0.48 - 0.24) / 0.06) ** 2))
    assert np.median(sprt.crossing_intervals_ms(beats, 250)) == pytest.approx(480, abs=5)
