"""When a run of scores becomes a like or a skip. No I/O; time is counted in scores."""

from typing import NamedTuple

from frisson.bundle import Manifest
from frisson.messages import Action
from frisson.scoring.model import Estimate
from frisson.settings import Settings

# For a classifier, whose liking is 1 and 5 weighted by their probabilities: odds of 3 to 1.
_UNCALIBRATED = (2.0, 4.0)


class Thresholds(NamedTuple):
    skip_below: float | None
    like_above: float | None

    def side(self, liking: float) -> Action | None:
        if self.skip_below is not None and liking < self.skip_below:
            return Action.SKIP
        return Action.LIKE if self.like_above is not None and liking > self.like_above else None


def thresholds_for(manifest: Manifest, settings: Settings) -> Thresholds:
    """The user's own, or else those that held-out tracks gave the model."""
    own = manifest.calibration
    skip_below, like_above = (own.skip_below, own.like_above) if own else _UNCALIBRATED
    return Thresholds(settings.skip_below or skip_below, settings.like_above or like_above)


def has_thresholds(manifest: Manifest, settings: Settings) -> bool:
    """With all of its sensors, or with some."""
    partial = manifest.calibration.partial if manifest.calibration else ()
    own = thresholds_for(manifest, settings)
    return any(own) or any(each.skip_below or each.like_above for each in partial)


def thresholds_at(estimate: Estimate, settings: Settings) -> Thresholds:
    """For one score. With sensors missing, the user's own can only make it stricter."""
    if not estimate.manifest.validated:
        return Thresholds(None, None)
    if not estimate.is_partial:
        return thresholds_for(estimate.manifest, settings)
    bounds = estimate.bounds
    skip_below, like_above = (bounds.skip_below, bounds.like_above) if bounds else (None, None)
    return Thresholds(
        skip_below and min(skip_below, settings.skip_below or skip_below),
        like_above and max(like_above, settings.like_above or like_above),
    )


class Policy:
    def __init__(self, persistence_s: int, cooldown_s: int) -> None:
        self._persistence_s = persistence_s
        self._cooldown_s = cooldown_s
        self._side: Action | None = None
        self._run_s = self._cooling_s = 0

    def judge(self, side: Action | None, clean: bool) -> Action | None:
        """Call each second. A blink neither counts towards a run nor breaks it."""
        self._cooling_s = max(0, self._cooling_s - 1)
        if side is not self._side:
            self._side, self._run_s = side, 0
        self._run_s += clean
        if not clean or self._run_s < self._persistence_s:
            return None
        return None if side is Action.SKIP and self._cooling_s else side

    def skipped(self) -> None:
        self._cooling_s = self._cooldown_s

    def forget(self) -> None:
        self._side, self._run_s = None, 0
