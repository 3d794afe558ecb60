"""Splits a study by track, day or listener. No track is ever on both sides."""

import numpy as np

from frisson.bundle import Split
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson_train.algorithms.folds import Fold, Rows, assign_folds, folds_from
from frisson_train.study.examples import Examples
from frisson_train.validation.runs import Runs, reach_among_plays, rows_by_sitting

MAX_FOLDS = 10
_SELECTION_FOLDS = 3
# Where tracks are replayed on other days, so many sets of days are each split into so many parts.
_REPLAYED_DAY_FOLDS, _REPLAYED_PARTS = 3, 4
# Two runs to a group keep most runs whole.
_RUNS_IN_A_GROUP = 2


def groups_for(split: Split, examples: Examples) -> Rows:
    """For each row, a number for its track, its listener's day, or its listener.

    If the targets come in runs, neighbouring tracks share a number, and the numbers rise with time.
    """
    if split == "track":
        return _track_groups(examples.targets.tracks, Runs.of(examples))
    keys = [repr(sitting if split == "day" else sitting[0]) for sitting in examples.sittings]
    return np.unique(keys, return_inverse=True)[1]


def _track_groups(tracks: Rows, runs: Runs) -> Rows:
    if runs.length == 1:
        return tracks
    track_of = np.empty(len(runs.values), np.intp)
    track_of[runs.numbers] = tracks
    in_order = list(dict.fromkeys(track_of[np.concatenate(runs.sittings)].tolist()))
    place = np.zeros(tracks.max() + 1, np.intp)
    place[in_order] = np.arange(len(in_order))
    groups = max(len(in_order) // (_RUNS_IN_A_GROUP * runs.length), MAX_FOLDS)
    return np.asarray(place[tracks] * groups // len(in_order))


def folds_by_track(tracks: Rows) -> list[Fold]:
    """Up to ten folds of whole tracks, drawn with no regard to time."""
    return folds_from(assign_folds(tracks, MAX_FOLDS), tracks)


def folds_for(split: Split, examples: Examples) -> list[Fold]:
    """Folds that hold out whole tracks, days or listeners, and never train on a held-out track."""
    tracks = examples.targets.tracks
    if split == "track":
        return _track_folds(examples)
    groups = groups_for(split, examples)
    folds = folds_from(assign_folds(groups, MAX_FOLDS), tracks)
    if split == "day":
        if any(2 * len(fold.train) < len(tracks) - len(fold.held_out) for fold in folds):
            folds = _folds_by_day_and_track(groups, tracks)
        folds = [_without_its_days(fold, examples) for fold in folds]
    if not all(len(fold.train) for fold in folds):
        raise FrissonError(
            f"leaving a {split} out leaves nothing to train on: it takes two {split}s, and "
            "tracks that not all of them share; use --split track"
        )
    return folds


def _track_folds(examples: Examples) -> list[Fold]:
    """With runs, each fold is a stretch of the history, and training omits the plays beside it."""
    tracks, runs = examples.targets.tracks, Runs.of(examples)
    folds, gap = folds_by_track(tracks), runs.length
    if runs.length > 1:
        groups = _track_groups(tracks, runs)
        folds = folds_from(groups * MAX_FOLDS // (groups.max() + 1), tracks)
    if len(runs.values) < len(tracks):
        gap = max(gap, reach_among_plays(examples))
    if gap == 1:
        return folds
    times, gap = np.empty(len(tracks)), min(gap, len(tracks) // MAX_FOLDS)
    for number, rows in enumerate(rows_by_sitting(examples)):
        times[rows] = np.arange(len(rows)) + 2 * number * len(tracks)
    return [_apart(fold, times, gap) for fold in folds]


def _apart(fold: Fold, times: Floats, gap: int) -> Fold:
    """Drop the training rows within `gap` of a held-out one, but never over half of them."""
    if not len(fold.train):
        return fold
    distances = np.abs(times[fold.train, None] - times[fold.held_out]).min(axis=1)
    return Fold(fold.train[distances >= min(gap + 1, np.median(distances))], fold.held_out)


def _folds_by_day_and_track(days: Rows, tracks: Rows) -> list[Fold]:
    """For replays: some tracks on some days are predicted from other tracks on the other days."""
    day_fold, part = assign_folds(days, _REPLAYED_DAY_FOLDS), assign_folds(tracks, _REPLAYED_PARTS)
    return [
        Fold(train[day_fold[train] != day_fold[held_out[0]]], held_out)
        for train, held_out in folds_from(day_fold * _REPLAYED_PARTS + part, tracks)
    ]


def _without_its_days(fold: Fold, examples: Examples) -> Fold:
    """Drop training rows that pool a play from a held-out day with their others."""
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
    whole = all(2 * len(fold.train) >= len(tracks) - len(fold.held_out) > 0 for fold in folds)
    return folds if whole else folds_from(assign_folds(tracks, _SELECTION_FOLDS), tracks)
