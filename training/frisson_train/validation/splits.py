"""Folds that keep a track whole, and permutations that keep a sitting's ratings in it."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from frisson.bundle import Split
from frisson.errors import FrissonError
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Rows

MAX_FOLDS = 10
# For choosing a method inside a fold.
_CHOOSING_FOLDS = 3


class Fold(NamedTuple):
    seen: Rows
    held_out: Rows

    def within(self, rows: Rows) -> "Fold":
        """For examples cut down to these rows, and numbered anew."""
        return Fold(*(np.flatnonzero(np.isin(rows, part)) for part in self))


def _folds(fold_of_row: Rows, tracks: Rows) -> list[Fold]:
    """Whatever decides the held-out rows, none of their tracks is seen."""
    held_out = (np.flatnonzero(fold_of_row == fold) for fold in np.unique(fold_of_row))
    return [Fold(np.flatnonzero(~np.isin(tracks, tracks[rows])), rows) for rows in held_out]


def _dealt(groups: Rows, count: int) -> Rows:
    names, codes = np.unique(groups, return_inverse=True)
    # A fixed seed, so that nobody can fit again and again until the folds are lucky.
    return (np.random.default_rng(0).permutation(len(names)) % count)[codes]


def groups_for(split: Split, examples: Examples) -> Rows:
    """For each example, a number for its track, its listener's day, or its listener."""
    if split == "track":
        return examples.targets.tracks
    keys = [repr(each if split == "day" else each[0]) for each in examples.sittings]
    return np.unique(keys, return_inverse=True)[1]


def folds_by_track(tracks: Rows) -> list[Fold]:
    """They ignore the targets, so permutations share them."""
    return _folds(_dealt(tracks, MAX_FOLDS), tracks)


def folds_for(split: Split, examples: Examples) -> list[Fold]:
    tracks = examples.targets.tracks
    if split == "track":
        return folds_by_track(tracks)
    folds = _folds(_dealt(groups_for(split, examples), MAX_FOLDS), tracks)
    if split == "day":
        folds = [_without_its_days(fold, examples) for fold in folds]
    if not all(len(fold.seen) for fold in folds):
        raise FrissonError(
            f"leaving a {split} out leaves nothing to train on: it takes two {split}s, and "
            "tracks that not all of them share; use --split track"
        )
    return folds


def _without_its_days(fold: Fold, examples: Examples) -> Fold:
    """A repeated track belongs to its first day, yet carries the EEG of its other days too."""
    days = {examples.sittings[row] for row in fold.held_out.tolist()}
    apart = [days.isdisjoint(t.sitting for t in examples.trials[row]) for row in fold.seen.tolist()]
    return Fold(fold.seen[np.array(apart, bool)], fold.held_out)


def choosing_folds(tracks: Rows, groups: Rows) -> list[Fold]:
    """Inside a fold, split as the outer ones are: what is chosen must carry to a new day too."""
    folds = _folds(_dealt(groups, _CHOOSING_FOLDS), tracks)
    whole = all(len(fold.seen) for fold in folds)
    return folds if whole else _folds(_dealt(tracks, _CHOOSING_FOLDS), tracks)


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
