"""NeuroPicks' feature selection: rank by distance correlation, then keep what raises it."""

import numpy as np
from scipy.spatial.distance import cdist

from frisson.eeg.samples import Floats
from frisson_train.algorithms.distance_correlation import TargetDependence

# The paper walks the whole ranking. Far down it, a feature raises the correlation only by chance.
SHORTLIST = 32
_ROUNDING = 1e-9


def _standardised(features: Floats) -> Floats:
    varies = np.ptp(features, axis=0) > _ROUNDING
    centred: Floats = (features - features.mean(axis=0)) * varies
    return centred / np.where(varies, features.std(axis=0), 1)


def joint_distance_correlation(features: Floats, target: Floats, categorical: bool) -> float:
    """Distance correlation of all the standardised columns together with the target."""
    scaled = _standardised(features)
    return TargetDependence(target, categorical).of_distances(cdist(scaled, scaled))


def select_features(features: Floats, target: Floats, categorical: bool) -> list[int]:
    """Column numbers, best first. Each row must be independent of the rest: one per track."""
    scaled = _standardised(features)
    dependence = TargetDependence(target, categorical)
    ranking = np.argsort(-dependence.of_columns(scaled), kind="stable")[:SHORTLIST]
    chosen: list[int] = []
    best = -1.0
    squared = np.zeros((len(scaled), len(scaled)))
    for column in ranking.tolist():
        extended = squared + np.square(scaled[:, column, None] - scaled[:, column])
        correlation = dependence.of_distances(np.sqrt(extended))
        if correlation > best + _ROUNDING:
            chosen.append(column)
            best, squared = correlation, extended
    return chosen
