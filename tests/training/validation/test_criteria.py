"""All features here are simulated."""

import numpy as np
import pytest

from frisson.bundle import Figures
from frisson_train.validation.confounds import Confounding
from frisson_train.validation.criteria import Doubt, doubt_about
from rigs.simulated_features import RATINGS, examples, features


@pytest.mark.parametrize(
    ("spearman", "nrmse", "p", "by_day", "expected"),
    [
        (0.9, 0.1, 0.01, 0.5, None),
        (0.9, 0.1, 0.012, 0.5, Doubt.CHANCE),
        (0.2, 0.1, 0.002, 0.5, Doubt.USELESS),
        (0.9, 0.5, 0.002, 0.5, Doubt.USELESS),
        (0.9, 0.1, 0.002, -0.1, Doubt.NEW_DAYS),
    ],
)
def test_validation_needs_significance_and_usefulness(spearman, nrmse, p, by_day, expected):
    measured = Figures(spearman=spearman, nrmse=nrmse, baseline_nrmse=0.36)
    others = [Figures(spearman=by_day, split="day", folds=3)]
    assert doubt_about(measured, p, others, Confounding({}), examples(features())) is expected


GOOD = Figures(spearman=0.9, nrmse=0.1, baseline_nrmse=0.36)


@pytest.mark.parametrize(
    ("inseparable", "p", "expected"),
    [(False, 0.01, None), (False, 0.012, Doubt.CONFOUNDED), (True, 0.001, Doubt.CONFOUNDED)],
)
def test_a_confound_must_be_separable_and_leave_a_significant_effect(inseparable, p, expected):
    confounds = Confounding({}, "the day", inseparable, p)
    assert doubt_about(GOOD, 0.002, [], confounds, examples(RATINGS)) is expected


@pytest.mark.parametrize(("accuracy", "expected"), [(0.6, None), (0.59, Doubt.USELESS)])
def test_a_classifier_must_be_a_tenth_above_chance(accuracy, expected):
    measured = Figures(balanced_accuracy=accuracy, baseline_accuracy=0.5)
    assert doubt_about(measured, 0.002, [], Confounding({}), examples(RATINGS)) is expected


@pytest.mark.parametrize(("liked", "expected"), [(2, Doubt.DAY), (3, None)])
def test_there_must_be_a_hundred_different_shuffles(liked, expected):
    """Two likes among ten tracks can be placed in 45 ways, and three in 120."""
    ratings = np.where(np.arange(10) < liked, 5.0, 1)
    assert doubt_about(GOOD, 0.002, [], Confounding({}), examples(ratings, ratings)) is expected


@pytest.mark.parametrize(("days", "expected"), [(2, None), (3, Doubt.NEW_DAYS)])
def test_failing_on_new_days_counts_from_three_days(days, expected):
    others = [Figures(spearman=0, split="day", folds=days)]
    assert doubt_about(GOOD, 0.002, others, Confounding({}), examples(RATINGS)) is expected
