"""Whole seconds in, a score for each out. The daemon and `frisson-train score` share it."""

import numpy as np

from frisson.bundle import Bundle
from frisson.dsp.design import DELTA, LOW_GAMMA, design, redesign
from frisson.dsp.quality import Contact, Quality
from frisson.dsp.rhythms import RhythmFilter
from frisson.errors import FrissonError
from frisson.layout import Layout
from frisson.messages import Reason, Score
from frisson.methods import Method, load_method
from frisson.samples import Block, Floats

LOWEST_RATING, HIGHEST_RATING = 1.0, 5.0
# Classes with a place on the liking scale. Any other label says nothing about liking.
_RATING_OF_CLASS = {"dislike": LOWEST_RATING, "neutral": 3.0, "like": HIGHEST_RATING}
# The window would go on giving scores for a headset on the table. This is longer than a yawn.
_BAD_CONTACT_S = 3
_BAD_CONTACTS = {Contact.POOR, Contact.RAILED, Contact.FLAT}


class _ContactOnly:
    """Stands in for a method, so that a headset can be seated before there is a model."""

    warm_up_s = 1

    def __init__(self, layout: Layout) -> None:
        coefficients = design(layout.rate_hz, (DELTA, LOW_GAMMA))
        self._filter = RhythmFilter(coefficients, len(layout.channels), layout.rate_hz)

    @property
    def quality(self) -> Quality:
        return self._filter.quality

    def push(self, second: Block) -> None:
        self._filter.push(second)

    def estimate(self) -> None:
        return None


class Scorer:
    def __init__(
        self, bundle: Bundle | None, layout: Layout, simulated: bool = False, time: int = 0
    ) -> None:
        self.time = time
        # Why the model cannot run on this signal. Every score is then null.
        self.mismatch: str | None = None
        self._refusal = Reason.NO_MODEL if bundle is None else None
        self._manifest = manifest = bundle.manifest if bundle else None
        self._simulated = simulated or bool(manifest and manifest.simulated)
        self._rate = layout.rate_hz
        self._rows = list(range(len(layout.channels)))
        self._method = (bundle and self._load(bundle, layout)) or _ContactOnly(layout)
        self.channels = [layout.channels[row] for row in self._rows]
        self._signal_s = self._silent_s = self._bad_contact_s = 0

    def _load(self, bundle: Bundle, layout: Layout) -> Method | None:
        manifest, refusal = bundle.manifest, Reason.WRONG_CHANNELS
        try:
            rows = layout.rows_for(manifest.channels)
            refusal, coefficients = Reason.WRONG_RATE, manifest.coefficients
            if layout.rate_hz != manifest.rate_hz:
                coefficients = redesign(coefficients, layout.rate_hz)
        except FrissonError as error:
            self._refusal = refusal
            self.mismatch = f"the model does not match the signal: {error}"
            # A broken bundle must still be refused now, and not when the right signal comes.
            load_method(bundle, manifest.rate_hz, manifest.coefficients)
            return None
        self._rows = rows
        return load_method(bundle, layout.rate_hz, coefficients)

    @property
    def quality(self) -> Quality:
        """Of `channels`, as of the last second."""
        return self._method.quality

    def score(self, second: Block) -> Score:
        """Take the next whole second, as a `Framer` gives it."""
        self.time += 1
        second = second.rows(self._rows)
        self._method.push(second)
        if reason := self._obstacle(second):
            return self.withheld(reason)
        estimate = self._method.estimate()
        if estimate is None:
            return self.withheld(Reason.TOO_LITTLE_SIGNAL)
        if not np.isfinite(estimate).all():
            return self.withheld(Reason.MODEL_FAILED)
        return self._scored(estimate)

    def _obstacle(self, second: Block) -> Reason | None:
        # The window may still be full after the headset has gone, but its score is stale.
        live = bool(second.valid[:, -self._rate // 4 :].any())
        self._silent_s = 0 if live else self._silent_s + 1
        if self._silent_s >= self._method.warm_up_s:
            self._signal_s = 0
        elif live or self._signal_s:
            self._signal_s += 1
        contact = self.quality.contact.tolist()
        if not _BAD_CONTACTS.isdisjoint(contact):
            self._bad_contact_s += 1
        elif Contact.SETTLING not in contact:
            self._bad_contact_s = 0
        if not live:
            return Reason.NO_SIGNAL
        if self._refusal:
            return self._refusal
        if self._bad_contact_s >= _BAD_CONTACT_S:
            return Reason.BAD_CONTACT
        return Reason.WARMING_UP if self._signal_s < self._method.warm_up_s else None

    def withheld(self, reason: Reason) -> Score:
        manifest = self._manifest
        score = Score(
            time=self.time,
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

    def _scored(self, estimate: Floats) -> Score:
        score = self.withheld(Reason.LABELS_ONLY)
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
