"""Cross-validation, run on the true targets and again on shuffled ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from sklearn import config_context

from frisson.bundle import HIGHEST_RATING, LOWEST_RATING
from frisson.samples import Floats
from frisson_train.examples import Examples
from frisson_train.methods.base import BaseTrainer, encode
from frisson_train.progress import progress
from frisson_train.targets import Targets
from frisson_train.validation.metrics import balanced_accuracy, spearman
from frisson_train.validation.splits import Fold, permutation_within


@dataclass(frozen=True)
class Evidence:
    folds: Sequence[Fold]
    predictions: Floats
    # Spearman for ratings, balanced accuracy for classes.
    skill: float
    shuffled_skills: Floats

    @property
    def p_value(self) -> float:
        # The true targets count as one of the permutations, and ties count against the model.
        as_good = np.count_nonzero(self.shuffled_skills >= self.skill - 1e-12)
        return (1 + int(as_good)) / (1 + len(self.shuffled_skills))


def permutation_test(
    trainer: BaseTrainer[Any], examples: Examples, folds: Sequence[Fold], permutations: int
) -> Evidence:
    random, targets = np.random.default_rng(0), examples.targets
    orders = (permutation_within(examples.sittings, random) for _ in range(permutations))
    shuffles = [targets.shuffled(order) for order in orders]
    refitted = [targets, *shuffles] if trainer.quick_to_fit else [targets]
    jobs = Parallel(n_jobs=-1, return_as="generator")(
        delayed(predict_fold)(trainer, examples.plays, refitted, fold) for fold in folds
    )
    predictions = np.empty((len(refitted), len(targets.values)))
    for predicted, fold in zip(
        progress(jobs, "Validating", "fold", len(folds)), folds, strict=True
    ):
        predictions[:, fold.held_out] = predicted
    if trainer.quick_to_fit:
        skills = np.array([skill(*pair) for pair in zip(predictions[1:], shuffles, strict=True)])
    else:
        skills = widened(np.array([skill(predictions[0], shuffle) for shuffle in shuffles]))
    return Evidence(folds, predictions[0], skill(predictions[0], targets), skills)


def cross_validate(trainer: BaseTrainer[Any], examples: Examples, folds: Sequence[Fold]) -> Floats:
    """The held-out predictions alone, in this process."""
    predictions = np.empty(len(examples.plays))
    for fold in folds:
        (predictions[fold.held_out],) = predict_fold(
            trainer, examples.plays, [examples.targets], fold
        )
    return predictions


def widened(skills: Floats) -> Floats:
    """From shuffles against fixed predictions, to what shuffles with refitting would give.

    Two similar tracks in different folds each help to predict the other, so one lucky pairing
    counts twice. For a stable learner that doubles the variance, which fixed predictions miss.
    """
    centre = float(skills.mean()) if len(skills) else 0
    return centre + math.sqrt(2) * (skills - centre)


def predict_fold(
    trainer: BaseTrainer[Any], plays: Sequence[Any], versions: Sequence[Targets], fold: Fold
) -> Floats:
    """For each version of the targets, a rating or class for each held-out example."""
    seen_plays = [plays[row] for row in fold.seen.tolist()]
    encoder = trainer.encoder([extracted for its in seen_plays for extracted in its])
    seen = encode(encoder, seen_plays)
    held_out = encode(encoder, [plays[row] for row in fold.held_out.tolist()])
    windows, counts = np.concatenate(held_out), np.array([len(rows) for rows in held_out])
    predictions = []
    # The fit on the whole study has already checked these inputs.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for targets in versions:
            outputs = trainer.fit(seen, targets.take(fold.seen), encoder).predict(windows)
            if not targets.classes:
                outputs = outputs.clip(LOWEST_RATING, HIGHEST_RATING)
            means = np.add.reduceat(outputs, np.cumsum(counts) - counts) / counts[:, None]
            predictions.append(means.argmax(axis=1) if targets.classes else means[:, 0])
    return np.array(predictions, np.float64)


def skill(predictions: Floats, targets: Targets) -> float:
    return (balanced_accuracy if targets.classes else spearman)(predictions, targets.values)
