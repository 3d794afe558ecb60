"""Whole seconds in, a score for each out. The daemon and `frisson-train score` share it."""

from itertools import combinations

import numpy as np

from frisson.bundle import Bundle, interval
from frisson.dsp.design import check_rate
from frisson.dsp.quality import Contact, Quality
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.messages import Fault, Reason, Score
from frisson.methods.base import suffices
from frisson.methods.cfc import without_model
from frisson.scoring.faults import ContactLog, fault
from frisson.scoring.model import Estimate, Model

# The window would go on giving scores for a headset on the table. This is longer than a yawn.
_BAD_CONTACT_S = 3
_BAD_CONTACTS = {Contact.POOR.value, Contact.RAILED.value, Contact.FLAT.value}
_SETTLING = Contact.SETTLING.value
_FAULTS_WINDOW_S = 10
# With the filters' delay, this keeps a track's first five seconds out of its windows.
_ONSET_S = 3


class Scorer:
    """Runs a bundle's models on a signal, and says why whenever they give no score."""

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
        # Of the last second: part of a rest; from a headset on a head; and free of any fault in
        # the sensors that were scored, or with no score in the sensors that are in contact.
        self.resting = self.worn = self.clean = False
        # What the last score was made from.
        self.estimate: Estimate | None = None
        # Why the model cannot run on this signal. Every score is then null.
        self.mismatch: str | None = None
        self._refusal = Reason.NO_MODEL if bundle is None else None
        self._manifest = manifest = bundle.manifest if bundle else None
        self._simulated = simulated or bool(manifest and manifest.simulated)
        self._rows = list(range(len(layout.channels)))
        quick, fallback, slow = self._load(bundle) if bundle else (None, None, None)
        self._slow = slow
        # The first that can gives the running score.
        self._running = [model for model in (quick, fallback) if model]
        self._features = quick.features if quick else without_model(layout)
        self._others = [model.features for model in (fallback, self._slow) if model]
        for earlier, later in combinations((self._features, *self._others), 2):
            later.share_filter(earlier)
        self.channels = [layout.channels[row] for row in self._rows]
        self._picks_rows = self.channels != list(layout.channels)
        self._signal_s = self._silent_s = 0
        self._bad_contact_s = [0] * len(self.channels)
        self._in_contact = np.ones(len(self.channels), np.bool_)
        self._contact_log = ContactLog(_FAULTS_WINDOW_S)
        self._obstacle: Reason | None = Reason.NO_SIGNAL

    def _load(self, bundle: Bundle) -> list[Model | None]:
        """The quick, fallback and slow models, with None for each that is absent or refused."""
        bundles = [bundle, bundle.fallback, bundle.slow]
        manifest, refusal, rate_hz = bundle.manifest, Reason.WRONG_CHANNELS, self.layout.rate_hz
        try:
            rows = self.layout.rows_for(manifest.channels)
            refusal = Reason.WRONG_RATE
            for each in (manifest, *manifest.companions):
                check_rate(each.coefficients, rate_hz)
        except FrissonError as error:
            self._refusal = refusal
            self.mismatch = f"the model does not match the signal: {error}"
            # A broken bundle must still be refused now, and not when the right signal comes.
            for its in filter(None, bundles):
                Model(its, manifest.rate_hz)
            return [None] * len(bundles)
        self._rows = rows
        return [Model(its, rate_hz) if its else None for its in bundles]

    @property
    def quality(self) -> Quality:
        """Of `channels`, as of the last second."""
        return self._features.quality

    def faults(self) -> dict[str, Fault]:
        causes = self._contact_log.lasting_causes()
        return {self.channels[row]: fault(cause) for row, cause in causes.items()}

    @property
    def warm_up_s(self) -> int:
        return max(features.warm_up_s for features in (self._features, *self._others))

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
        for features in (self._features, *self._others):
            features.push(second, self.resting)
        self._count(live)
        self._obstacle = self._in_the_way(live, music)
        reason = self._obstacle or self._estimate()
        self.estimate = None if reason else self.estimate
        self.clean = live and self._is_clean()
        score = self._scored(self.estimate) if self.estimate else self.withheld(reason)
        if "biomarker" in score and self._gives_biomarker(reason):
            biomarker = self._features.biomarker()
            score["biomarker"] = None if biomarker is None else round(biomarker, 4)
        return score

    def slow(self) -> float | None:
        """The slow model's liking as of the last second, if there is one and it can tell."""
        if not self._slow or self._obstacle or self._signal_s < self._slow.features.warm_up_s:
            return None
        estimate = self._slow.estimate(self._in_contact)
        return estimate.liking if estimate else None

    def _estimate(self) -> Reason | None:
        """Sets `estimate`, or says why there is none."""
        if self._signal_s < self._features.warm_up_s:
            return Reason.WARMING_UP
        if self._features.lacks_rest:
            return Reason.NO_REST
        for model in self._running:
            warm = self._signal_s >= model.features.warm_up_s
            if warm and (estimate := model.estimate(self._in_contact)):
                self.estimate = estimate
                return None if np.isfinite(estimate.outputs).all() else Reason.MODEL_FAILED
        return Reason.TOO_LITTLE_SIGNAL

    def _gives_biomarker(self, reason: Reason | None) -> bool:
        warm = self._signal_s >= self._features.warm_up_s
        if reason is Reason.NO_MODEL:
            sensors = self._features.layout.channels
            return warm and bool(self._in_contact[self.layout.rows_for(sensors)].all())
        return self.estimate is not None and self.estimate.manifest is self._manifest

    def _scored(self, estimate: Estimate) -> Score:
        manifest, score = estimate.manifest, self.withheld(Reason.LABELS_ONLY)
        score["sensors"] = list(estimate.sensors)
        score["method"], score["validated"] = manifest.method, manifest.validated
        if manifest.classes:
            score["label"] = manifest.classes[int(estimate.outputs.argmax())]
            score["probability"] = round(float(estimate.outputs.max()), 3)
        if estimate.liking is not None:
            bounds = estimate.bounds
            score["interval"] = interval(estimate.liking, bounds.margin if bounds else None)
            score["liking"], score["reason"] = estimate.liking, None
        return score

    def _count(self, live: bool) -> None:
        self._silent_s = 0 if live else self._silent_s + 1
        if self.resting or self._silent_s >= self._features.warm_up_s:
            self._signal_s = 0
        elif live or self._signal_s:
            self._signal_s += 1
        contacts, bad_s = self.quality.contact.tolist(), self._bad_contact_s
        for row, contact in enumerate(contacts):
            if contact != _SETTLING:
                bad_s[row] = bad_s[row] + 1 if contact in _BAD_CONTACTS else 0
                self._in_contact[row] = bad_s[row] < _BAD_CONTACT_S
        self._contact_log.push(self._features.rhythm_filter)
        self.worn = live and min(contacts) <= _SETTLING

    def _is_clean(self) -> bool:
        contacts, artifacts = (codes.tolist() for codes in self.quality)
        if self.estimate:
            names = self.estimate.manifest.channels
            rows = [names.index(name) for name in self.estimate.sensors]
            return all(contacts[row] < _SETTLING and not artifacts[row] for row in rows)
        return suffices(self.quality.contact < _SETTLING) and not self.quality.artifact

    def _in_the_way(self, live: bool, music: bool) -> Reason | None:
        """What stops any model, whatever its window."""
        if not live:
            return Reason.NO_SIGNAL
        if self.resting:
            return Reason.RESTING
        if self._refusal:
            return self._refusal
        lacking = max(self._bad_contact_s) >= _BAD_CONTACT_S
        if lacking and not any(model.can_run(self._in_contact) for model in self._running):
            return Reason.BAD_CONTACT
        return None if music else Reason.NO_MUSIC

    def withheld(self, reason: Reason | None) -> Score:
        manifest = self._manifest
        score = Score(
            time=self.time,
            track=None,
            liking=None,
            interval=None,
            sensors=[],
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
