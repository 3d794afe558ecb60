"""The order of play, the runs of like ratings in it, and shuffles that keep those runs.

Neighbouring tracks share the state of the headset. If they share their ratings too, as on an album,
then the EEG predicts a rating from its neighbour's, and a plain shuffle takes that for an effect.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Self

import numpy as np

from frisson.eeg.samples import Floats
from frisson_train.algorithms.folds import Rows
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Targets
from frisson_train.study.trials import in_order_of_play
from frisson_train.validation.replays import example_numbers, means_by

_RUN_LENGTHS = np.array([2, 3, 4, 6, 8, 12, 16, 24, 32])
# Lenient, since runs that are missed cost more than runs that are imagined.
_RUNS_P, _RUNS_SHUFFLES = 0.1, 199
# A shuffle moves pieces that hold this many runs, so that it breaks few of them.
_RUNS_IN_A_PIECE = 4
# Fewer pieces have too few orders for any result to stand out.
_LEAST_PIECES = 4


def rows_by_sitting(examples: Examples) -> list[Rows]:
    """Each sitting's rows in the order of play. A row that pools plays counts as its first."""
    by_table = attrgetter("order")
    rows = {min(group, key=by_table): row for row, group in enumerate(examples.trials)}
    sittings: dict[tuple[str, str], list[int]] = defaultdict(list)
    for trial in in_order_of_play(sorted(rows, key=by_table)):
        sittings[trial.sitting].append(rows[trial])
    return [np.array(rows) for rows in sittings.values()]


@dataclass(frozen=True)
class Runs:
    """A study's examples in the order of their first play, and how far their targets are alike."""

    # For each row of the study, its example.
    numbers: Rows
    # For each sitting, the examples that were first played in it.
    sittings: list[Rows]
    # Each example's class, or its mean rating.
    values: Floats
    # About how many neighbours share a target. 1 if the targets show no runs.
    length: int

    @classmethod
    def of(cls, examples: Examples) -> Self:
        numbers, targets = example_numbers(examples), examples.targets
        seen, sittings = set[int](), []
        for rows in rows_by_sitting(examples):
            if new := [n for n in dict.fromkeys(numbers[rows].tolist()) if n not in seen]:
                sittings.append(np.array(new))
                seen.update(new)
        values = means_by(numbers, targets.values)
        return cls(numbers, sittings, values, _run_length(values, sittings, bool(targets.classes)))

    def shuffled(self, targets: Targets, random: np.random.Generator, count: int) -> list[Targets]:
        """The targets moved between examples. A play keeps its difference from its track's mean."""
        own = targets.values - self.values[self.numbers]
        orders = self.orders(random, count)[:, self.numbers]
        return [replace(targets, values=values + own) for values in self.values[orders]]

    def orders(self, random: np.random.Generator, count: int) -> Rows:
        """Random orders of the examples, in which each stays in its sitting: (count, examples).

        With runs, a sitting is rotated and cut into pieces, which are reordered and reversed.
        """
        orders = np.empty((count, len(self.values)), np.intp)
        for examples, pieces in zip(self.sittings, self._pieces(), strict=True):
            size = len(examples)
            place = (np.arange(size) + random.integers(size, size=(count, 1))) % size
            piece = place * pieces // size
            ranks = random.random((count, pieces)).argsort(axis=1)
            directions = random.choice([-1, 1], (count, pieces))
            keys = 2 * size * np.take_along_axis(ranks, piece, 1)
            keys += place * np.take_along_axis(directions, piece, 1)
            orders[:, examples] = examples[keys.argsort(axis=1)]
        return orders

    def _pieces(self) -> list[int]:
        sizes = np.array([len(examples) for examples in self.sittings])
        if self.length == 1:
            return list(sizes)
        pieces = np.maximum(sizes // (_RUNS_IN_A_PIECE * self.length), 1)
        # A sitting too short to hold two runs adds next to no orders.
        counts = (sizes >= 2 * self.length) | (sizes == sizes.max())
        while pieces[counts].sum() < min(_LEAST_PIECES, sizes[counts].sum()):
            pieces[np.argmax(counts * sizes / pieces)] += 1
        return list(pieces)


def reach_among_plays(plays: Examples) -> int:
    """As `Runs.length`, but with replays in their places: albums may be made of known tracks."""
    numbers = example_numbers(plays)
    # A play that was paused, or put on repeat, is no run.
    sittings = [rows[np.diff(numbers[rows], prepend=-1) != 0] for rows in rows_by_sitting(plays)]
    values = means_by(numbers, plays.targets.values)[numbers]
    return _run_length(values, sittings, bool(plays.targets.classes))


def _run_length(values: Floats, sittings: list[Rows], categorical: bool) -> int:
    """The length of run that best fits the targets' autocorrelation, if that is significant.

    Runs of one length give an autocorrelation that falls in a straight line to zero at that lag.
    Each length is scored against plain shuffles within sittings, and so is the best score.
    """
    sizes = [len(examples) for examples in sittings]
    sitting, series = np.arange(len(sizes)).repeat(sizes), values[np.concatenate(sittings)]
    if not categorical:
        series = series - means_by(sitting, series)[sitting]
    noise = np.random.default_rng(0).random((_RUNS_SHUFFLES, len(series)))
    versions = np.vstack([series, series[(sitting + noise).argsort(axis=1)]])
    lengths = _RUN_LENGTHS[max(2, max(sizes) // 2) >= _RUN_LENGTHS]
    lags, likeness = np.arange(1, lengths[-1]), np.equal if categorical else np.multiply
    by_lag = [
        likeness(versions[:, lag:], versions[:, :-lag]) @ (1.0 * (sitting[lag:] == sitting[:-lag]))
        for lag in lags.tolist()
    ]
    scores = (1 - lags / lengths[:, None]).clip(0) @ np.array(by_lag)
    scores -= scores.mean(axis=1, keepdims=True)
    scores /= np.maximum(scores.std(axis=1, keepdims=True), 1e-6)
    best = scores.max(axis=0)
    return int(lengths[scores[:, 0].argmax()]) if np.mean(best >= best[0] - 1e-6) <= _RUNS_P else 1
