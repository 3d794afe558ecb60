"""Cross-validation folds over row numbers, which never put one track on both sides."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.intp]


class Fold(NamedTuple):
    """One split of the examples, as row numbers: those to fit on, and those to predict."""

    train: Rows
    held_out: Rows

    def within(self, rows: Rows) -> "Fold":
        """The fold restricted to these rows, and renumbered by position among them."""
        return Fold(*(np.flatnonzero(np.isin(rows, part)) for part in self))


def folds_from(fold_of_row: Rows, tracks: Rows) -> list[Fold]:
    """One fold for each fold number. Training omits every track that has a held-out row."""
    held_out = (np.flatnonzero(fold_of_row == fold) for fold in np.unique(fold_of_row))
    return [Fold(np.flatnonzero(~np.isin(tracks, tracks[rows])), rows) for rows in held_out]


def assign_folds(groups: Rows, count: int) -> Rows:
    """A fold number below `count` for each row, the same for all rows of one group."""
    names, codes = np.unique(groups, return_inverse=True)
    # A fixed seed, so that fitting again cannot draw more favourable folds.
    return (np.random.default_rng(0).permutation(len(names)) % count)[codes]


def tuning_folds(tracks: Rows, classes: NDArray[Any], count: int) -> list[Fold]:
    """Inner folds for tuning a learner's settings, grouped by track and stratified by class."""
    _, first, codes = np.unique(tracks, return_index=True, return_inverse=True)
    place = np.argsort(np.argsort(classes[first], kind="stable"))
    return [fold for fold in folds_from((place % count)[codes], tracks) if len(fold.train)]
