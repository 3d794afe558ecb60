"""A play's verdict: the mean of its scores."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, Self

from frisson.listening.thresholds import Thresholds, model_thresholds, score_thresholds
from frisson.messages import Action
from frisson.scoring.model import Estimate, ModelTraits

_SLOW_EVERY_S = 5


class EventLiking(NamedTuple):
    """The liking that an event reports, with its margin and the model behind it."""

    liking: float | None = None
    margin: float | None = None
    method: str | None = None
    validated: bool = False
    simulated: bool = False

    @classmethod
    def of(cls, model: ModelTraits, liking: float | None, margin: float | None) -> Self:
        return cls(liking, margin, model.method, model.validated, model.simulated)


@dataclass
class _Mean:
    total: float = 0.0
    count: int = 0

    def add(self, value: float | None) -> None:
        if value is not None:
            self.total += value
            self.count += 1

    @property
    def value(self) -> float | None:
        return round(self.total / self.count, 3) if self.count else None


class RunningVerdict:
    """The running means of one bundle's or the learner's scores over one play.

    The verdict is the slow model's mean if it has one. Otherwise it is the mean of the scores,
    which may each come from other sensors, or from the fallback model.
    """

    def __init__(self, overrides: Thresholds) -> None:
        self._overrides = overrides
        self._slow, self._likings, self._margins = _Mean(), _Mean(), _Mean()
        # Of the scores whose sensors have a threshold for a like: their likings, and thresholds.
        self._with_threshold, self._like_above = _Mean(), _Mean()
        self._methods: Counter[str] = Counter()
        self._validated = True

    @property
    def liking(self) -> float | None:
        return self._slow.value or self._likings.value

    @property
    def validated(self) -> bool:
        """Whether there are scores, and all came from a validated model."""
        return bool(self._methods) and self._validated

    def wants_slow(self, heard_s: int) -> bool:
        """Whether the slow model should run on the next second: until it answers, then seldom."""
        return not (heard_s % _SLOW_EVERY_S and self._slow.count)

    def add(self, estimate: Estimate | None, slow_liking: float | None) -> None:
        self._slow.add(slow_liking)
        if estimate and estimate.liking:
            bounds = estimate.bounds
            like_above = score_thresholds(estimate, self._overrides).verdict_above
            self._likings.add(estimate.liking)
            self._margins.add(bounds.track_margin if bounds else None)
            self._with_threshold.add(estimate.liking if like_above else None)
            self._like_above.add(like_above)
            self._methods[estimate.model.method] += 1
            self._validated &= estimate.model.validated

    def final(self, model: ModelTraits, slow: ModelTraits | None) -> tuple[EventLiking, bool]:
        """The verdict of the models that gave the scores, and whether it earns a like."""
        if slow and (liking := self._slow.value):
            margin = slow.calibration.track_margin if slow.calibration else None
            action = model_thresholds(slow, self._overrides).action_for(liking)
            return EventLiking.of(slow, liking, margin), slow.validated and action is Action.LIKE
        verdict = EventLiking.of(model, self._likings.value, self._margins.value)
        for method, _ in self._methods.most_common(1):
            verdict = verdict._replace(method=method, validated=self._validated)
        return verdict, self._scores_earn_a_like()

    def _scores_earn_a_like(self) -> bool:
        """Scores from sensors with no threshold can stop a like, but never bring one about."""
        if 2 * self._with_threshold.count <= self._likings.count:
            return False
        lower = min(self._with_threshold.value or 0, self._likings.value or 0)
        return lower > (self._like_above.value or 0)
