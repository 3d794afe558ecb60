"""Runs the learner's model on the play so far."""

from bisect import bisect_right
from itertools import compress

import numpy as np

from frisson.dsp.window import RollingSum
from frisson.eeg.samples import Mask
from frisson.learning.model import LearnedModel
from frisson.messages import Reason
from frisson.methods.base import MIN_COVERAGE, suffices
from frisson.methods.signals import (
    SPAN_ENDS_S,
    SPAN_START_S,
    SUMS_SIZE,
    SignalFeatures,
    regions_in,
    signals_from,
)
from frisson.scoring.model import Estimate

_LONGEST_S = SPAN_ENDS_S[-1] - SPAN_START_S


class LearnerWindow:
    """The learner's sums since the music began, up to its longest span, and the score from them.

    The window grows as the spans do, so a live score is what the thresholds were set on.
    """

    def __init__(self, features: SignalFeatures) -> None:
        self._features = features
        self._empty()

    def _empty(self) -> None:
        # The sums, then the seconds in which each sensor counted.
        self._window = RollingSum(_LONGEST_S, SUMS_SIZE + len(self._features.layout.channels))
        self._seconds = 0

    def advance(self, music_s: int) -> None:
        """Take the features' latest second, which is this far into the music."""
        if music_s >= SPAN_START_S:
            self._window.push(np.concatenate([self._features.sums, self._features.counted]))
            self._seconds = min(self._seconds + 1, _LONGEST_S)
        elif self._seconds:
            self._empty()

    def estimate(self, model: LearnedModel | None, in_contact: Mask) -> Estimate | Reason:
        span = bisect_right(SPAN_ENDS_S, SPAN_START_S + self._seconds) - 1
        if span < 0 or model is None:
            return Reason.WARMING_UP
        if not model.reference.spans:
            return Reason.NO_REFERENCE
        total = self._window.total
        used = total[SUMS_SIZE:] >= MIN_COVERAGE * self._seconds
        if not suffices(heeded := used & in_contact):
            return Reason.TOO_LITTLE_SIGNAL
        signals = signals_from(total, self._seconds)
        liking, bounds = model.liking(signals, span), model.calibration
        is_tried = regions_in(signals) in model.tried_regions
        if bounds and not is_tried:
            bounds = bounds.model_copy(update={"skip_below": None, "like_above": None})
        return Estimate(
            model=model,
            outputs=np.array([liking]),
            sensors=tuple(compress(self._features.layout.channels, used.tolist())),
            rows=heeded.nonzero()[0].tolist(),
            liking=liking,
            bounds=bounds,
            is_partial=not is_tried,
            lacks_sensors=not is_tried,
        )
