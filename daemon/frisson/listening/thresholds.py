"""The likings below which a track is skipped, and above which it is liked."""

from typing import NamedTuple

from frisson.bundle import Manifest
from frisson.messages import Action
from frisson.scoring.model import Estimate, ModelTraits

# For a classifier, whose liking is 1 and 5 weighted by their probabilities: odds of 3 to 1.
_UNCALIBRATED = (2.0, 4.0)


class Thresholds(NamedTuple):
    """A pair of thresholds, with None for an action that is never taken."""

    skip_below: float | None = None
    like_above: float | None = None

    def action_for(self, liking: float) -> Action | None:
        if self.skip_below is not None and liking < self.skip_below:
            return Action.SKIP
        return Action.LIKE if self.like_above is not None and liking > self.like_above else None

    @property
    def verdict_above(self) -> float | None:
        """What a verdict must pass to earn a like. What would be skipped is never liked."""
        return self.like_above and max(self.like_above, self.skip_below or 0)


def model_thresholds(model: ModelTraits, overrides: Thresholds) -> Thresholds:
    """With all of a model's sensors: the user's overrides, or else its calibration's."""
    own = model.calibration
    skip_below, like_above = (own.skip_below, own.like_above) if own else _UNCALIBRATED
    return Thresholds(overrides.skip_below or skip_below, overrides.like_above or like_above)


def has_thresholds(manifest: Manifest, overrides: Thresholds) -> bool:
    """Whether a model has any threshold, with all of its sensors or with some."""
    partial = manifest.calibration.partial if manifest.calibration else ()
    return any(model_thresholds(manifest, overrides)) or any(
        bounds.skip_below or bounds.like_above for bounds in partial
    )


def score_thresholds(estimate: Estimate | None, overrides: Thresholds) -> Thresholds:
    """For one score. With sensors missing, the user's overrides can only make them stricter."""
    if estimate is None or not estimate.model.validated:
        return Thresholds()
    if not estimate.is_partial:
        return model_thresholds(estimate.model, overrides)
    bounds = estimate.bounds
    skip_below, like_above = (bounds.skip_below, bounds.like_above) if bounds else (None, None)
    return Thresholds(
        skip_below and min(skip_below, overrides.skip_below or skip_below),
        like_above and max(like_above, overrides.like_above or like_above),
    )
