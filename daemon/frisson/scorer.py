"""Blocks of samples in, one score per second out. The daemon and `frisson-train score` share it."""

import numpy as np

from frisson.bundle import Bundle
from frisson.errors import FrissonError
from frisson.layout import Layout
from frisson.messages import Reason, Score
from frisson.methods import load_method
from frisson.samples import Block, Floats

LOWEST_RATING, HIGHEST_RATING = 1.0, 5.0
# Classes with a place on the liking scale. Any other label says nothing about liking.
_RATING_OF_CLASS = {"dislike": LOWEST_RATING, "neutral": 3.0, "like": HIGHEST_RATING}


class LayoutMismatch(FrissonError):
    """The signal is not what the model was fitted on. Callers add the remedy."""


class Scorer:
    def __init__(self, bundle: Bundle | None, layout: Layout, simulated: bool = False) -> None:
        self._rate = layout.rate_hz
        self._manifest = manifest = bundle.manifest if bundle else None
        self._simulated = simulated or bool(manifest and manifest.simulated)
        try:
            self._rows = layout.rows_for(manifest.layout if manifest else layout)
        except FrissonError as error:
            raise LayoutMismatch(f"the model does not match the signal: {error}") from None
        self._method = load_method(bundle) if bundle else None
        self._signal_s = 0
        self._silent_s = 0

    def score(self, second: Block) -> Score:
        """Take the next whole second, as a `Framer` gives it."""
        time = second.start // self._rate + 1
        if self._method is None:
            return self.withheld(time, Reason.NO_MODEL)
        second = second.rows(self._rows)
        self._method.push(second)
        # The window may still be full after the headset has gone, but its score is stale.
        live = bool(second.valid[:, -self._rate // 4 :].any())
        self._silent_s = 0 if live else self._silent_s + 1
        if self._silent_s >= self._method.warm_up_s:
            self._signal_s = 0
        elif live or self._signal_s:
            self._signal_s += 1
        if not live:
            return self.withheld(time, Reason.NO_SIGNAL)
        if self._signal_s < self._method.warm_up_s:
            return self.withheld(time, Reason.WARMING_UP)
        estimate = self._method.estimate()
        if estimate is None:
            return self.withheld(time, Reason.TOO_LITTLE_SIGNAL)
        if not np.isfinite(estimate).all():
            return self.withheld(time, Reason.MODEL_FAILED)
        return self._scored(time, estimate)

    def withheld(self, time: int, reason: Reason) -> Score:
        manifest = self._manifest
        score = Score(
            time=time,
            track=None,
            liking=None,
            reason=reason,
            method=manifest.method if manifest else None,
            validated=bool(manifest and manifest.validated),
            simulated=self._simulated,
        )
        if manifest and manifest.classes:
            score["label"] = score["probability"] = None
        return score

    def _scored(self, time: int, estimate: Floats) -> Score:
        score = self.withheld(time, Reason.LABELS_ONLY)
        liking = float(estimate[0])
        if self._manifest and (classes := self._manifest.classes):
            score["label"] = classes[int(estimate.argmax())]
            score["probability"] = round(float(estimate.max()), 3)
            if not all(name.lower() in _RATING_OF_CLASS for name in classes):
                return score
            liking = float(estimate @ [_RATING_OF_CLASS[name.lower()] for name in classes])
        score["liking"] = round(min(max(liking, LOWEST_RATING), HIGHEST_RATING), 3)
        score["reason"] = None
        return score
