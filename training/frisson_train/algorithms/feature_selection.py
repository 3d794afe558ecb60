"""NeuroPicks' feature selection: rank by distance correlation, then keep what raises it."""

import numpy as np
from scipy.spatial.distance import cdist

from frisson.eeg.samples import Floats
from frisson_train.algorithms.distance_correlation import SortedColumns, TargetDependence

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
    return FeatureSelector(features).select(target, categorical)


class FeatureSelector:
    """Selects among one set of (tracks, features) for any number of targets."""

    def __init__(self, features: Floats) -> None:
        self._scaled = _standardised(features)
        self._sorted = SortedColumns(self._scaled)

    def select(self, target: Floats, categorical: bool, groups: int = 1) -> list[int]:
        """Column numbers, best first, all from that one of so many equal groups with the best."""
        scaled, dependence = self._scaled, TargetDependence(target, categorical)
        singly = dependence.of_columns(self._sorted).reshape(groups, -1)
        group = int(singly.max(axis=1).argmax())
        ranking = np.argsort(-singly[group], kind="stable")[:SHORTLIST] + group * singly.shape[1]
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
