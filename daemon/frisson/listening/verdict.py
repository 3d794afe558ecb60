"""A play's verdict: the mean of its scores."""

from collections import Counter, deque
from dataclasses import dataclass
from typing import NamedTuple, Self

from frisson.listening.thresholds import Thresholds, model_thresholds, score_thresholds
from frisson.messages import Action
from frisson.music.lateness import LONGEST_LAG_S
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

    def add(self, value: float | None, weight: int) -> None:
        if value is not None:
            self.total += weight * value
            self.count += weight

    @property
    def value(self) -> float | None:
        return round(self.total / self.count, 3) if self.count else None


class _Second(NamedTuple):
    """What one second adds to the means."""

    slow_liking: float | None
    liking: float | None = None
    margin: float | None = None
    like_above: float | None = None
    method: str | None = None
    validated: bool = True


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
        self._unvalidated = 0
        self._latest: deque[_Second] = deque(maxlen=LONGEST_LAG_S)

    @property
    def liking(self) -> float | None:
        return self._slow.value or self._likings.value

    @property
    def validated(self) -> bool:
        """Whether there are scores, and all came from a validated model."""
        return bool(self._likings.count) and not self._unvalidated

    def wants_slow(self, heard_s: int) -> bool:
        """Whether the slow model should run on the next second: until it answers, then seldom."""
        return not (heard_s % _SLOW_EVERY_S and self._slow.count)

    def add(self, estimate: Estimate | None, slow_liking: float | None) -> None:
        second = _Second(slow_liking)
        if estimate and estimate.liking:
            second = _Second(
                slow_liking,
                estimate.liking,
                estimate.bounds.track_margin if estimate.bounds else None,
                score_thresholds(estimate, self._overrides).verdict_above,
                estimate.model.method,
                estimate.model.validated,
            )
        self._latest.append(second)
        self._count(second, 1)

    def retract(self, seconds: int) -> None:
        """Take back the seconds that were added last."""
        for _ in range(min(seconds, len(self._latest))):
            self._count(self._latest.pop(), -1)

    def final(self, model: ModelTraits, slow: ModelTraits | None) -> tuple[EventLiking, bool]:
        """The verdict of the models that gave the scores, and whether it earns a like."""
        if slow and (liking := self._slow.value):
            margin = slow.calibration.track_margin if slow.calibration else None
            action = model_thresholds(slow, self._overrides).action_for(liking)
            return EventLiking.of(slow, liking, margin), slow.validated and action is Action.LIKE
        verdict = EventLiking.of(model, self._likings.value, self._margins.value)
        for method, _ in (+self._methods).most_common(1):
            verdict = verdict._replace(method=method, validated=self.validated)
        return verdict, self._scores_earn_a_like()

    def _count(self, second: _Second, weight: int) -> None:
        self._slow.add(second.slow_liking, weight)
        self._likings.add(second.liking, weight)
        self._margins.add(second.margin, weight)
        self._with_threshold.add(second.liking if second.like_above else None, weight)
        self._like_above.add(second.like_above, weight)
        if second.method is not None:
            self._methods[second.method] += weight
        self._unvalidated += 0 if second.validated else weight

    def _scores_earn_a_like(self) -> bool:
        """Scores from sensors with no threshold can stop a like, but never bring one about."""
        if 2 * self._with_threshold.count <= self._likings.count:
            return False
        lower = min(self._with_threshold.value or 0, self._likings.value or 0)
        return lower > (self._like_above.value or 0)
