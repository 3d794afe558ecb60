"""The learner: a function of a listener's plays, taken in the order of play."""

import copy
from collections import deque
from typing import Self

from frisson.eeg.samples import Floats
from frisson.learning.blocks import Dispersion, PlayBlock, compared
from frisson.learning.bundle_test import BundleTest
from frisson.learning.evidence import BLOCK_PLAYS, RunningTest
from frisson.learning.history import LabelHistory, Surprise
from frisson.learning.model import LearnedModel
from frisson.learning.observation import Observation
from frisson.learning.progress import EvidenceTrace, Progress
from frisson.learning.readout import CLIP, Readout
from frisson.learning.reference import SittingReference
from frisson.learning.status import Findings, Learned, learning_status
from frisson.learning.validation import RECENT_GUESSES, Guess, bounds_of, shortfall, tried_regions
from frisson.messages import LearningState, Shortfall
from frisson.methods.signals import regions_in
from frisson.music.play import Ending

# The read-out behind the guesses is fitted again once its data have grown by this share.
_REFIT_GROWTH = 0.04
_REFIT_AT_LEAST_EVERY = 100
_MEMORY_RATINGS = 200


class Learner:
    """Guesses each play from the plays before it, tests the guesses, and then learns from them.

    It holds no state but what `add` gave it, so the same plays always give the same result.
    """

    def __init__(self) -> None:
        # Plays with a label, and those of them with a rating.
        self.tracks = self.ratings = 0
        self.test = RunningTest()
        self._history, self._readout, self._reference = (
            LabelHistory(),
            Readout(),
            SittingReference(),
        )
        self._weights, self._refit_at = self._readout.fit(), 0.0
        self._block: PlayBlock = ()
        self._dispersion = Dispersion()
        self._guesses: deque[Guess] = deque(maxlen=RECENT_GUESSES)
        self._bundle: BundleTest | None = None
        # The variance of the ratings' surprises, which turns a guess into stars.
        self._surprise_variance = 1.0
        self._simulated = False
        self._trace = EvidenceTrace()

    def fork(self) -> Self:
        """A cheap copy, to add plays to."""
        fork = copy.copy(self)
        fork.test, fork._readout = copy.copy(self.test), copy.copy(self._readout)
        fork._history, fork._guesses = self._history.fork(), self._guesses.copy()
        fork._bundle = self._bundle and self._bundle.fork()
        return fork

    def add(self, play: Observation) -> Guess | None:
        """Take the next play. Returns its sealed guess, if that counts towards the correlation."""
        if play.sitting != self._reference.sitting:
            self._close_block()
            if self._bundle:
                self._bundle.close_block(self._dispersion.factor)
            self._reference = SittingReference(play.sitting)
        # Before the history has seen this play's label.
        guess = self._guess(play)
        self._reference = self._reference.with_play(play.signals)
        surprise = self._history.add(play)
        self.tracks += surprise is not None
        self.ratings += play.rating is not None
        if play.ending is Ending.AUTO_SKIPPED:
            self._guesses.extend(filter(None, [guess]))
        elif surprise and surprise.is_usable:
            self._learn(play, guess, surprise)
            return guess
        return None

    def shortfall(self) -> Shortfall | None:
        """What a detected effect still lacks to be validated."""
        return shortfall(self.test.evidence, self._guesses)

    @property
    def state(self) -> LearningState:
        return self._state_and_shortfall()[0]

    def _state_and_shortfall(self) -> tuple[LearningState, Shortfall | None]:
        if self.test.state is not LearningState.DETECTED:
            return self.test.state, None
        lacking = self.shortfall()
        return LearningState.DETECTED if lacking else LearningState.VALIDATED, lacking

    def result(self) -> Learned:
        """The status, and a model fitted on every label so far."""
        readout = copy.copy(self._readout)
        if len(self._block) > 1:
            readout.add_block(*compared(self._block))
        weights = readout.fit()
        state, lacking = self._state_and_shortfall()
        model = LearnedModel(
            weights=self._stars() * weights.values,
            limits=weights.limits,
            mean_rating=self._history.mean_rating,
            reference=self._reference,
            calibration=bounds_of(self._guesses),
            tried_regions=tried_regions(self._guesses),
            validated=state is LearningState.VALIDATED,
            simulated=self._simulated,
        )
        findings = Findings(self.test, state, lacking, readout.shares(weights), self._bundle)
        return Learned(learning_status(findings, self.tracks, self.ratings, self._simulated), model)

    def progress(self) -> Progress:
        points = dict(self._trace.points) | {self.tracks: self.test.evidence}
        guesses = [
            (guess.baseline + float(guess.offsets[-1]), guess.rating)
            for guess in self._guesses
            if guess.blind and guess.rating
        ]
        return Progress(tuple(points.items()), tuple(guesses))

    def _stars(self) -> float:
        return self._history.rating_spread * self._surprise_variance

    def _guess(self, play: Observation) -> Guess | None:
        spans = min(len(play.signals), self._reference.spans)
        blind = play.ending is not Ending.AUTO_SKIPPED
        if not spans or (blind and play.rating is None):
            return None
        deviations = self._reference.deviations(play.signals[:spans], slice(spans))
        return Guess(
            baseline=self._history.mean_rating,
            offsets=self._stars() * self._predict(deviations),
            rating=play.rating,
            blind=blind,
            undone=play.undone,
            day=play.day,
            heard_s=play.heard_s,
            regions=regions_in(play.signals[spans - 1]),
        )

    def _predict(self, deviations: Floats) -> Floats:
        limits = self._weights.limits
        guesses: Floats = deviations.clip(-limits, limits) @ self._weights.values
        return guesses

    def _learn(self, play: Observation, guess: Guess | None, surprise: Surprise) -> None:
        rated = play.rating is not None
        self._simulated |= bool(play.simulated)
        if guess:
            self._guesses.append(guess)
            self.test.add_rating(float(guess.offsets[-1]), surprise.value)
        if rated:
            share = 1 / min(self.ratings + BLOCK_PLAYS, _MEMORY_RATINGS)
            self._surprise_variance += share * (surprise.value**2 - self._surprise_variance)
        if play.model and play.model_scores is not None:
            if self._bundle is None or self._bundle.model != play.model:
                self._bundle = BundleTest(play.model)
            self._bundle.add(play.model_scores, surprise.value, rated, self._dispersion.factor)
        self._block += ((play.signals, surprise.value),)
        if len(self._block) == BLOCK_PLAYS:
            self._close_block()

    def _close_block(self) -> None:
        """Test the block with the weights from before it, and only then learn from it."""
        block, self._block = self._block, ()
        if len(block) < 2:
            return
        deviations, surprises = compared(block)
        weights, guesses = self._weights, self._predict(deviations)
        self.test.add_block(
            weights.boldness * guesses, surprises, self._dispersion.factor, self.tracks
        )
        self._trace = self._trace.with_block(self.tracks, self.test.evidence)
        standard = CLIP * (deviations / weights.limits).clip(-1, 1)
        self._dispersion = self._dispersion.with_block(standard, surprises - guesses)
        self._readout.add_block(deviations, surprises)
        if (tested := self.test.tested) >= self._refit_at:
            self._weights = self._readout.fit()
            self._refit_at = tested + min(_REFIT_GROWTH * tested, _REFIT_AT_LEAST_EVERY)
