"""All predictions here are simulated."""

import numpy as np
import pytest
from scipy.stats import bootstrap

from frisson_train.algorithms.accuracy import balanced_accuracy
from frisson_train.validation.bootstrap import Resampler, metrics_for
from frisson_train.validation.model_selection import ModelSelection
from frisson_train.validation.splits import folds_by_track
from rigs.simulated_features import RATINGS, RIDGE, Echo, echoed, examples, features, search_space


def measured(plays, rated, groups=None, trainer=None):
    tracks = np.arange(len(rated))
    selector = ModelSelection(
        search_space([trainer or Echo()]),
        [examples(plays, rated)],
        folds_by_track(tracks),
        tracks if groups is None else groups,
    )
    return metrics_for(selector, selector.select(quick_only=True), "track")


def test_an_interval_is_fishers_with_twice_the_variance():
    random = np.random.default_rng(0)
    rated = random.normal(3, 0.3, 400)
    figures = measured(echoed(rated + random.normal(0, 0.3, 400)), rated)
    half = np.array([-1.96, 1.96]) * np.sqrt(2 * 1.06 / 397)
    fisher = np.tanh(np.arctanh(figures.spearman) + half)
    assert figures.intervals["spearman"] == pytest.approx(fisher, abs=0.02)


def test_resampled_accuracy_varies_as_scipys_does():
    random = np.random.default_rng(0)
    actual = 1.0 * (random.random(100) < 0.3)
    predicted = np.where(random.random(100) < 0.8, actual, 1 - actual)
    theirs = bootstrap(
        (predicted, actual), balanced_accuracy, paired=True, n_resamples=999, rng=random
    )
    ours = Resampler(np.arange(100)).balanced_accuracy(predicted, actual)
    assert ours.std() == pytest.approx(theirs.standard_error, rel=0.1)


def test_the_baseline_predicts_each_track_by_the_mean_of_the_others():
    rated = np.array([1.0, 1, 5, 5])
    assert measured(echoed(rated), rated).baseline_nrmse == pytest.approx(2 / 3, abs=1e-4)


@pytest.mark.parametrize(("days", "by_day"), [(4, False), (5, True)])
def test_five_days_or_more_are_resampled_whole(days, by_day):
    """Every day has the same errors, so only resampling tracks makes them vary."""
    rated, predicted = np.tile([1.0, 5], days), np.tile([1.0, 3], days)
    low, high = measured(echoed(predicted), rated, np.arange(2 * days) // 2).intervals["nrmse"]
    assert (low == high) == by_day


def test_a_model_that_knows_nothing_shows_as_chance():
    assert measured(np.ones((30, 1, 32)), RATINGS, trainer=RIDGE).spearman == 0
    nulls = [measured(features(seed=seed), RATINGS, trainer=RIDGE) for seed in range(40)]
    assert abs(np.mean([figures.spearman for figures in nulls])) < 0.12
    intervals = [figures.intervals["spearman"] for figures in nulls]
    assert sum(low < 0 <= high for low, high in intervals) >= 38


def test_no_interval_lies_wholly_below_chance():
    figures = measured(echoed(6 - RATINGS), RATINGS)
    assert (figures.spearman, figures.intervals["spearman"][1]) == (-1, 0)


def test_a_classifier_that_knows_nothing_gains_nothing_from_the_folds_means():
    assert measured(echoed(np.full(30, 3)), RATINGS).spearman == 0
