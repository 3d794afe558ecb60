"""Takes whole seconds of EEG, and gives a score for each."""

from typing import NamedTuple

import numpy as np

from frisson.bundle import Bundle, Manifest, interval
from frisson.dsp.design import check_rate
from frisson.dsp.quality import Quality
from frisson.dsp.rhythms import SharedFilters
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.messages import Fault, Reason, Score
from frisson.methods import features_without_model
from frisson.methods.base import suffices
from frisson.scoring.contact import SETTLING, SensorContact
from frisson.scoring.faults import ContactLog, fault
from frisson.scoring.model import Estimate, Model

_FAULTS_WINDOW_S = 10
# With the filters' delay, this keeps a track's first five seconds out of its windows.
_ONSET_S = 3


class Conditions(NamedTuple):
    """What the listener is doing in one second, and whether the slow model should run."""

    music: bool = True
    # The listener hears something else from here on, so no score may reach back before it.
    onset: bool = False
    # A rest of this many seconds begins here. 0 ends a rest, and None leaves things alone.
    rest_s: int | None = None
    wants_slow: bool = False


class ScoredSecond(NamedTuple):
    """Everything that the scorer found out about one second."""

    score: Score
    # What the score was made from.
    estimate: Estimate | None
    # The slow model's liking, if that was wanted and it could tell.
    slow_liking: float | None
    resting: bool
    # Whether the headset was on a head.
    worn: bool
    # No fault or artifact in the sensors that were scored; with no score, in those in contact.
    clean: bool


