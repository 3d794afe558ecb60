"""Takes whole seconds of EEG, and gives a score for each."""

import numpy as np

from frisson.bundle import Bundle, Manifest, interval
from frisson.dsp.design import check_rate
from frisson.dsp.quality import SETTLING, Quality
from frisson.dsp.rhythms import SharedFilters
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block, Mask, all_set
from frisson.errors import FrissonError
from frisson.learning.model import LEARNER, LearnedModel
from frisson.messages import Fault, Reason, Score
from frisson.methods import features_without_model
from frisson.methods.base import suffices
from frisson.methods.signals import SignalFeatures, signal_filters
from frisson.scoring.contact import SensorContact
from frisson.scoring.faults import ContactLog, fault
from frisson.scoring.learned import LearnerWindow
from frisson.scoring.model import Estimate, Model, ModelTraits
from frisson.scoring.second import Conditions, ScoredSecond
from frisson.scoring.sitting import SittingBoundaries

_FAULTS_WINDOW_S = 10
# With the filters' delay, this keeps a track's first five seconds out of its windows.
_ONSET_S = 3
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
        learns: bool = False,
    ) -> None:
        """The first `rest_s` seconds of signal are the listener's rest.

        One that `learns` also measures the learner's signals, and with no bundle scores by them.
        """
        self.bundle, self.layout, self.learns = bundle, layout, learns
        self._time, self._rest_left_s, self._simulated = time, rest_s, simulated
        manifest = bundle.manifest if bundle else None
        self._traits: ModelTraits | None = manifest
        # `mismatch` says why the model cannot run on this signal. Every score is then null.
        self._refusal, self.mismatch = _refusal(manifest, layout)
        quick = fallback = slow = None
        self._bundle_id = bundle.id if bundle else None
        filters = SharedFilters(layout)
        if bundle:
            # A broken bundle must be refused now, and not when the right signal comes.
            rate_hz = bundle.manifest.rate_hz if self.mismatch else layout.rate_hz
            own = Layout(bundle.manifest.channels, rate_hz)
            # On the signal as it comes, they can use the learner's filter, which is pushed first.
            theirs = filters if own == layout else SharedFilters(own)
            parts = bundle, bundle.fallback, bundle.slow
            quick, fallback, slow = (Model(part, theirs) if part else None for part in parts)
        self._has_biomarker = quick is None or quick.features.has_biomarker
        if self.mismatch:
            quick = fallback = slow = None
        self._slow = slow
        # Tried in order: the quick model, then the fallback.
        self._models = [model for model in (quick, fallback) if model]
        shared = signal_filters(layout.rate_hz) if learns else None
        self._features = quick.features if quick else features_without_model(filters, shared)
        self._signals = SignalFeatures(layout, filters) if learns else None
        self._learner = LearnerWindow(self._signals) if self._signals and not bundle else None
        if self._learner:
            self._refusal = None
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
        self._sitting = SittingBoundaries()

    def successor(self, bundle: Bundle | None, layout: Layout, learns: bool) -> "Scorer":
        """A scorer for another model or signal, which carries on this one's time and rest."""
        return Scorer(bundle, layout, self._simulated, self._time, self._rest_left_s, learns)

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
        if self._signals:
            self._signals.push(second)
        if self._picks_rows:
            second = second.rows(self._rows)
        # The window may still be full after the headset has gone, but its score is stale.
        live = bool(np.count_nonzero(second.valid[:, -self.layout.rate_hz // 4 :]))
        resting = self._count_seconds(live, conditions)
        boundary = self._sitting.before(conditions.music and not resting, conditions.onset)
        for features in self._all_features:
            if conditions.onset or self._time == 1:
                features.mark_onset(conditions.position_s)
            if boundary:
                features.cross(boundary)
            features.push(second, resting)
        contacts = self.quality.contact.tolist()
        self._contact.push(contacts)
        self._contact_log.push(self._features.rhythm_filter)
        worn = live and min(contacts) <= SETTLING
        self._sitting.after(worn)
        obstacle = self._obstacle(live, resting, conditions.music)
        if self._learner:
            self._traits = conditions.learned
            self._learner.advance(self._signal_s)
        result = obstacle or self._estimate(conditions.learned)
        if isinstance(result, Reason):
            estimate, score = None, self.withheld(result)
        else:
            estimate, score = result, self._scored(result)
        if self._has_biomarker and self._gives_biomarker(result, obstacle):
            biomarker = self._features.biomarker()
            score["biomarker"] = None if biomarker is None else round(biomarker, 4)
        slow = self._slow_liking() if conditions.wants_slow and worn and not obstacle else None
        clean = live and self._is_clean(estimate, contacts)
        sums = self._signals.sums if self._signals else None
        return ScoredSecond(score, estimate, slow, resting, worn, clean, self._bundle_id, sums)

    def withheld(self, reason: Reason) -> Score:
        """A null score, at the time of the last second."""
        model = self._traits
        score = Score(
            time=self._time,
            track=None,
            liking=None,
            interval=None,
            sensors=[],
            reason=reason,
            method=LEARNER if self._learner else model.method if model else None,
            validated=bool(model and model.validated),
            simulated=self._simulated or bool(model and model.simulated),
        )
        if model and model.classes:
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
        if self._contact.any_lost and not self._can_run(self._contact.in_contact):
            return Reason.BAD_CONTACT
        return None if music else Reason.NO_MUSIC

    def _can_run(self, in_contact: Mask) -> bool:
        if self._learner:
            return suffices(in_contact)
        return any(model.can_run(in_contact) for model in self._models)

    def _estimate(self, learned: LearnedModel | None) -> Estimate | Reason:
        if self._learner:
            return self._learner.estimate(learned, self._contact.in_contact)
        if self._signal_s < self._features.warm_up_s:
            return Reason.WARMING_UP
        if self._features.lacks_rest:
            return Reason.NO_REST
        for model in self._models:
            if estimate := self._estimate_if_warm(model):
                return estimate if all_set(np.isfinite(estimate.outputs)) else Reason.MODEL_FAILED
        return Reason.TOO_LITTLE_SIGNAL

    def _slow_liking(self) -> float | None:
        estimate = self._estimate_if_warm(self._slow) if self._slow else None
        return estimate.liking if estimate else None

    def _estimate_if_warm(self, model: Model) -> Estimate | None:
        warm = self._signal_s >= model.features.warm_up_s
        return model.estimate(self._contact.in_contact) if warm else None

    def _gives_biomarker(self, result: Estimate | Reason, obstacle: Reason | None) -> bool:
        if result is Reason.NO_MODEL or (self._learner and not obstacle):
            warm = self._signal_s >= self._features.warm_up_s
            return warm and bool(self._contact.in_contact[self._biomarker_rows].all())
        return isinstance(result, Estimate) and result.model is self._traits

    def _scored(self, estimate: Estimate) -> Score:
        model, score = estimate.model, self.withheld(Reason.LABELS_ONLY)
        score["sensors"] = list(estimate.sensors)
        score["method"], score["validated"] = model.method, model.validated
        if model.classes:
            score["label"] = model.classes[int(estimate.outputs.argmax())]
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
