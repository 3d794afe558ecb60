"""Distance correlation (Székely, Rizzo and Bakirov), arranged for many features and one target.

A permutation test calls this thousands of times, and `dcor` would spend that time on the target's
n × n matrices again and again.
"""

import numpy as np

from frisson.eeg.samples import Floats


class TargetDependence:
    """Distance correlation of anything with one target.

    The distance between two targets is the squared distance between two rows of a thin matrix U:
    one column per step between ratings, or per class. Their centred distances are then -2·U·Uᵀ.
    """

    def __init__(self, target: Floats, categorical: bool) -> None:
        levels = np.unique(target)
        if categorical:
            rows = (target[:, None] == levels) / np.sqrt(2)
        else:
            rows = (target[:, None] > levels[:-1]) * np.sqrt(np.diff(levels))
        self._rows: Floats = rows - rows.mean(axis=0)
        self._spread = 4 * float(np.square(self._rows.T @ self._rows).sum())

    def of_columns(self, features: Floats) -> Floats:
        """For each column alone. Sorted, its distances are sums of gaps: no n × n matrix."""
        count = len(features)
        order = np.argsort(features, axis=0, kind="stable")
        ranked = np.take_along_axis(features, order, axis=0) - features.mean(axis=0)
        crossing = np.zeros((count - 1, features.shape[1]))
        for column in self._rows.T:
            crossing += np.square(np.cumsum(column[order[:-1]], axis=0))
        covariance = 4 * (np.diff(ranked, axis=0) * crossing).sum(axis=0)
        below = np.cumsum(ranked, axis=0)
        row_sums = ranked * (2 * np.arange(1, count + 1) - count)[:, None] - 2 * below
        return self._ratio(covariance, 2 * count * np.square(ranked).sum(axis=0), row_sums)

    def of_distances(self, distances: Floats) -> float:
        """For points given by the matrix of their distances."""
        covariance = -2 * float(np.vdot(self._rows, distances @ self._rows))
        squares = float(np.vdot(distances, distances))
        return float(self._ratio(covariance, squares, distances.sum(axis=0)))

    def _ratio(
        self, covariance: Floats | float, squares: Floats | float, row_sums: Floats
    ) -> Floats:
        count = len(row_sums)
        spread = (
            squares
            - 2 * np.square(row_sums).sum(axis=0) / count
            + np.square(row_sums.sum(axis=0) / count)
        )
        # A constant has no spread and no covariance, and counts as independent.
        scale = np.sqrt(np.maximum(spread * self._spread, np.finfo(float).tiny))
        correlation: Floats = np.sqrt(np.clip(covariance / scale, 0, 1))
        return correlation
