"""The rule that calls a model validated, and the sentence that explains it."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from frisson.bundle import Validation
from frisson_train.examples import Examples
from frisson_train.methods.base import BaseTrainer
from frisson_train.validation.evidence import Evidence, permutation_test
from frisson_train.validation.metrics import nrmse
from frisson_train.validation.splits import Fold

Split = Literal["track", "listener"]

MIN_TRACKS = 10
# Stricter than the usual 0.05, since a listener fits again each time they have rated more.
SIGNIFICANCE = 0.01
# Shuffled targets score below zero, so a useless model can beat them. These floors stop it.
MIN_SPEARMAN = 0.3
MIN_ACCURACY_OVER_CHANCE = 0.1


def validate(
    trainer: BaseTrainer[Any],
    examples: Examples,
    folds: Sequence[Fold],
    split: Split,
    permutations: int,
) -> tuple[bool, Validation]:
    tracks = len(np.unique(examples.targets.tracks))
    if tracks < MIN_TRACKS:
        summary = f"Not validated: {tracks} tracks are too few to tell. Rate {MIN_TRACKS} or more."
        return False, Validation(tracks=tracks, summary=summary)
    return judge(permutation_test(trainer, examples, folds, permutations), examples, split)


def judge(
    evidence: Evidence, examples: Examples, split: Split = "track"
) -> tuple[bool, Validation]:
    targets = examples.targets
    if targets.classes:
        chance = 1 / len(targets.classes)
        figures = {"balanced_accuracy": evidence.skill}
        useful = evidence.skill >= chance + MIN_ACCURACY_OVER_CHANCE
        result = f"balanced accuracy {evidence.skill:.2f} (chance {chance:.2f})"
    else:
        baseline = np.empty(len(targets.values))
        for seen, held_out in evidence.folds:
            baseline[held_out] = targets.values[seen].mean()
        error, baseline_error = (nrmse(p, targets.values) for p in (evidence.predictions, baseline))
        figures = {"spearman": evidence.skill, "nrmse": error, "baseline_nrmse": baseline_error}
        useful = evidence.skill >= MIN_SPEARMAN and error < baseline_error
        result = (
            f"Spearman {evidence.skill:.2f}, nRMSE {error:.2f} "
            f"(guessing the mean: {baseline_error:.2f})"
        )
    tracks = len(np.unique(examples.targets.tracks))
    whose = " of held-out listeners" if split == "listener" else ""
    result = f"on {tracks} held-out tracks{whose}, {result}, p = {evidence.p_value:.3f}"
    validated = useful and evidence.p_value <= SIGNIFICANCE
    if validated:
        summary = f"Validated: {result}."
    elif not _can_be_significant(examples):
        summary = (
            f"Not validated: {result}. The ratings hardly vary within any one day and listener, "
            "so the model may have learned the day. Mix liked and disliked tracks in a sitting."
        )
    else:
        doubt = "Luck could explain that" if useful else "That is little or no better than guessing"
        summary = f"Not validated: {result}. {doubt}; do not act on its scores."
    return validated, Validation(
        **{name: round(value, 4) for name, value in figures.items()},
        p_value=round(evidence.p_value, 6),
        tracks=tracks,
        split=split,
        folds=len(evidence.folds),
        permutations=len(evidence.shuffled_skills),
        summary=summary,
    )


def _can_be_significant(examples: Examples) -> bool:
    """Whether there are enough different shuffles for any result to stand out among them."""
    sittings = Counter(examples.sittings)
    ties = Counter(zip(examples.sittings, examples.targets.values.tolist(), strict=True))
    shuffles = math.prod(map(math.factorial, sittings.values()))
    return shuffles // math.prod(map(math.factorial, ties.values())) >= 1 / SIGNIFICANCE
