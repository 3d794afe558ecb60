"""All features here are simulated."""

import numpy as np
import pytest
from scipy.stats import norm

from frisson.learning.calibration import bounds_for
from frisson_train.algorithms.folds import Fold
from frisson_train.validation.calibration import calibrate
from frisson_train.validation.splits import folds_by_track
from rigs.simulated_features import RATINGS


def test_intervals_and_thresholds_hold_on_new_tracks():
    def tracks(count, noise):
        ratings = random.integers(1, 6, count).astype(float)
        scores = ratings[:, None] + random.normal(0, noise, (count, 1))
        return scores + random.normal(0, 0.2, (count, 10)), ratings

    random, covered, wrong, caught = np.random.default_rng(0), [], [], []
    folds, hours = folds_by_track(np.arange(30)), np.full(30, 4 / 60)
    for _ in range(60):
        calibration = calibrate(*tracks(30, 0.5), hours, folds)
        scores, ratings = tracks(300, 0.5)
        covered.append(np.mean(np.abs(scores - ratings[:, None]) <= calibration.margin))
        skipped = scores.min(axis=1) < calibration.skip_below
        wrong.append(np.count_nonzero(skipped & (ratings >= 3)) / 20)
        caught.append(skipped[ratings < 3].mean())
    assert np.mean(covered) == pytest.approx(0.8, abs=0.04)
    assert (np.mean(wrong) <= 0.5, np.mean(caught) > 0.6) == (True, True)
    useless = calibrate(3 + random.normal(0, 0.5, (30, 10)), RATINGS, hours, folds)
    assert (useless.skip_below, useless.wrong_skips_per_hour) == (None, None)


def one_out(count):
    rows = np.arange(count)
    return [Fold(np.delete(rows, row), rows[[row]]) for row in rows]


@pytest.mark.parametrize(("lowest", "highest"), [(2.0, 4.0), (1.7, 4.4)])
def test_thresholds_stand_just_clear_of_the_neutral_tracks_extremes(lowest, highest):
    """Half a wrong action is allowed in this one hour: 5 % of the ten neutral tracks."""
    ratings = np.repeat([1.0, 3, 5], [5, 10, 5])
    scores = [np.array([lowest, highest] if rating == 3 else [rating]) for rating in ratings]
    bounds, clearance = bounds_for(scores, ratings, np.full(20, 1 / 20)), 0.1 * norm.ppf(0.95)
    assert bounds.skip_below == pytest.approx(lowest - clearance - 0.005, abs=0.005)
    assert bounds.like_above == pytest.approx(highest + clearance + 0.005, abs=0.005)


def test_wrong_skips_are_counted_under_thresholds_that_were_set_without_the_track():
    ratings = np.repeat([1.0, 4], 10)
    scores = ratings[:, None].copy()
    scores[-1] = 1.6
    calibration = calibrate(scores, ratings, np.full(20, 0.5 / 20), one_out(20))
    # The final threshold has seen the odd track, and spares it.
    assert 1 < calibration.skip_below < 1.6
    assert (calibration.wrong_skips, calibration.wrong_skips_per_hour) == (1, 2)
    assert calibration.disliked_skipped == 1


def test_the_margin_is_the_conformal_quantile_and_its_coverage_is_held_out():
    errors = np.arange(1, 13) / 10
    calibration = calibrate(3 + errors[:, None], np.full(12, 3.0), np.ones(12), one_out(12))
    # Rank ceil(0.8 × 13) of the twelve; and without any one track, rank 10 of the other eleven.
    assert (calibration.margin, calibration.coverage) == (1.1, round(10 / 12, 3))


def test_a_track_weighs_the_same_however_many_windows_it_has():
    scores = [np.full(1, 3.1)] * 11 + [np.full(100, 5.0)]
    assert bounds_for(scores, np.full(12, 3.0), np.ones(12)).margin == 0.1


def test_a_threshold_that_is_often_wrong_is_refused_even_within_the_hourly_allowance():
    ratings = np.repeat([1.0, 4], [3, 10])
    assert bounds_for(np.full((13, 1), 1.5), ratings, np.full(13, 100)).skip_below is None


def test_the_margin_of_a_verdict_is_that_of_the_mean_window():
    bounds = bounds_for(np.tile([2.2, 4.2], (12, 1)), np.full(12, 3.0), np.ones(12))
    assert (bounds.margin, bounds.track_margin) == (1.2, 0.2)
