"""Folds that keep a track whole, and permutations that keep a sitting's ratings in it."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from frisson.errors import FrissonError
from frisson_train.targets import Rows

MAX_FOLDS = 10


class Fold(NamedTuple):
    seen: Rows
    held_out: Rows


def _folds(fold_of_row: Rows, tracks: Rows) -> list[Fold]:
    """Whatever decides the held-out rows, none of their tracks is seen."""
    held_out = (np.flatnonzero(fold_of_row == fold) for fold in np.unique(fold_of_row))
    return [Fold(np.flatnonzero(~np.isin(tracks, tracks[rows])), rows) for rows in held_out]


def folds_by_track(tracks: Rows) -> list[Fold]:
    """They ignore the targets, so permutations share them."""
    names, codes = np.unique(tracks, return_inverse=True)
    # A fixed seed, so that nobody can fit again and again until the folds are lucky.
    return _folds((np.random.default_rng(0).permutation(len(names)) % MAX_FOLDS)[codes], tracks)


def folds_by_listener(tracks: Rows, listeners: Sequence[str]) -> list[Fold]:
    folds = _folds(np.unique(listeners, return_inverse=True)[1], tracks)
    if not all(len(fold.seen) for fold in folds):
        raise FrissonError(
            "leaving a listener out leaves nothing to train on: it takes two listeners, and "
            "tracks that not everyone heard; use --split track, or name each play's track apart"
        )
    return folds


def inner_folds(tracks: Rows, classes: NDArray[Any], count: int) -> list[Fold]:
    """For tuning inside a fold. Tracks are dealt in order of class, to spread each class."""
    _, first, codes = np.unique(tracks, return_index=True, return_inverse=True)
    place = np.argsort(np.argsort(classes[first], kind="stable"))
    return [fold for fold in _folds((place % count)[codes], tracks) if len(fold.seen)]


def permutation_within(groups: Sequence[Hashable], random: np.random.Generator) -> Rows:
    rows_of: dict[Hashable, list[int]] = defaultdict(list)
    for row, group in enumerate(groups):
        rows_of[group].append(row)
    order = np.arange(len(groups))
    for rows in rows_of.values():
        order[rows] = random.permutation(rows)
    return order
