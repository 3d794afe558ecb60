"""Splits a study by track, day or listener, and shuffles its targets within days."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from frisson.bundle import Split
from frisson.errors import FrissonError
from frisson_train.algorithms.folds import Fold, Rows, assign_folds, folds_from
from frisson_train.study.examples import Examples

MAX_FOLDS = 10
_SELECTION_FOLDS = 3


def groups_for(split: Split, examples: Examples) -> Rows:
    """For each example, a number for its track, its listener's day, or its listener."""
    if split == "track":
        return examples.targets.tracks
    keys = [repr(sitting if split == "day" else sitting[0]) for sitting in examples.sittings]
    return np.unique(keys, return_inverse=True)[1]


def folds_by_track(tracks: Rows) -> list[Fold]:
    """Up to ten folds of whole tracks. They ignore the targets, so permutations share them."""
    return folds_from(assign_folds(tracks, MAX_FOLDS), tracks)


def folds_for(split: Split, examples: Examples) -> list[Fold]:
    """Folds that hold out whole tracks, days or listeners, and never train on a held-out track."""
    tracks = examples.targets.tracks
    if split == "track":
        return folds_by_track(tracks)
    folds = folds_from(assign_folds(groups_for(split, examples), MAX_FOLDS), tracks)
    if split == "day":
        folds = [_without_its_days(fold, examples) for fold in folds]
    if not all(len(fold.train) for fold in folds):
        raise FrissonError(
            f"leaving a {split} out leaves nothing to train on: it takes two {split}s, and "
            "tracks that not all of them share; use --split track"
        )
    return folds


def _without_its_days(fold: Fold, examples: Examples) -> Fold:
    """Drop training tracks that were also played on a held-out day.

    An example belongs to its first day, but pools the EEG of all its plays.
    """
    days = {examples.sittings[row] for row in fold.held_out.tolist()}
    apart = [
        days.isdisjoint(t.sitting for t in examples.trials[row]) for row in fold.train.tolist()
    ]
    return Fold(fold.train[np.array(apart, bool)], fold.held_out)


def selection_folds(tracks: Rows, groups: Rows) -> list[Fold]:
    """Inner folds for model selection, grouped as the outer ones are, or else by track.

    A model that must work on a new day has to be selected on new days too.
    """
    folds = folds_from(assign_folds(groups, _SELECTION_FOLDS), tracks)
    whole = all(len(fold.train) for fold in folds)
    return folds if whole else folds_from(assign_folds(tracks, _SELECTION_FOLDS), tracks)


def permutation_within(groups: Sequence[Hashable], random: np.random.Generator) -> Rows:
    """A random order of the rows, in which each stays within its group."""
    rows_of: dict[Hashable, list[int]] = defaultdict(list)
    for row, group in enumerate(groups):
        rows_of[group].append(row)
    order = np.arange(len(groups))
    for rows in rows_of.values():
        order[rows] = random.permutation(rows)
    return order
