from itertools import product

import numpy as np
import pytest

from alarmguard_ventricular import markov


def spell(text):
    return np.eye(3)[["RT-".index(letter) for letter in text]]


@pytest.mark.parametrize(
    ("height", "letters"),
    [(0.9, [1, 0, 0]), (0.65, [0.25, 0.75, 0]), (0.3, [0, 1, 0]), (0.03, [0, 0.2, 0.8]), (0.02, [0, 0, 1])],
)
def test_soft_letters_follow_equations_five_to_seven(height, letters):
    assert markov.soft_letters(np.array([height]))[0] == pytest.approx(letters)


def test_no_t_peak_stands_beside_an_r_peak():
    assert markov.soft_letters(np.array([1, 0.3, 0.3])).tolist() == spell("R-T").tolist()


def test_beats_on_a_drifting_baseline_become_r_letters():
    lead = np.linspace(0, 1, 1250)
    lead[130::250] += 1
    letters = markov.encode(lead, 250)
    assert letters.shape == (100, 3)
    assert letters.sum(axis=1) == pytest.approx(1)
    assert np.flatnonzero(letters[:, 0]).tolist() == [10, 30, 50, 70, 90]


def test_states_are_the_frequent_words_and_each_step_goes_to_the_longest_suffix():
    # Above 0.3 of ten letters: R (4), "-" (6) and nothing longer, since words end with their segments.
    chain = markov.Chain.fit([spell("R--R-"), spell("-R--R")], least_frequency=0.3)
    r, t, dash = chain.successors[0]
    assert len(chain.successors) == 3
    assert t == 0
    assert (chain.successors == [r, 0, dash]).all()
    assert chain.probabilities[r] == pytest.approx(np.array([1, 1, 4]) / 6)
    assert chain.probabilities[dash] == pytest.approx(np.array([4, 1, 3]) / 8)


def test_the_likelihood_sums_over_every_spelling():
    random = np.random.default_rng(0)
    chain = markov.Chain.fit(random.dirichlet([0.3] * 3, (20, 30)), least_frequency=0.02)
    soft = random.dirichlet([1] * 3, 5)
    total = 0
    for word in product(range(3), repeat=5):
        state, probability = 0, 1
        for position, letter in enumerate(word):
            probability *= chain.probabilities[state, letter] * soft[position, letter]
            state = chain.successors[state, letter]
        total += probability
    assert chain.log_likelihood([soft])[0] == pytest.approx(np.log(total))


def test_two_chains_tell_apart_rhythms_with_the_same_letters():
    fast, slow = spell("R-" * 20), spell("RR--" * 10)
    chains = {"ventricular": markov.Chain.fit([fast] * 5), "other": markov.Chain.fit([slow] * 5)}
    on_fast, on_slow, on_unseen = markov.log_likelihood_ratio([fast, slow, spell("T" * 40)], **chains)
    assert on_fast > 0 > on_slow
    assert np.isfinite(on_unseen)


def test_an_inverted_lead_has_the_same_letters():
    lead = np.random.default_rng(0).normal(0, 0.01, 1250)
    lead[130::250] -= 1
    assert np.flatnonzero(markov.encode(lead, 250)[:, 0]).tolist() == [10, 30, 50, 70, 90]
    assert markov.encode(lead, 250) == pytest.approx(markov.encode(-lead, 250))
