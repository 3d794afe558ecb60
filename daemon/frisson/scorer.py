"""Whole seconds in, a score for each out. The daemon and `frisson-train score` share it."""

import numpy as np

from frisson.bundle import HIGHEST_RATING, LOWEST_RATING, Bundle, Manifest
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
_BAD_CONTACTS = {Contact.POOR.value, Contact.RAILED.value, Contact.FLAT.value}
_SETTLING = Contact.SETTLING.value
# With the filters' delay, this keeps a track's first five seconds out of its windows.
_ONSET_S = 3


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
        self.bundle, self.layout, self.time = bundle, layout, time
        self.rest_left_s = rest_s
        # Of the last second: part of a rest; from a headset on a head; and free of any fault.
        self.resting = self.worn = self.clean = False
        # Why the model cannot run on this signal. Every score is then null.
        self.mismatch: str | None = None
        self._refusal = Reason.NO_MODEL if bundle is None else None
        self._manifest = manifest = bundle.manifest if bundle else None
        self._simulated = simulated or bool(manifest and manifest.simulated)
        self._rows = list(range(len(layout.channels)))
        quick, *slow = (bundle and self._load(bundle)) or [without_model(layout)]
        self._features, self._estimate = quick
        self._slow = slow[0] if slow else None
        if self._slow:
            self._slow.features.share_filter(self._features)
        self.channels = [layout.channels[row] for row in self._rows]
        self._picks_rows = self.channels != list(layout.channels)
        self._signal_s = self._silent_s = self._bad_contact_s = 0
        self._obstacle: Reason | None = Reason.NO_SIGNAL

    def _load(self, bundle: Bundle) -> list[Method]:
        bundles = [bundle, bundle.slow] if bundle.slow else [bundle]
        manifest, refusal, rate_hz = bundle.manifest, Reason.WRONG_CHANNELS, self.layout.rate_hz
        filters = [each.manifest.coefficients for each in bundles]
        try:
            rows = self.layout.rows_for(manifest.channels)
            refusal = Reason.WRONG_RATE
            if rate_hz != manifest.rate_hz:
                filters = [redesign(coefficients, rate_hz) for coefficients in filters]
        except FrissonError as error:
            self._refusal = refusal
            self.mismatch = f"the model does not match the signal: {error}"
            # A broken bundle must still be refused now, and not when the right signal comes.
            for each in bundles:
                load_method(each, manifest.rate_hz, each.manifest.coefficients)
            return []
        self._rows = rows
        return [load_method(each, rate_hz, its) for each, its in zip(bundles, filters, strict=True)]

    @property
    def quality(self) -> Quality:
        """Of `channels`, as of the last second."""
        return self._features.quality

    @property
    def warm_up_s(self) -> int:
        return max(self._features.warm_up_s, self._slow.features.warm_up_s if self._slow else 0)

    def begin_anew(self) -> None:
        """The listener hears something else now, so no score may reach back before this."""
        self._signal_s = -_ONSET_S

    def score(self, second: Block, music: bool = True) -> Score:
        """Take the next whole second, as a `Framer` gives it."""
        self.time += 1
        if self._picks_rows:
            second = second.rows(self._rows)
        # The window may still be full after the headset has gone, but its score is stale.
        live = bool(second.valid[:, -self.layout.rate_hz // 4 :].any())
        self.resting = live and self.rest_left_s > 0
        self.rest_left_s -= self.resting
        self._features.push(second, self.resting)
        if self._slow:
            self._slow.features.push(second, self.resting)
        self._count(live)
        reason = self._obstacle = self._in_the_way(live, music)
        if reason is None and not self._ready:
            reason = Reason.WARMING_UP
        elif reason is None and self._features.lacks_rest:
            reason = Reason.NO_REST
        score = self.withheld(reason) if reason else self._estimated()
        if "biomarker" in score and reason in (None, Reason.NO_MODEL) and self._ready:
            biomarker = self._features.biomarker()
            score["biomarker"] = None if biomarker is None else round(biomarker, 4)
        return score

    def slow(self) -> float | None:
        """The slow model's liking as of the last second, if there is one and it can tell."""
        manifest = self._manifest.slow if self._manifest else None
        if not (self._slow and manifest) or self._obstacle:
            return None
        estimate = (
            self._slow.estimate() if self._signal_s >= self._slow.features.warm_up_s else None
        )
        usable = estimate is not None and np.isfinite(estimate).all()
        return _liking(estimate, manifest) if estimate is not None and usable else None

    @property
    def _ready(self) -> bool:
        return self._signal_s >= self._features.warm_up_s and self._bad_contact_s < _BAD_CONTACT_S

    def _estimated(self) -> Score:
        estimate, manifest = self._estimate(), self._manifest
        if estimate is None or manifest is None:
            return self.withheld(Reason.TOO_LITTLE_SIGNAL)
        if not np.isfinite(estimate).all():
            return self.withheld(Reason.MODEL_FAILED)
        score = self.withheld(Reason.LABELS_ONLY)
        if manifest.classes:
            score["label"] = manifest.classes[int(estimate.argmax())]
            score["probability"] = round(float(estimate.max()), 3)
        if (liking := _liking(estimate, manifest)) is not None:
            score.update({"liking": liking, "interval": manifest.interval(liking), "reason": None})
        return score

    def _count(self, live: bool) -> None:
        self._silent_s = 0 if live else self._silent_s + 1
        if self.resting or self._silent_s >= self._features.warm_up_s:
            self._signal_s = 0
        elif live or self._signal_s:
            self._signal_s += 1
        quality = self.quality
        contact = quality.contact.tolist()
        if not _BAD_CONTACTS.isdisjoint(contact):
            self._bad_contact_s += 1
        elif _SETTLING not in contact:
            self._bad_contact_s = 0
        self.worn = live and min(contact) <= _SETTLING
        self.clean = live and max(contact) < _SETTLING and not quality.artifact

    def _in_the_way(self, live: bool, music: bool) -> Reason | None:
        """What stops any model, whatever its window."""
        if not live:
            return Reason.NO_SIGNAL
        if self.resting:
            return Reason.RESTING
        if self._refusal:
            return self._refusal
        if self._bad_contact_s >= _BAD_CONTACT_S:
            return Reason.BAD_CONTACT
        return None if music else Reason.NO_MUSIC

    def withheld(self, reason: Reason) -> Score:
        manifest = self._manifest
        score = Score(
            time=self.time,
            track=None,
            liking=None,
            interval=None,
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


def ratings_of(classes: tuple[str, ...]) -> list[float] | None:
    """Where the classes lie on the liking scale, if all of them do."""
    known = all(name.lower() in _RATING_OF_CLASS for name in classes)
    return [_RATING_OF_CLASS[name.lower()] for name in classes] if known else None


def _liking(estimate: Floats, manifest: Manifest) -> float | None:
    liking = estimate[0]
    if manifest.classes:
        if (weights := ratings_of(manifest.classes)) is None:
            return None
        liking = estimate @ weights
    return round(min(max(float(liking), LOWEST_RATING), HIGHEST_RATING), 3)
