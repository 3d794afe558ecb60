"""The running test's arithmetic and states."""

import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import pearsonr

from frisson.learning.blocks import Dispersion, compared
from frisson.learning.evidence import RunningTest, block_evidence

UP = np.arange(6.0)
pairs = st.lists(st.tuples(st.floats(-30, 30), st.floats(-3, 3)), min_size=2, max_size=5)


@given(pairs)
def test_over_every_order_of_the_labels_a_blocks_evidence_averages_1(block):
    exponents, surprises = np.array(block).T
    orders = map(np.array, permutations(surprises))
    assert np.mean([block_evidence(exponents, order) for order in orders]) == pytest.approx(1)


def test_for_two_plays_it_is_twice_a_logistic_whatever_the_days_level():
    expected = 2 / (1 + math.exp(-0.7 * 1.5))
    for day in (0, 100):
        found = block_evidence(np.array([0.7, 0]) + day, np.array([1, -0.5]) - day)
        assert found == pytest.approx(expected)


def test_detection_needs_20_holds_down_to_5_and_is_dated_once():
    test, seen = RunningTest(), []
    for tracks, sign in enumerate([1] * 6 + [-1] * 2 + [1] * 6, 1):
        # Nearly doubles it, or leaves little more than the share that is never staked.
        test.add_block(np.array([1.5 + 20 * (sign > 0), 0]), np.array([sign, 0.0]), 1, tracks)
        seen.append((round(test.evidence), test.state))
    assert seen[3:10] == [
        (14, "learning"), (28, "detected"), (55, "detected"), (22, "detected"), (9, "detected"),
        (17, "detected"), (33, "detected"),
    ]  # fmt: skip
    for _ in range(2):
        test.add_block(100 * UP, -UP, 1, 99)
    assert (test.state, test.detected_at) == ("learning", 5)


def test_one_block_costs_at_most_a_factor_of_20_and_the_evidence_stays_finite():
    test = RunningTest()
    test.add_block(1e4 * UP, -UP, 1, 6)
    assert test.evidence == pytest.approx(0.05)
    for _ in range(500):
        test.add_block(1e4 * UP, UP, 1, 6)
    assert test.evidence == pytest.approx(1e9)


def test_dispersion_takes_the_root_of_a_blocks_evidence():
    test = RunningTest()
    test.add_block(100 * UP, UP, 2, 6)
    assert test.evidence == pytest.approx(0.05 + 0.95 * math.sqrt(720))


def test_the_correlation_and_its_interval_are_pearsons_and_fishers():
    guesses, noise = np.random.default_rng(0).normal(3, 1, (2, 40))
    test = RunningTest()
    for count, pair in enumerate(zip(guesses, guesses + noise, strict=True)):
        assert (test.correlation is None) == (count <= 10)
        test.add_rating(*pair)
    exact = pearsonr(guesses, guesses + noise)
    assert test.correlation == pytest.approx(exact.statistic, abs=0.005)
    assert test.interval == pytest.approx(tuple(exact.confidence_interval()), abs=0.01)


def test_not_found_needs_a_narrow_interval_and_is_withdrawn_by_better_guesses():
    test, states = RunningTest(), {}
    for number in range(1, 1001):
        guess = (-1) ** number
        test.add_rating(guess, guess if number > 600 else (-1) ** (number // 2))
        test.add_block(np.array([0.01, 0]), np.array([0, 1.0]), 1, number)
        states[number] = test.state, test.ratings_needed
    assert states[300][0] == "learning"
    assert states[600] == states[625] == ("not_found", None)
    assert states[700][0] == "learning"


def test_an_answer_is_hundreds_of_ratings_away_at_first_and_nearer_with_evidence():
    test = RunningTest()
    assert test.ratings_needed == 300
    test.add_block(100 * UP[:3], UP[:3], 1, 3)
    assert 100 <= test.ratings_needed <= 150


def test_a_block_is_compared_over_its_common_span_and_a_missing_value_says_nothing():
    short, long = np.array([[1, np.nan]]), np.array([[2, 5], [100, 100.0]])
    deviations, surprises = compared(((short, 0.1), (long, 0.2), (3 * long, 0.3)))
    assert deviations.tolist() == [[-2, 0], [-1, -5], [3, 5]]
    assert surprises.tolist() == [0.1, 0.2, 0.3]
    assert np.isnan(short[0, 1])


@pytest.mark.parametrize(("run", "factor"), [(1, 1), (3, 5)])
def test_dispersion_is_1_in_a_random_order_and_follows_runs_that_line_up(run, factor):
    """Two runs of three are one contrast, where a random order would have five."""
    random, dispersion = np.random.default_rng(0), Dispersion()
    for _ in range(400):
        block = random.normal(size=(6 // run, 32)).repeat(run, axis=0)
        block -= block.mean(axis=0)
        dispersion = dispersion.with_block(block[:, 1:], block[:, 0])
    assert dispersion.factor == pytest.approx(factor, rel=0.06)
