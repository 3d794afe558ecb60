"""Distance correlation (Székely, Rizzo and Bakirov), arranged for many features and one target.

A permutation test calls this thousands of times, and `dcor` would spend that time on the target's
n × n matrices again and again.
"""

import math
from typing import Any

import numpy as np

from frisson.eeg.samples import Floats

# A constant has no spread and no covariance, and counts as independent.
_TINY = float(np.finfo(float).tiny)


class SortedColumns:
    """What the distance correlation of each column needs that is the same for every target."""

    def __init__(self, features: Floats) -> None:
        count = len(features)
        order = np.argsort(features, axis=0, kind="stable")
        ranked = np.take_along_axis(features, order, axis=0) - features.mean(axis=0)
        # Both (rows - 1, columns): the row below each gap between neighbours, and its width.
        self.order, self.gaps = order[:-1], np.diff(ranked, axis=0)
        below = np.cumsum(ranked, axis=0)
        row_sums = ranked * (2 * np.arange(1, count + 1) - count)[:, None] - 2 * below
        self.spread: Floats = _spread(2 * count * np.square(ranked).sum(axis=0), row_sums)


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

    def of_columns(self, features: Floats | SortedColumns) -> Floats:
        """For each column alone. Sorted, its distances are sums of gaps: no n × n matrix."""
        columns = features if isinstance(features, SortedColumns) else SortedColumns(features)
        crossing = np.zeros(columns.gaps.shape)
        for step in self._rows.T:
            crossing += np.square(np.cumsum(step[columns.order], axis=0))
        covariance = 4 * (columns.gaps * crossing).sum(axis=0)
        scale = np.sqrt(np.maximum(columns.spread * self._spread, _TINY))
        correlation: Floats = np.sqrt(np.clip(covariance / scale, 0, 1))
        return correlation

    def of_distances(self, distances: Floats) -> float:
        """For points given by the matrix of their distances."""
        covariance = -2 * float(np.vdot(self._rows, distances @ self._rows))
        spread = _spread(np.vdot(distances, distances), distances.sum(axis=0))
        scale = math.sqrt(max(float(spread) * self._spread, _TINY))
        return math.sqrt(min(max(covariance / scale, 0), 1))


def _spread(squares: Any, row_sums: Floats) -> Any:
    """The sum of squares of doubly centred distances, from that of the plain ones."""
    count = len(row_sums)
    return squares - 2 * (row_sums**2).sum(axis=0) / count + (row_sums.sum(axis=0) / count) ** 2
