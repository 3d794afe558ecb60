"""Cross-validation by track, run on the true targets and again on shuffled ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from sklearn import config_context

from frisson.samples import Floats
from frisson.scorer import HIGHEST_RATING, LOWEST_RATING
from frisson_train.examples import Examples
from frisson_train.methods import Trainer
from frisson_train.progress import progress
from frisson_train.targets import Targets
from frisson_train.validation.metrics import balanced_accuracy, spearman
from frisson_train.validation.splits import Rows, folds_by_track, permutation_within

_PERMUTATIONS_PER_JOB = 20


@dataclass(frozen=True)
class Evidence:
    folds: list[Rows]
    predictions: Floats
    # Spearman for ratings, balanced accuracy for classes.
    skill: float
    shuffled_skills: Floats

    @property
    def p_value(self) -> float:
        # The true targets count as one of the permutations, and ties count against the model.
        as_good = np.count_nonzero(self.shuffled_skills >= self.skill - 1e-12)
        return (1 + int(as_good)) / (1 + len(self.shuffled_skills))


def permutation_test(trainer: Trainer, examples: Examples, permutations: int) -> Evidence:
    # Fixed, so that nobody can fit again and again until the folds are lucky.
    random = np.random.default_rng(0)
    folds = folds_by_track(examples.tracks, random)
    predictions = predict_held_out(trainer, examples.windows, examples.targets, folds)
    shuffles = [
        examples.targets.take(permutation_within(examples.sittings, random))
        for _ in range(permutations)
    ]
    jobs = Parallel(n_jobs=-1, return_as="generator")(
        delayed(_skills)(
            trainer, examples.windows, shuffles[at : at + _PERMUTATIONS_PER_JOB], folds
        )
        for at in range(0, permutations, _PERMUTATIONS_PER_JOB)
    )
    skills = (skill for job in jobs for skill in job)
    return Evidence(
        folds,
        predictions,
        _skill(predictions, examples.targets),
        np.array(list(progress(skills, "Permutation test", "shuffle", permutations))),
    )


def predict_held_out(
    trainer: Trainer, windows: Sequence[Floats], targets: Targets, folds: Sequence[Rows]
) -> Floats:
    """A rating or class for each example, from a model fitted without its fold."""
    predictions = np.empty(len(windows))
    for held_out in folds:
        seen = np.delete(np.arange(len(windows)), held_out)
        fitted = trainer.fit([windows[row] for row in seen.tolist()], targets.take(seen))
        outputs = fitted.predict(np.vstack([windows[row] for row in held_out]))
        ends = np.cumsum([len(windows[row]) for row in held_out])
        for row, its_outputs in zip(held_out, np.split(outputs, ends[:-1]), strict=True):
            if targets.classes:
                predictions[row] = its_outputs.mean(axis=0).argmax()
            else:
                predictions[row] = its_outputs.clip(LOWEST_RATING, HIGHEST_RATING).mean()
    return predictions


def _skill(predictions: Floats, targets: Targets) -> float:
    return (balanced_accuracy if targets.classes else spearman)(predictions, targets.values)


def _skills(
    trainer: Trainer, windows: Sequence[Floats], shuffles: Sequence[Targets], folds: Sequence[Rows]
) -> list[float]:
    # The run on the true targets has already checked these same inputs.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        return [_skill(predict_held_out(trainer, windows, each, folds), each) for each in shuffles]
