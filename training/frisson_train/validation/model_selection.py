"""Model selection by nested cross-validation."""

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
from frisson_train.validation.held_out import Encoding, Outputs, baselines, predict_fold
from frisson_train.validation.metrics import skill_score
from frisson_train.validation.runs import Runs
from frisson_train.validation.splits import selection_folds

# The R² by which another candidate must beat the preferred one, with 30 independent tracks, days
# or listeners. Like sampling noise, it shrinks with the square root of their number.
_MARGIN, _MARGIN_GROUPS = 0.1, 30
# With more examples than this, refitting every model for every shuffle would take hours.
MOST_REFITTED = 200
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
    # The same, without the differences between the folds' mean training ratings.
    centred: Floats
    # The candidate selected in each outer fold.
    choices: list[Candidate]


class ModelSelection:
    """Held-out predictions of every candidate on one set of folds, made on construction.

    There is one `Examples` for each trainer, whose rows may be examples or plays. `groups` numbers
    each row's track, day or listener, whichever the folds hold out. Unless it is `nested`, the
    folds make no choice of their own.
    """

    def __init__(
        self,
        space: SearchSpace,
        examples: Sequence[Examples],
        folds: Sequence[Fold],
        groups: Rows,
        nested: bool = True,
    ) -> None:
        self._space, self.folds, self._examples = space, folds, examples
        self.candidates, self.groups = space.candidates, groups
        self.targets = targets = examples[0].targets
        self.trials = [trials[0] for trials in examples[0].trials]
        self.runs = Runs.of(examples[0])
        self.baseline = baselines([targets], folds, self.runs.numbers)[0]
        self.margin = _MARGIN * math.sqrt(_MARGIN_GROUPS / len(np.unique(groups)))
        selects = nested and len(space.candidates) > 1
        self._inner = [self._inner_folds(fold, groups) if selects else [] for fold in folds]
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
        return self._trainers_of(self.candidates)

    def _trainers_of(self, candidates: list[Candidate]) -> list[int]:
        used = filter(None, (*candidates, self._space.fallback))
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
                self.runs.numbers,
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

    def centred(self, candidate: Candidate) -> Floats:
        """As `means`, with each fold's mean training rating replaced by their average.

        A fold that holds out high ratings trains on low ones. Left in, that alone would give a
        model that knows nothing a rank correlation near -1.
        """
        level = self.baseline.mean(axis=0)
        moved = {each: self._rebased(each, level) for each in self._trainers_of([candidate])}
        # Rounded, so that equal predictions tie.
        return self._outputs(candidate, moved).round(9)

    def _rebased(self, trainer: int, baseline: Floats) -> Floats:
        shift: Floats = self._follows_baseline(trainer) * (baseline - self.baseline)
        return self._means[trainer] + shift

    def _follows_baseline(self, trainer: int) -> Mask:
        """Where the outputs move with the mean training rating, as a classifier's do not."""
        classifies = self._space.trainers[trainer].classifies
        return np.array([[not (classifies and plays)] for plays in self._examples[trainer].plays])

    def windows(self, candidate: Candidate) -> list[Floats]:
        """The candidate's own held-out (windows, outputs) for each example, with no fallback."""
        rows = range(len(self.targets.values))
        return [_blended([self._windows[m, row] for m in candidate.members]) for row in rows]

    def _penalty(self, candidate: Candidate) -> float:
        return 0 if candidate.preferred else self.margin

    def skill(self, candidate: Candidate) -> float:
        """Cross-validated R² or Brier skill, against each fold's own baseline."""
        return float(skill_score(self.means(candidate), self.targets.values, self.baseline))

    def selection_score(self, candidate: Candidate) -> float:
        """Its skill, less a margin unless the candidate is preferred."""
        return self.skill(candidate) - self._penalty(candidate)

    def select(self, quick_only: bool) -> Selection:
        return self.select_among([c for c in self.candidates if c.quick or not quick_only])

    def select_among(self, eligible: list[Candidate]) -> Selection:
        choices = [self._choice_within(number, eligible) for number in range(len(self.folds))]
        outputs = {chosen: (self.means(chosen), self.centred(chosen)) for chosen in set(choices)}
        nested, centred = np.empty((2, *self.baseline.shape))
        for (_, rows), choice in zip(self.folds, choices, strict=True):
            nested[rows], centred[rows] = (part[rows] for part in outputs[choice])
        return Selection(max(eligible, key=self.selection_score), nested, centred, choices)

    def _choice_within(self, fold: int, eligible: list[Candidate]) -> Candidate:
        if not self._inner[fold] or len(eligible) == 1:
            return eligible[0]
        rows = np.concatenate([inner.held_out for inner in self._inner[fold]])
        means = {trainer: self._inner_means[trainer, fold] for trainer in self._used_trainers}
        baseline = baselines([self.targets], self._inner[fold], self.runs.numbers)[0, rows]

        def selection_score(candidate: Candidate) -> float:
            outputs = self._outputs(candidate, means, rows)
            skill = skill_score(outputs, self.targets.values[rows], baseline)
            return float(skill) - self._penalty(candidate)

        return max(eligible, key=selection_score)

    def best_scores(self, shuffles: Sequence[Targets], default_only: bool = False) -> Floats:
        """For each shuffle of the targets, the best selection score of any candidate.

        With `default_only`, it tries only the preferred candidates and the fallback.
        """
        tried = [
            candidate
            for candidate in self.candidates
            if candidate.preferred or candidate == self._space.fallback or not default_only
        ]
        small = len(self.runs.values) <= MOST_REFITTED
        trainers, used = self._space.trainers, self._trainers_of(tried)
        refitted = [trainer for trainer in used if small and trainers[trainer].quick_to_fit]
        baseline = baselines(shuffles, self.folds, self.runs.numbers)
        means = {trainer: self._rebased(trainer, baseline) for trainer in used}
        for trainer, number, outputs, _ in self._run(refitted, shuffles, [()] * len(self.folds)):
            means[trainer][:, self.folds[number].held_out] = outputs.means
        values, by_candidate = np.array([shuffle.values for shuffle in shuffles]), []
        for candidate in tried:
            scores = skill_score(self._outputs(candidate, means), values, baseline)
            exact = set(candidate.members).issubset(refitted)
            by_candidate.append(
                (scores if exact else inflate_variance(scores)) - self._penalty(candidate)
            )
        best: Floats = np.max(by_candidate, axis=0)
        return best

    def learning_curve(self, candidate: Candidate) -> list[tuple[int, Floats]]:
        """For growing shares of each fold's training set: its mean size, and `centred`."""
        order = np.random.default_rng(0).permutation(self.targets.tracks.max() + 1)

        def part(fold: Fold, share: float) -> Fold:
            train = fold.train[np.argsort(order[self.targets.tracks[fold.train]], kind="stable")]
            return Fold(train[: max(1, round(share * len(train)))], fold.held_out)

        parts = [[part(fold, share) for share in _LEARNING_SHARES] for fold in self.folds]
        means = np.zeros((len(_LEARNING_SHARES), *self.means(candidate).shape))
        numbers, shares = self.runs.numbers, list(zip(*parts, strict=True))
        levels = np.array([baselines([self.targets], folds, numbers)[0] for folds in shares])
        for trainer, number, _, inner in self._run(candidate.members, [self.targets], parts):
            rows = self.folds[number].held_out
            shift = self._follows_baseline(trainer)[rows] * (
                self.baseline.mean(0) - levels[:, rows]
            )
            means[:, rows] += (np.array(inner) + shift) / len(candidate.members)
        sizes = [np.mean([len(set(numbers[fold.train])) for fold in folds]) for folds in shares]
        return list(zip(np.rint(sizes).astype(int).tolist(), means.round(9), strict=True))


def _blended(members: list[Floats]) -> Floats:
    if len({outputs.shape for outputs in members}) > 1:  # one of them had too little clean signal
        members = [outputs.mean(axis=0, keepdims=True) for outputs in members]
    mean: Floats = np.mean(members, axis=0)
    return mean


def inflate_variance(scores: Floats) -> Floats:
    """Double the variance of null scores that were found without refitting.

    Two similar tracks in different folds each help to predict the other, so a chance pairing counts
    twice. For a stable learner that doubles the null's variance, which shuffling against fixed
    predictions misses.
    """
    centre = float(scores.mean())
    return centre + math.sqrt(2) * (scores - centre)
