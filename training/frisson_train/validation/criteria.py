"""The checks that call a model validated, and the sentences that explain them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from frisson.bundle import Figures
from frisson.learning.calibration import MIN_SPEARMAN
from frisson_train.study.examples import Examples
from frisson_train.validation.confounds import Confounding
from frisson_train.validation.runs import Runs

MIN_TRACKS = 10
# Stricter than the usual 0.05, since a listener fits again each time they have rated more.
SIGNIFICANCE = 0.01
_SUGGESTIVE = 0.05
# With enough tracks, an effect can be real and still too weak to act on.
MIN_ACCURACY_OVER_CHANCE = 0.1
# On held-out days, this share of either floor is enough, since less is left to train on.
_NEW_DAY_SHARE = 0.5
# A model fitted on fewer tracks fails on the fullest day, however good the method.
_LEAST_ON_OTHER_DAYS = 8
_VALIDATED = "Validated: "

LUCK, CAUSES, STRENGTH, NEW_DAY = "luck", "other causes", "strength", "another day"


class Doubt(StrEnum):
    """Why a model is not validated."""

    TOO_FEW = f"Rate {MIN_TRACKS} or more"
    USELESS = "That cannot be told from guessing; do not act on its scores"
    CHANCE = "Luck, or a difference between days, could explain that; do not act on its scores"
    WEAK = "That is a real but weak effect: more than luck would give, and too little to act on"
    DAY = (
        "The ratings hardly vary within any one day and listener, so the model may have learned "
        "the day. Mix liked and disliked tracks in a sitting"
    )
    CONFOUNDED = "The ratings follow {cause}, so the model may have learned that"
    NEW_DAYS = "On days that it has not seen it does little or no better than guessing"
    PAPER = "A fit with --protocol paper never validates; fit again without it"


class Outcome(StrEnum):
    """How a check ended."""

    PASSED = "passed"
    FAILED = "failed"
    NOT_MADE = "not_made"


class Check(NamedTuple):
    """One condition for being validated. `detail` is what was found, or why it was not made."""

    name: str
    outcome: Outcome
    detail: str


def _made(name: str, passed: bool, detail: str) -> Check:
    return Check(name, Outcome.PASSED if passed else Outcome.FAILED, detail)


def none_made(reason: str) -> tuple[Check, ...]:
    return tuple(
        Check(name, Outcome.NOT_MADE, reason) for name in (LUCK, CAUSES, STRENGTH, NEW_DAY)
    )


@dataclass(frozen=True)
class Evidence:
    """All that is known of one model when it is judged."""

    # Of the split that decides, and of the others.
    metrics: Figures
    others: Sequence[Figures]
    shuffled_p: float
    confounding: Confounding
    # With a row for each play.
    plays: Examples

    @property
    def p_value(self) -> float:
        """The worse of the permutation test's, and of the test with other causes regressed out."""
        return max(self.shuffled_p, self.confounding.p_value or 0)

    def checks(self) -> tuple[Check, ...]:
        return self._luck(), self._causes(), self._strength(), self._new_day()

    def doubt(self) -> Doubt | None:
        """The reason that best explains a failed check, or None if the model is validated."""
        luck, causes, strength, new_day = (check.outcome for check in self.checks())
        suggestive = self.shuffled_p <= _SUGGESTIVE and _over_chance(self.metrics) > 0
        if luck is Outcome.NOT_MADE:
            return Doubt.DAY
        if strength is Outcome.FAILED and not suggestive:
            return Doubt.USELESS
        if self.confounding.inseparable:
            return Doubt.CONFOUNDED
        if luck is Outcome.FAILED:
            return Doubt.CHANCE
        if causes is Outcome.FAILED:
            return Doubt.CONFOUNDED if self.confounding.suspect else Doubt.CHANCE
        if strength is Outcome.FAILED:
            return Doubt.WEAK
        return Doubt.NEW_DAYS if new_day is Outcome.FAILED else None

    def summary(self, tracks: int) -> str:
        """The result in words. A validated model's says which checks were not made."""
        metrics, doubt = self.metrics, self.doubt()
        whose = "" if metrics.split == "track" else f" of held-out {metrics.split}s"
        words = (
            f"{_VALIDATED}on {tracks} held-out tracks{whose}, {_in_words(metrics)}, "
            f"p = {self.p_value:.3f}."
        )
        if doubt:
            return with_doubt(words, doubt, self.confounding.suspect)
        unmade = (check for check in self.checks() if check.outcome is Outcome.NOT_MADE)
        return words + "".join(f" Not checked for {name}: {why}." for name, _, why in unmade)

    def _luck(self) -> Check:
        if not _can_be_significant(Runs.of(self.plays)):
            return Check(LUCK, Outcome.NOT_MADE, "the ratings vary too little within any day")
        return _made(LUCK, self.shuffled_p <= SIGNIFICANCE, _p_in_words(self.shuffled_p))

    def _causes(self) -> Check:
        _, suspect, inseparable, p = self.confounding
        if p is None:
            return Check(CAUSES, Outcome.NOT_MADE, "these labels are not about liking")
        if inseparable:
            return _made(CAUSES, False, f"the ratings follow {suspect} too closely")
        allowed = f", allowing for {suspect}" if suspect else ""
        return _made(CAUSES, p <= SIGNIFICANCE, f"{_p_in_words(p)} within days{allowed}")

    def _strength(self) -> Check:
        metrics = self.metrics
        closer = metrics.nrmse is None or metrics.nrmse < (metrics.baseline_nrmse or 0)
        strong = closer and _over_chance(metrics) >= _floor(metrics)
        return _made(STRENGTH, strong, _in_words(metrics))

    def _new_day(self) -> Check:
        # A held-out listener's days are new too.
        by_day = next((each for each in self.others if each.split == "day"), None)
        metrics = by_day if self.metrics.split == "track" else self.metrics
        sittings = Counter(self.plays.sittings)
        if self.metrics.split == "track":
            if len(sittings) == len(dict(list(sittings))):
                return Check(NEW_DAY, Outcome.NOT_MADE, "the study has only one day, or names none")
            if sittings.total() - max(sittings.values()) < _LEAST_ON_OTHER_DAYS:
                reason = f"under {_LEAST_ON_OTHER_DAYS} plays are from other days than the fullest"
                return Check(NEW_DAY, Outcome.NOT_MADE, reason)
        if metrics is None:
            return Check(NEW_DAY, Outcome.NOT_MADE, "the days have too few tracks of their own")
        holds = _over_chance(metrics) >= _NEW_DAY_SHARE * _floor(metrics)
        return _made(NEW_DAY, holds, _in_words(metrics))


