"""The learner's current model, as the scorer runs it."""

from dataclasses import dataclass
from typing import ClassVar

from frisson.bundle import Bounds
from frisson.eeg.samples import Floats
from frisson.learning.reference import SittingReference
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING

# Its `method` in messages, and its name where a bundle would have an id.
LEARNER = "learner"


@dataclass(frozen=True)
class LearnedModel:
    """The mean rating, plus a weighted sum of the signals' deviations from the sitting so far."""

    method: ClassVar[str] = LEARNER
    classes: ClassVar[tuple[str, ...]] = ()

    # In stars for each unit of a signal, whose deviation is clipped to its limit.
    weights: Floats
    limits: Floats
    mean_rating: float
    reference: SittingReference
    calibration: Bounds | None
    # The sets of working regions with which it may act.
    tried_regions: frozenset[tuple[bool, ...]]
    validated: bool
    simulated: bool

    def liking(self, signals: Floats, span: int) -> float:
        """For the signals of the play so far. The reference must have at least one span."""
        deviations = self.reference.deviations(signals, min(span, self.reference.spans - 1))
        liking = self.mean_rating + float(deviations.clip(-self.limits, self.limits) @ self.weights)
        return round(min(max(liking, LOWEST_RATING), HIGHEST_RATING), 3)
