"""The rule that calls a model validated, and the sentence that explains it."""

import math
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum

from frisson.bundle import Figures
from frisson.learning.calibration import MIN_SPEARMAN
from frisson_train.study.examples import Examples
from frisson_train.validation.confounds import Confounding

MIN_TRACKS = 10
# Stricter than the usual 0.05, since a listener fits again each time they have rated more.
SIGNIFICANCE = 0.01
# Shuffled targets score below zero, so a useless model can beat them. This floor stops it.
MIN_ACCURACY_OVER_CHANCE = 0.1
_LEAST_DAYS = 3
_VALIDATED = "Validated: "


class Doubt(StrEnum):
    """Why a model is not validated."""

    TOO_FEW = f"Rate {MIN_TRACKS} or more"
    USELESS = "That is little or no better than guessing; do not act on its scores"
    CHANCE = "Luck, or a difference between days, could explain that; do not act on its scores"
    DAY = (
        "The ratings hardly vary within any one day and listener, so the model may have learned "
        "the day. Mix liked and disliked tracks in a sitting"
    )
    CONFOUNDED = "The ratings follow {cause}, so the model may have learned that"
    NEW_DAYS = "On days that it has not seen it does no better than guessing"
    PAPER = "A fit with --protocol paper never validates; fit again without it"


def doubt_about(
    metrics: Figures,
    p_value: float,
    others: Sequence[Figures],
    confounds: Confounding,
    examples: Examples,
) -> Doubt | None:
    """The first criterion that the model fails, or None. `others` are the other splits' metrics."""
    if not _can_be_significant(examples):
        return Doubt.DAY
    if not _useful(metrics):
        return Doubt.USELESS
    if confounds.inseparable:
        return Doubt.CONFOUNDED
    if p_value > SIGNIFICANCE:
        return Doubt.CHANCE
    if confounds.p_value > SIGNIFICANCE:
        return Doubt.CONFOUNDED
    days = (other for other in others if other.split == "day" and other.folds >= _LEAST_DAYS)
    return Doubt.NEW_DAYS if any(_over_chance(other) <= 0 for other in days) else None


def _over_chance(metrics: Figures) -> float:
    if metrics.balanced_accuracy is None:
        return metrics.spearman or 0.0
    return round(metrics.balanced_accuracy - (metrics.baseline_accuracy or 0), 6)


def _useful(metrics: Figures) -> bool:
    if metrics.nrmse is None or metrics.baseline_nrmse is None:
        return _over_chance(metrics) >= MIN_ACCURACY_OVER_CHANCE
    return _over_chance(metrics) >= MIN_SPEARMAN and metrics.nrmse < metrics.baseline_nrmse


def _can_be_significant(examples: Examples) -> bool:
    """Whether there are enough different shuffles for any result to stand out among them."""
    sittings = Counter(examples.sittings)
    ties = Counter(zip(examples.sittings, examples.targets.values.tolist(), strict=True))
    shuffles = math.prod(map(math.factorial, sittings.values()))
    return shuffles // math.prod(map(math.factorial, ties.values())) >= 1 / SIGNIFICANCE


def summary(
    metrics: Figures, tracks: int, p_value: float, doubt: Doubt | None, cause: str | None
) -> str:
    if metrics.balanced_accuracy is None:
        result = (
            f"Spearman {metrics.spearman:.2f}, nRMSE {metrics.nrmse:.2f} "
            f"(guessing the mean: {metrics.baseline_nrmse:.2f})"
        )
    else:
        chance = metrics.baseline_accuracy
        result = f"balanced accuracy {metrics.balanced_accuracy:.2f} (chance {chance:.2f})"
    whose = "" if metrics.split == "track" else f" of held-out {metrics.split}s"
    words = f"{_VALIDATED}on {tracks} held-out tracks{whose}, {result}, p = {p_value:.3f}."
    return with_doubt(words, doubt, cause) if doubt else words


def with_doubt(validated: str, doubt: Doubt, cause: str | None = None) -> str:
    return f"Not validated: {validated.removeprefix(_VALIDATED)} {doubt.format(cause=cause)}."
