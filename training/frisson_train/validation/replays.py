"""Gives each play of a replayed track its own row, since the daemon scores one play at a time.

A model is still fitted on examples, which pool the plays of a track.
"""

from dataclasses import replace

import numpy as np

from frisson.eeg.samples import Floats
from frisson_train.algorithms.folds import Rows
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Targets

# So that a favourite track does not outweigh the rest.
MOST_PLAYS = 5


def by_play(examples: Examples) -> Examples:
    """The same study with a row for each play, which has its own rating and its own day.

    A track keeps up to `MOST_PLAYS`, spread evenly from its first to its last.
    """
    kept = [
        (row, play)
        for row, group in enumerate(examples.trials)
        for play in np.linspace(0, len(group) - 1, min(len(group), MOST_PLAYS), dtype=int).tolist()
    ]
    if len(kept) == len(examples.trials):
        return examples
    trials = [examples.trials[row][play] for row, play in kept]
    repeated = examples.targets.take(np.array([row for row, _ in kept]))
    values = [trial.rating or mean for trial, mean in zip(trials, repeated.values, strict=True)]
    return replace(
        examples,
        plays=[[examples.plays[row][play]] for row, play in kept],
        targets=replace(repeated, values=np.array(values, float)),
        sittings=[trial.sitting for trial in trials],
        trials=[[trial] for trial in trials],
    )


def only(examples: Examples, rows: Rows) -> Examples:
    """The study with only these rows."""
    kept = rows.tolist()
    return replace(
        examples,
        plays=[examples.plays[row] for row in kept],
        targets=examples.targets.take(rows),
        sittings=[examples.sittings[row] for row in kept],
        trials=[examples.trials[row] for row in kept],
    )


def example_numbers(examples: Examples) -> Rows:
    """For each row, a number for its listener, track and class, in the order of the rows."""
    targets, numbers = examples.targets, dict[tuple[str, int, float], int]()
    classes = targets.values if targets.classes else np.zeros(len(targets.values))
    keys = zip(examples.sittings, targets.tracks.tolist(), classes.tolist(), strict=True)
    return np.array(
        [numbers.setdefault((who, track, code), len(numbers)) for (who, _), track, code in keys]
    )


def means_by(groups: Rows, values: Floats) -> Floats:
    """The mean of each group's values. The groups are numbered from 0, with none missing."""
    # Rounded, so that ratings whose mean is 3 count as neither like nor dislike.
    means: Floats = (np.bincount(groups, values) / np.bincount(groups)).round(9)
    return means


class Pooling:
    """Joins some rows into examples. `numbers` is `example_numbers`, or None if each row is one."""

    def __init__(self, rows: Rows, numbers: Rows | None) -> None:
        self._rows = rows
        _, first, self._groups = np.unique(
            rows if numbers is None else numbers[rows], return_index=True, return_inverse=True
        )
        self._first = rows[first]

    def targets(self, targets: Targets) -> Targets:
        """Each example's class, or its mean rating."""
        pooled = targets.take(self._first)
        if len(self._first) == len(self._rows):
            return pooled
        return replace(pooled, values=means_by(self._groups, targets.values[self._rows]))

    def members(self) -> list[list[int]]:
        """Each example's rows."""
        members: list[list[int]] = [[] for _ in self._first]
        for group, row in zip(self._groups.tolist(), self._rows.tolist(), strict=True):
            members[group].append(row)
        return members

    def mean(self, values: Floats) -> Floats:
        """Of (..., rows of the study), the mean over these examples, each weighing the same."""
        weights = 1 / np.bincount(self._groups)[self._groups]
        mean: Floats = values[..., self._rows] @ weights / len(self._first)
        return mean
