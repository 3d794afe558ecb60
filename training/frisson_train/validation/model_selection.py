"""Model selection by nested cross-validation, and its permutation test."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product, starmap
from typing import Any

import numpy as np

from frisson.eeg.samples import Floats, Mask
from frisson_train.algorithms.folds import Fold, Rows
from frisson_train.methods.base import BaseTrainer
from frisson_train.parallel import parallel_map
from frisson_train.progress import progress
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Targets
from frisson_train.validation.candidates import Candidate, SearchSpace
from frisson_train.validation.held_out import Encoding, Outputs, predict_fold
from frisson_train.validation.metrics import skill_score
from frisson_train.validation.splits import permutation_within, selection_folds

# The R² by which another candidate must beat the preferred one, with 30 independent tracks, days
# or listeners. Like sampling noise, it shrinks with the square root of their number.
_MARGIN, _MARGIN_GROUPS = 0.1, 30
# Once 10 of the first 99 shuffles score as well as the truth, the test stops: it will not pass.
_FIRST_SHUFFLES, _EARLY_STOP_COUNT = 99, 10
_LEARNING_SHARES = (0.3, 0.5, 0.7, 1.0)
# For all the folds' encodings, which would take as long again to make for each later pass.
_KEPT_BYTES = 2**27


@dataclass(frozen=True)
class Selection:
    """The best of some candidates, and held-out predictions that allow for the selecting."""

    # The best on the whole study, which is the one that goes into the bundle.
    chosen: Candidate
    # (examples, outputs), each from the candidate that its fold's inner folds selected.
    nested: Floats
    # The candidate selected in each outer fold.
    choices: list[Candidate]


class ModelSelection:
    """Held-out predictions of every candidate on one set of folds, made on construction.

    There is one `Examples` for each trainer. `groups` numbers each example's track, day or
    listener, whichever the folds hold out.
    """

    def __init__(
        self, space: SearchSpace, examples: Sequence[Examples], folds: Sequence[Fold], groups: Rows
    ) -> None:
        self._space, self.folds, self._examples = space, folds, examples
        self.candidates = space.candidates
        self.targets = targets = examples[0].targets
        self._margin = _MARGIN * math.sqrt(_MARGIN_GROUPS / len(np.unique(groups)))
        self._inner = [
            self._inner_folds(fold, groups) if len(space.candidates) > 1 else [] for fold in folds
        ]
        shape = (len(targets.values), len(targets.classes) or 1)
        self._means = {trainer: np.empty(shape) for trainer in self._used_trainers}
        self._windows: dict[tuple[int, int], Floats] = {}
        self._inner_means: dict[tuple[int, int], Floats] = {}
        self._encodings: dict[tuple[int, int], Encoding] = {}
        for trainer, number, outputs, inner in self._run(
            self._used_trainers, [targets], self._inner
        ):
            held_out = folds[number].held_out
            self._means[trainer][held_out] = outputs.means[0]
            for row, windows in zip(held_out.tolist(), outputs.windows, strict=True):
                self._windows[trainer, row] = windows
            if inner:
                self._inner_means[trainer, number] = np.concatenate(inner)

    @property
    def _used_trainers(self) -> list[int]:
        used = filter(None, (*self.candidates, self._space.fallback))
        return sorted({member for candidate in used for member in candidate.members})

    def trainer_of(self, candidate: Candidate) -> BaseTrainer[Any]:
        """The trainer of the candidate's first member."""
        return self._space.trainers[candidate.members[0]]

    def scored_by(self, candidate: Candidate) -> Mask:
        """Which examples have enough clean signal for the candidate. Shape (examples,)."""
        plays = (self._examples[member].plays for member in candidate.members)
        return np.array([all(by_member) for by_member in zip(*plays, strict=True)])

    def _outputs(
        self, candidate: Candidate, by_trainer: Mapping[int, Floats], rows: Rows | None = None
    ) -> Floats:
        """The candidate's outputs, or the fallback's where it has none.

        `by_trainer` holds arrays of (..., examples, outputs), for these rows or for all.
        """
        outputs = _blended([by_trainer[member] for member in candidate.members])
        if self._space.fallback is None:
            return outputs
        scored = self.scored_by(candidate)[slice(None) if rows is None else rows]
        return np.where(scored[:, None], outputs, by_trainer[self._space.fallback.members[0]])

    def _inner_folds(self, fold: Fold, groups: Rows) -> list[Fold]:
        rows = fold.train
        inner = selection_folds(self.targets.tracks[rows], groups[rows])
        return [Fold(rows[part.train], rows[part.held_out]) for part in inner]

    def _run(
        self, trainers: Sequence[int], versions: Sequence[Targets], inner: Sequence[Sequence[Fold]]
    ) -> Iterator[tuple[int, int, Outputs, list[Floats]]]:
        pairs = list(product(trainers, range(len(self.folds))))
        share = _KEPT_BYTES // (len(self._used_trainers) * len(self.folds))

        def task(trainer: int, fold: int) -> tuple[Any, ...]:
            known = self._encodings.get((trainer, fold))
            plays, room = (known, 0) if known else (self._examples[trainer].plays, share)
            return (
                self._space.trainers[trainer],
                plays,
                versions,
                self.folds[fold],
                inner[fold],
                room,
            )

        results = parallel_map(predict_fold, starmap(task, pairs))
        for pair, result in zip(
            pairs, progress(results, "Validating", "fold", len(pairs)), strict=True
        ):
            if result.encoding:
                self._encodings[pair] = result.encoding
            yield *pair, result.outputs, result.inner_means

    def means(self, candidate: Candidate) -> Floats:
        """The candidate's held-out outputs, with no selection. Shape (examples, outputs)."""
        return self._outputs(candidate, self._means)

    def windows(self, candidate: Candidate) -> list[Floats]:
        """The candidate's own held-out (windows, outputs) for each example, with no fallback."""
        rows = range(len(self.targets.values))
        return [_blended([self._windows[m, row] for m in candidate.members]) for row in rows]

    def _selection_score(self, candidate: Candidate, outputs: Floats, values: Floats) -> Floats:
        return skill_score(outputs, values) - (0 if candidate.preferred else self._margin)

    def selection_score(self, candidate: Candidate) -> float:
        """Cross-validated R² or Brier skill, less a margin unless the candidate is preferred."""
        return float(self._selection_score(candidate, self.means(candidate), self.targets.values))

    def select(self, quick_only: bool) -> Selection:
        return self.select_among([c for c in self.candidates if c.quick or not quick_only])

    def select_among(self, eligible: list[Candidate]) -> Selection:
        nested, choices = np.empty_like(self.means(eligible[0])), []
        for number, fold in enumerate(self.folds):
            choices.append(self._choice_within(number, eligible))
            nested[fold.held_out] = self.means(choices[-1])[fold.held_out]
        return Selection(max(eligible, key=self.selection_score), nested, choices)

    def _choice_within(self, fold: int, eligible: list[Candidate]) -> Candidate:
        if not self._inner[fold]:
            return eligible[0]
        rows = np.concatenate([inner.held_out for inner in self._inner[fold]])
        means = {trainer: self._inner_means[trainer, fold] for trainer in self._used_trainers}

        def selection_score(candidate: Candidate) -> float:
            outputs = self._outputs(candidate, means, rows)
            return float(self._selection_score(candidate, outputs, self.targets.values[rows]))

        return max(eligible, key=selection_score)

    def null_distribution(self, permutations: int) -> Floats:
        """Null distribution of the max-statistic permutation test.

        For each shuffle of the targets within days, the best selection score of any candidate.
        Shape (permutations,), or (99,) if the test stopped early.
        """
        random, sittings = np.random.default_rng(0), self._examples[0].sittings
        orders = (permutation_within(sittings, random) for _ in range(permutations))
        shuffles = [self.targets.shuffled(order) for order in orders]
        null = self._best_scores(shuffles[:_FIRST_SHUFFLES])
        best = max(map(self.selection_score, self.candidates))
        if permutations <= _FIRST_SHUFFLES or np.count_nonzero(null >= best) >= _EARLY_STOP_COUNT:
            return null
        return np.concatenate([null, self._best_scores(shuffles[_FIRST_SHUFFLES:])])

    def _best_scores(self, shuffles: Sequence[Targets]) -> Floats:
        refitted = [t for t in self._used_trainers if self._space.trainers[t].quick_to_fit]
        means = {t: self._means[t][None].repeat(len(shuffles), axis=0) for t in self._used_trainers}
        for trainer, number, outputs, _ in self._run(refitted, shuffles, [()] * len(self.folds)):
            means[trainer][:, self.folds[number].held_out] = outputs.means
        values, by_candidate = np.array([shuffle.values for shuffle in shuffles]), []
        for candidate in self.candidates:
            scores = self._selection_score(candidate, self._outputs(candidate, means), values)
            by_candidate.append(
                scores if candidate.members[0] in refitted else inflate_variance(scores)
            )
        best: Floats = np.max(by_candidate, axis=0)
        return best

    def learning_curve(self, candidate: Candidate) -> list[tuple[int, Floats]]:
        """For growing shares of each fold's training set: its mean size, and the outputs."""
        order = np.random.default_rng(0).permutation(self.targets.tracks.max() + 1)

        def part(fold: Fold, share: float) -> Fold:
            train = fold.train[np.argsort(order[self.targets.tracks[fold.train]], kind="stable")]
            return Fold(train[: max(1, round(share * len(train)))], fold.held_out)

        parts = [[part(fold, share) for share in _LEARNING_SHARES] for fold in self.folds]
        means = np.zeros((len(_LEARNING_SHARES), *self.means(candidate).shape))
        for _, number, _, inner in self._run(candidate.members, [self.targets], parts):
            means[:, self.folds[number].held_out] += np.array(inner) / len(candidate.members)
        sizes = np.mean([[len(fold.train) for fold in by_share] for by_share in parts], axis=0)
        return list(zip(np.rint(sizes).astype(int).tolist(), means, strict=True))


def _blended(members: list[Floats]) -> Floats:
    if len({outputs.shape for outputs in members}) > 1:  # one of them had too little clean signal
        members = [outputs.mean(axis=0, keepdims=True) for outputs in members]
    mean: Floats = np.mean(members, axis=0)
    return mean


def p_value(observed: float, null: Floats) -> float:
    # The true targets count as one of the permutations, and ties count against the model.
    return (1 + int(np.count_nonzero(null >= observed - 1e-9))) / (1 + len(null))


def inflate_variance(scores: Floats) -> Floats:
    """Double the variance of null scores that were found without refitting.

    Two similar tracks in different folds each help to predict the other, so a chance pairing counts
    twice. For a stable learner that doubles the null's variance, which shuffling against fixed
    predictions misses.
    """
    centre = float(scores.mean())
    return centre + math.sqrt(2) * (scores - centre)
