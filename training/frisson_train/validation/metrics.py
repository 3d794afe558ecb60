"""Figures of merit, each over one prediction per track."""

import numpy as np
from scipy.stats import rankdata

from frisson.bundle import HIGHEST_RATING, LOWEST_RATING
from frisson.samples import Floats


def spearman(predicted: Floats, rated: Floats) -> float:
    """0 where either side is constant, which is a failure to predict and not an error."""
    if np.ptp(predicted) == 0 or np.ptp(rated) == 0:
        return 0.0
    return float(np.corrcoef(rankdata(predicted), rankdata(rated))[0, 1])


def nrmse(predicted: Floats, rated: Floats) -> float:
    return float(np.sqrt(np.mean((predicted - rated) ** 2)) / (HIGHEST_RATING - LOWEST_RATING))


def balanced_accuracy(predicted: Floats, actual: Floats) -> float:
    return float(np.mean([np.mean(predicted[actual == c] == c) for c in np.unique(actual)]))
