"""Folds that keep a track whole, and permutations that keep a sitting's ratings in it."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.intp]
MAX_FOLDS = 10


def folds_by_track(tracks: Sequence[str], random: np.random.Generator) -> list[Rows]:
    """The held-out rows of each fold. They ignore the targets, so permutations share them."""
    names, codes = np.unique(tracks, return_inverse=True)
    count = min(MAX_FOLDS, len(names))
    fold_of_row = (random.permutation(len(names)) % count)[codes]
    return [np.flatnonzero(fold_of_row == fold) for fold in range(count)]


def permutation_within(groups: Sequence[Hashable], random: np.random.Generator) -> Rows:
    rows_of: dict[Hashable, list[int]] = defaultdict(list)
    for row, group in enumerate(groups):
        rows_of[group].append(row)
    order = np.arange(len(groups))
    for rows in rows_of.values():
        order[rows] = random.permutation(rows)
    return order
