"""Whole seconds in, a score for each out. The daemon and `frisson-train score` share it."""

import numpy as np

from frisson.bundle import HIGHEST_RATING, LOWEST_RATING, Bundle
from frisson.dsp.design import redesign
from frisson.dsp.quality import Contact, Quality
from frisson.errors import FrissonError
from frisson.layout import Layout
from frisson.messages import Reason, Score
from frisson.methods import load_method
from frisson.methods.base import Method
from frisson.methods.cfc import without_model
from frisson.samples import Block, Floats

# Classes with a place on the liking scale. Any other label says nothing about liking.
_RATING_OF_CLASS = {"dislike": LOWEST_RATING, "neutral": 3.0, "like": HIGHEST_RATING}
# The window would go on giving scores for a headset on the table. This is longer than a yawn.
_BAD_CONTACT_S = 3
_BAD_CONTACTS = {Contact.POOR, Contact.RAILED, Contact.FLAT}


class Scorer:
    def __init__(
        self,
        bundle: Bundle | None,
        layout: Layout,
        simulated: bool = False,
        time: int = 0,
        rest_s: int = 0,
    ) -> None:
        """The first `rest_s` seconds of signal are the listener's rest."""
        self._rest_left_s = rest_s
        self.time = time
        # Why the model cannot run on this signal. Every score is then null.
        self.mismatch: str | None = None
        self._refusal = Reason.NO_MODEL if bundle is None else None
        self._manifest = manifest = bundle.manifest if bundle else None
        self._simulated = simulated or bool(manifest and manifest.simulated)
        self._rate = layout.rate_hz
        self._rows = list(range(len(layout.channels)))
        method = (bundle and self._load(bundle, layout)) or without_model(layout)
        self._features, self._estimate = method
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
        return self._features.quality

    def score(self, second: Block) -> Score:
        """Take the next whole second, as a `Framer` gives it."""
        self.time += 1
        second = second.rows(self._rows)
        # The window may still be full after the headset has gone, but its score is stale.
        live = bool(second.valid[:, -self._rate // 4 :].any())
        resting = live and self._rest_left_s > 0
        self._rest_left_s -= resting
        self._features.push(second, resting)
        reason = self._obstacle(live, resting)
        score = self.withheld(reason) if reason else self._estimated()
        if "biomarker" in score and reason in (None, Reason.NO_MODEL) and self._ready:
            biomarker = self._features.biomarker()
            score["biomarker"] = None if biomarker is None else round(biomarker, 4)
        return score

    @property
    def _ready(self) -> bool:
        return self._signal_s >= self._features.warm_up_s and self._bad_contact_s < _BAD_CONTACT_S

    def _estimated(self) -> Score:
        estimate = self._estimate()
        if estimate is None:
            return self.withheld(Reason.TOO_LITTLE_SIGNAL)
        if not np.isfinite(estimate).all():
            return self.withheld(Reason.MODEL_FAILED)
        return self._scored(estimate)

    def _obstacle(self, live: bool, resting: bool) -> Reason | None:
        self._silent_s = 0 if live else self._silent_s + 1
        if resting or self._silent_s >= self._features.warm_up_s:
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
        if resting:
            return Reason.RESTING
        if self._refusal:
            return self._refusal
        if self._bad_contact_s >= _BAD_CONTACT_S:
            return Reason.BAD_CONTACT
        if not self._ready:
            return Reason.WARMING_UP
        return Reason.NO_REST if self._features.lacks_rest else None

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
        if manifest is None or manifest.method == "cfc":
            score["biomarker"] = None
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