def _over_chance(metrics: Figures) -> float:
    if metrics.balanced_accuracy is None:
        return metrics.spearman or 0.0
    return round(metrics.balanced_accuracy - (metrics.baseline_accuracy or 0), 6)


def _floor(metrics: Figures) -> float:
    return MIN_SPEARMAN if metrics.balanced_accuracy is None else MIN_ACCURACY_OVER_CHANCE


def _can_be_significant(runs: Runs) -> bool:
    """Whether there are enough different shuffles for any result to stand out among them."""
    ties = (Counter(runs.values[examples].tolist()) for examples in runs.sittings)
    log_shuffles = sum(
        math.lgamma(counts.total() + 1) - sum(math.lgamma(count + 1) for count in counts.values())
        for counts in ties
    )
    return log_shuffles >= -math.log(SIGNIFICANCE) - 1e-9


def _p_in_words(p: float) -> str:
    return f"p = {p:.3f}" if p >= 0.001 else "p < 0.001"


def _in_words(metrics: Figures) -> str:
    if metrics.balanced_accuracy is None:
        return (
            f"Spearman {metrics.spearman:.2f}, nRMSE {metrics.nrmse:.2f} "
            f"(guessing the mean: {metrics.baseline_nrmse:.2f})"
        )
    chance = metrics.baseline_accuracy
    return f"balanced accuracy {metrics.balanced_accuracy:.2f} (chance {chance:.2f})"


def with_doubt(validated: str, doubt: Doubt, cause: str | None = None) -> str:
    return f"Not validated: {validated.removeprefix(_VALIDATED)} {doubt.format(cause=cause)}."
