"""Every candidate through the folds: the choice among them, and how well choosing does."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from frisson.eeg.samples import Floats, Mask
from frisson_train.parallel import spread
from frisson_train.progress import progress
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Rows, Targets
from frisson_train.validation.candidates import Candidate, Field
from frisson_train.validation.held_out import Outputs, on_fold
from frisson_train.validation.metrics import explained
from frisson_train.validation.splits import Fold, choosing_folds, permutation_within

# The share of variance by which the favourite must be beaten, with 30 independent tracks, days
# or listeners. Luck shrinks with the root of their number.
_MARGIN, _MARGIN_GROUPS = 0.1, 30
# Once so many of the first shuffles have done as well, the rest cannot bring p near significance.
_FIRST_SHUFFLES, _HOPELESS = 99, 10
_LEARNING_SHARES = (0.3, 0.5, 0.7, 1.0)


@dataclass(frozen=True)
class Outcome:
    """One role's choice."""

    # On the whole study. This is the one that is fitted and shipped.
    chosen: Candidate
    # (examples, outputs), each from the candidate that its own fold chose without it.
    nested: Floats
    choices: list[Candidate]


class Contest:
    def __init__(
        self, field: Field, examples: Sequence[Examples], folds: Sequence[Fold], groups: Rows
    ) -> None:
        """There is one `Examples` for each trainer."""
        self.field, self.folds, self._examples = field, folds, examples
        self.targets = targets = examples[0].targets
        self._margin = _MARGIN * math.sqrt(_MARGIN_GROUPS / len(np.unique(groups)))
        self._inner = [
            self._choosing(fold, groups) if len(field.candidates) > 1 else [] for fold in folds
        ]
        shape = (len(targets.values), len(targets.classes) or 1)
        self._means = {trainer: np.empty(shape) for trainer in self._entered}
        self._windows: dict[tuple[int, int], Floats] = {}
        self._inner_means: dict[tuple[int, int], Floats] = {}
        for trainer, number, outputs, inner in self._run(self._entered, [targets], self._inner):
            held_out = folds[number].held_out
            self._means[trainer][held_out] = outputs.means[0]
            for row, windows in zip(held_out.tolist(), outputs.windows, strict=True):
                self._windows[trainer, row] = windows
            if inner:
                self._inner_means[trainer, number] = np.concatenate(inner)

    @property
    def _entered(self) -> list[int]:
        entered = filter(None, (*self.field.candidates, self.field.fallback))
        return sorted({member for each in entered for member in each.members})

    def scored_by(self, candidate: Candidate) -> Mask:
        """The examples that have enough clean signal for it."""
        plays = (self._examples[member].plays for member in candidate.members)
        return np.array([all(its) for its in zip(*plays, strict=True)])

    def _outputs(
        self, candidate: Candidate, by_trainer: Mapping[int, Floats], rows: Rows | None = None
    ) -> Floats:
        """From each trainer's (..., examples, outputs), for these rows or for all."""
        outputs = _blended([by_trainer[member] for member in candidate.members])
        if self.field.fallback is None:
            return outputs
        scored = self.scored_by(candidate)[slice(None) if rows is None else rows]
        return np.where(scored[:, None], outputs, by_trainer[self.field.fallback.members[0]])

    def _choosing(self, fold: Fold, groups: Rows) -> list[Fold]:
        rows = fold.seen
        inner = choosing_folds(self.targets.tracks[rows], groups[rows])
        return [Fold(rows[each.seen], rows[each.held_out]) for each in inner]

    def _run(
        self, trainers: Sequence[int], versions: Sequence[Targets], inner: Sequence[Sequence[Fold]]
    ) -> Iterator[tuple[int, int, Outputs, list[Floats]]]:
        pairs = list(product(trainers, range(len(self.folds))))
        tasks = (
            (self.field.trainers[t], self._examples[t].plays, versions, self.folds[f], inner[f])
            for t, f in pairs
        )
        results = progress(spread(on_fold, tasks), "Validating", "fold", len(pairs))
        for (trainer, number), result in zip(pairs, results, strict=True):
            yield trainer, number, *result

    def means(self, candidate: Candidate) -> Floats:
        """Held-out outputs, as if this one had been asked for by name."""
        return self._outputs(candidate, self._means)

    def windows(self, candidate: Candidate) -> list[Floats]:
        """Its own for each window of each example."""
        rows = range(len(self.targets.values))
        return [_blended([self._windows[m, row] for m in candidate.members]) for row in rows]

    def _merit(self, candidate: Candidate, outputs: Floats, values: Floats) -> Floats:
        return explained(outputs, values) - (0 if candidate.favourite else self._margin)

    def merit(self, candidate: Candidate) -> float:
        return float(self._merit(candidate, self.means(candidate), self.targets.values))

    def outcome(self, quick: bool) -> Outcome:
        return self.outcome_among([c for c in self.field.candidates if c.quick or not quick])

    def outcome_among(self, eligible: list[Candidate]) -> Outcome:
        nested, choices = np.empty_like(self.means(eligible[0])), []
        for number, fold in enumerate(self.folds):
            choices.append(self._choice_within(number, eligible))
            nested[fold.held_out] = self.means(choices[-1])[fold.held_out]
        return Outcome(max(eligible, key=self.merit), nested, choices)

    def _choice_within(self, fold: int, eligible: list[Candidate]) -> Candidate:
        if not self._inner[fold]:
            return eligible[0]
        rows = np.concatenate([each.held_out for each in self._inner[fold]])
        means = {trainer: self._inner_means[trainer, fold] for trainer in self._entered}

        def merit(candidate: Candidate) -> float:
            outputs = self._outputs(candidate, means, rows)
            return float(self._merit(candidate, outputs, self.targets.values[rows]))

        return max(eligible, key=merit)

    def luck(self, permutations: int) -> Floats:
        """For each shuffle of the targets, the merit of whichever candidate it favours most."""
        random, sittings = np.random.default_rng(0), self._examples[0].sittings
        orders = (permutation_within(sittings, random) for _ in range(permutations))
        shuffles = [self.targets.shuffled(order) for order in orders]
        luck = self._best_merits(shuffles[:_FIRST_SHUFFLES])
        best = max(map(self.merit, self.field.candidates))
        if permutations <= _FIRST_SHUFFLES or np.count_nonzero(luck >= best) >= _HOPELESS:
            return luck
        return np.concatenate([luck, self._best_merits(shuffles[_FIRST_SHUFFLES:])])

    def _best_merits(self, shuffles: Sequence[Targets]) -> Floats:
        refitted = [t for t in self._entered if self.field.trainers[t].quick_to_fit]
        means = {t: self._means[t][None].repeat(len(shuffles), axis=0) for t in self._entered}
        for trainer, number, outputs, _ in self._run(refitted, shuffles, [()] * len(self.folds)):
            means[trainer][:, self.folds[number].held_out] = outputs.means
        values, merits = np.array([each.values for each in shuffles]), []
        for candidate in self.field.candidates:
            merit = self._merit(candidate, self._outputs(candidate, means), values)
            merits.append(merit if candidate.members[0] in refitted else widened(merit))
        best: Floats = np.max(merits, axis=0)
        return best

    def learning_curve(self, candidate: Candidate) -> list[tuple[int, Floats]]:
        """The number of examples trained on, and the held-out outputs that it gives."""
        order = np.random.default_rng(0).permutation(self.targets.tracks.max() + 1)

        def part(fold: Fold, share: float) -> Fold:
            seen = fold.seen[np.argsort(order[self.targets.tracks[fold.seen]], kind="stable")]
            return Fold(seen[: max(1, round(share * len(seen)))], fold.held_out)

        parts = [[part(fold, share) for share in _LEARNING_SHARES] for fold in self.folds]
        means = np.zeros((len(_LEARNING_SHARES), *self.means(candidate).shape))
        for _, number, _, inner in self._run(candidate.members, [self.targets], parts):
            means[:, self.folds[number].held_out] += np.array(inner) / len(candidate.members)
        sizes = np.mean([[len(each.seen) for each in its] for its in parts], axis=0)
        return list(zip(np.rint(sizes).astype(int).tolist(), means, strict=True))


def _blended(members: list[Floats]) -> Floats:
    if len({each.shape for each in members}) > 1:  # one of them had too little clean signal
        members = [each.mean(axis=0, keepdims=True) for each in members]
    mean: Floats = np.mean(members, axis=0)
    return mean


def p_value(merit: float, luck: Floats) -> float:
    # The true targets count as one of the permutations, and ties count against the model.
    return (1 + int(np.count_nonzero(luck >= merit - 1e-9))) / (1 + len(luck))


def widened(merits: Floats) -> Floats:
    """From shuffles against fixed predictions, to what shuffles with refitting would give.

    Two similar tracks in different folds each help to predict the other, so one lucky pairing
    counts twice. For a stable learner that doubles the variance, which fixed predictions miss.
    """
    centre = float(merits.mean())
    return centre + math.sqrt(2) * (merits - centre)