_MUSIC = Conditions()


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
        self.bundle, self.layout = bundle, layout
        self._time, self._rest_left_s, self._simulated = time, rest_s, simulated
        self._manifest = manifest = bundle.manifest if bundle else None
        # `mismatch` says why the model cannot run on this signal. Every score is then null.
        self._refusal, self.mismatch = _refusal(manifest, layout)
        quick = fallback = slow = None
        if bundle:
            # A broken bundle must be refused now, and not when the right signal comes.
            rate_hz = bundle.manifest.rate_hz if self.mismatch else layout.rate_hz
            filters = SharedFilters(Layout(bundle.manifest.channels, rate_hz))
            parts = bundle, bundle.fallback, bundle.slow
            quick, fallback, slow = (Model(part, filters) if part else None for part in parts)
        self._has_biomarker = quick is None or quick.features.has_biomarker
        if self.mismatch:
            quick = fallback = slow = None
        self._slow = slow
        # Tried in order: the quick model, then the fallback.
        self._models = [model for model in (quick, fallback) if model]
        self._features = quick.features if quick else features_without_model(layout)
        self._all_features = [self._features, *(m.features for m in (fallback, slow) if m)]
        every_row = list(range(len(layout.channels)))
        self._rows = layout.rows_for(quick.manifest.channels) if quick else every_row
        # The signal's names for the channels that are judged.
        self.channels = [layout.channels[row] for row in self._rows]
        self._picks_rows = self.channels != list(layout.channels)
        self._biomarker_rows = [] if quick else layout.rows_for(self._features.layout.channels)
        self._signal_s = self._no_signal_s = 0
        self._contact = SensorContact(len(self.channels))
        self._contact_log = ContactLog(_FAULTS_WINDOW_S)

    def successor(self, bundle: Bundle | None, layout: Layout) -> "Scorer":
        """A scorer for another model or signal, which carries on this one's time and rest."""
        return Scorer(bundle, layout, self._simulated, self._time, self._rest_left_s)

    @property
    def quality(self) -> Quality:
        """The quality of `channels` in the last second."""
        return self._features.quality

    @property
    def warm_up_s(self) -> int:
        return max(features.warm_up_s for features in self._all_features)

    def faults(self) -> dict[str, Fault]:
        causes = self._contact_log.lasting_causes()
        return {self.channels[row]: fault(cause) for row, cause in causes.items()}

    def push(self, second: Block, conditions: Conditions = _MUSIC) -> ScoredSecond:
        """Take the next whole second, as a `Framer` gives it."""
        self._time += 1
        if self._picks_rows:
            second = second.rows(self._rows)
        # The window may still be full after the headset has gone, but its score is stale.
        live = bool(second.valid[:, -self.layout.rate_hz // 4 :].any())
        resting = self._count_seconds(live, conditions)
        for features in self._all_features:
            features.push(second, resting)
        contacts = self.quality.contact.tolist()
        self._contact.push(contacts)
        self._contact_log.push(self._features.rhythm_filter)
        worn = live and min(contacts) <= SETTLING
        obstacle = self._obstacle(live, resting, conditions.music)
        result = obstacle or self._estimate()
        if isinstance(result, Reason):
            estimate, score = None, self.withheld(result)
        else:
            estimate, score = result, self._scored(result)
        if self._has_biomarker and self._gives_biomarker(result):
            biomarker = self._features.biomarker()
            score["biomarker"] = None if biomarker is None else round(biomarker, 4)
        slow = self._slow_liking() if conditions.wants_slow and worn and not obstacle else None
        clean = live and self._is_clean(estimate, contacts)
        return ScoredSecond(score, estimate, slow, resting, worn, clean)

    def withheld(self, reason: Reason) -> Score:
        """A null score, at the time of the last second."""
        manifest = self._manifest
        score = Score(
            time=self._time,
            track=None,
            liking=None,
            interval=None,
            sensors=[],
            reason=reason,
            method=manifest.method if manifest else None,
            validated=bool(manifest and manifest.validated),
            simulated=self._simulated or bool(manifest and manifest.simulated),
        )
        if manifest and manifest.classes:
            score["label"] = score["probability"] = None
        if self._has_biomarker:
            score["biomarker"] = None
        return score

    def _count_seconds(self, live: bool, conditions: Conditions) -> bool:
        """Advance the warm-up and the rest. Returns whether this second belongs to a rest."""
        if conditions.onset:
            self._signal_s = -_ONSET_S
        if conditions.rest_s is not None:
            self._rest_left_s = conditions.rest_s
        resting = live and self._rest_left_s > 0
        self._rest_left_s -= resting
        self._no_signal_s = 0 if live else self._no_signal_s + 1
        if resting or self._no_signal_s >= self._features.warm_up_s:
            self._signal_s = 0
        elif live or self._signal_s:
            self._signal_s += 1
        return resting

    def _obstacle(self, live: bool, resting: bool, music: bool) -> Reason | None:
        """What stops every model, whatever its window."""
        if not live:
            return Reason.NO_SIGNAL
        if resting:
            return Reason.RESTING
        if self._refusal:
            return self._refusal
        contact = self._contact
        if contact.any_lost and not any(m.can_run(contact.in_contact) for m in self._models):
            return Reason.BAD_CONTACT
        return None if music else Reason.NO_MUSIC

    def _estimate(self) -> Estimate | Reason:
        if self._signal_s < self._features.warm_up_s:
            return Reason.WARMING_UP
        if self._features.lacks_rest:
            return Reason.NO_REST
        for model in self._models:
            if estimate := self._estimate_if_warm(model):
                return estimate if np.isfinite(estimate.outputs).all() else Reason.MODEL_FAILED
        return Reason.TOO_LITTLE_SIGNAL

    def _slow_liking(self) -> float | None:
        estimate = self._estimate_if_warm(self._slow) if self._slow else None
        return estimate.liking if estimate else None

    def _estimate_if_warm(self, model: Model) -> Estimate | None:
        warm = self._signal_s >= model.features.warm_up_s
        return model.estimate(self._contact.in_contact) if warm else None

    def _gives_biomarker(self, result: Estimate | Reason) -> bool:
        if result is Reason.NO_MODEL:
            warm = self._signal_s >= self._features.warm_up_s
            return warm and bool(self._contact.in_contact[self._biomarker_rows].all())
        return isinstance(result, Estimate) and result.manifest is self._manifest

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

    def _is_clean(self, estimate: Estimate | None, contacts: list[int]) -> bool:
        quality = self.quality
        if estimate:
            artifacts = quality.artifacts.tolist()
            return all(contacts[row] < SETTLING and not artifacts[row] for row in estimate.rows)
        return suffices(quality.contact < SETTLING) and not quality.artifact


def _refusal(manifest: Manifest | None, layout: Layout) -> tuple[Reason | None, str | None]:
    """Why no model can run on this signal at all: a score's reason, and any mismatch in words."""
    if manifest is None:
        return Reason.NO_MODEL, None
    reason = Reason.WRONG_CHANNELS
    try:
        layout.rows_for(manifest.channels)
        reason = Reason.WRONG_RATE
        for part in (manifest, *manifest.companions):
            check_rate(part.coefficients, layout.rate_hz)
    except FrissonError as error:
        return reason, f"the model does not match the signal: {error}"
    return None, None
