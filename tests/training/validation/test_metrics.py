"""All features here are simulated."""

import numpy as np
import pytest
from scipy.stats import pearsonr, spearmanr
from sklearn.metrics import (
    balanced_accuracy_score,
    brier_score_loss,
    r2_score,
    root_mean_squared_error,
)
from sklearn.utils.class_weight import compute_sample_weight

from frisson_train.validation import metrics
from frisson_train.validation.confounds import partial_correlation
from rigs.simulated_features import RATINGS


def test_metrics_agree_with_scipy_and_scikit_learn():
    random = np.random.default_rng(0)
    predicted, actual = random.integers(1, 6, 28).astype(float), RATINGS[:28]
    assert metrics.spearman(predicted, actual) == pytest.approx(spearmanr(predicted, actual)[0])
    assert 4 * metrics.nrmse(predicted, actual) == pytest.approx(
        root_mean_squared_error(actual, predicted)
    )
    assert metrics.balanced_accuracy(predicted, actual) == pytest.approx(
        balanced_accuracy_score(actual, predicted)
    )
    assert metrics.spearman(np.ones(28), actual) == 0
    assert metrics.skill_score(predicted[:, None], actual) == pytest.approx(
        r2_score(actual, predicted)
    )
    odds, liked = random.random(28), (actual > 3) * 1.0
    brier = brier_score_loss(liked, odds, sample_weight=compute_sample_weight("balanced", liked))
    assert metrics.skill_score(np.c_[1 - odds, odds], liked) == pytest.approx(1 - brier / 0.25)
    plain = pearsonr(predicted, actual, alternative="greater")
    assert partial_correlation(predicted, actual, np.ones((28, 1))) == pytest.approx(tuple(plain))
