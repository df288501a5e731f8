import math

import numpy as np
import pytest
from scipy.stats import kurtosis

from alarmguard_ventricular import slope


def test_lempel_ziv_counts_the_phrases_of_its_definition():
    random = np.random.default_rng(0)
    for _ in range(100):
        bits = random.random(random.integers(2, 120)) < random.random()
        text, phrase, phrases = "".join(map(str, bits.astype(int))), "", 0
        for index, bit in enumerate(text):
            phrase += bit
            if phrase not in text[:index]:
                phrase, phrases = "", phrases + 1
        expected = (phrases + bool(phrase)) * math.log2(len(text)) / len(text)
        assert slope.lempel_ziv(bits) == pytest.approx(expected)


def test_a_slope_counts_after_a_turn_or_more_than_seven_steps():
    slopes = np.zeros(100)
    slopes[[10, 11, 12, 19, 27, 40]] = 1, 1, -1, -1, -1, 0.1
    assert np.flatnonzero(slope.slope_marks(slopes)).tolist() == [10, 12, 27]


def test_a_peak_sets_the_threshold_of_its_own_second_and_the_next():
    slopes = np.zeros(200)
    slopes[[25, 75, 125, 175]] = 1, 10, 1, 1
    assert np.flatnonzero(slope.slope_marks(slopes)).tolist() == [25, 75, 175]


def test_the_histogram_has_ten_levels():
    levels = np.array([0, 9, 4, 4, 5, 5, 5, 2])
    assert slope.slope_histogram(levels * 0.3 - 1) == pytest.approx(
        (kurtosis(levels, fisher=False), levels.var())
    )


def test_amplitude_is_cut_at_the_mean_unless_the_lead_mostly_rests():
    assert slope.amplitude_marks(np.sin(np.linspace(0, 20 * np.pi, 1000))).mean() == pytest.approx(
        0.5, abs=0.01
    )
    # Resting is measured against the peak on each side, so the beats need an S wave as well as an R wave.
    beats = np.random.default_rng(0).normal(0, 0.01, 1000)
    beats[::100], beats[1::100] = 1, -0.5
    assert np.flatnonzero(slope.amplitude_marks(beats)).tolist() == list(range(0, 1000, 100))
    assert np.flatnonzero(~slope.amplitude_marks(-beats)).tolist() == list(range(0, 1000, 100))


def test_a_short_run_is_not_diluted_in_the_busiest_count():
    times_s = np.arange(2500) / 250
    lead = np.sin(2 * np.pi * np.where(times_s < 8, 1.5, 5) * times_s)
    assert slope.features(lead, 250).slope_count < 40
    assert slope.busiest_slope_count(lead, 250, run_s=2) == pytest.approx(70, abs=4)


def test_the_threshold_weighs_both_classes_alike():
    values, positive = [*range(10), 6.5, 20], [False] * 10 + [True] * 2
    assert slope.fit_threshold(values, positive) == (6.25, 1)
    with pytest.raises(ValueError, match="both classes"):
        slope.fit_threshold([1, 2], [True, True])
