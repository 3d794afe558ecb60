import numpy as np
import pytest

from frisson_train.study.targets import Targets
from frisson_train.validation.bootstrap import metrics_for
from frisson_train.validation.splits import folds_by_track


def test_a_bootstrap_interval_agrees_with_fishers():
    random, tracks = np.random.default_rng(0), np.arange(400)
    rated = random.normal(size=400)
    predicted = rated + random.normal(size=400)
    measured = metrics_for(
        predicted[:, None], Targets(rated, tracks), "track", folds_by_track(tracks), tracks
    )
    fisher = np.tanh(np.arctanh(measured.spearman) + np.array([-1.96, 1.96]) * np.sqrt(1.06 / 397))
    assert measured.intervals["spearman"] == pytest.approx(fisher, abs=0.015)


def test_the_baseline_predicts_each_track_by_the_mean_of_the_others():
    rated, tracks = np.array([1.0, 1, 5, 5]), np.arange(4)
    measured = metrics_for(
        rated[:, None], Targets(rated, tracks), "track", folds_by_track(tracks), tracks
    )
    assert measured.baseline_nrmse == pytest.approx((11 / 3 - 1) / 4, abs=1e-4)


@pytest.mark.parametrize(("days", "by_day"), [(4, False), (5, True)])
def test_five_days_or_more_are_resampled_whole(days, by_day):
    """Every day has the same errors, so only resampling tracks makes them vary."""
    tracks = np.arange(2 * days)
    rated, predicted = np.tile([1.0, 5], days), np.tile([1.0, 3], days)
    measured = metrics_for(
        predicted[:, None], Targets(rated, tracks), "day", folds_by_track(tracks), tracks // 2
    )
    low, high = measured.intervals["nrmse"]
    assert (low == high) == by_day
