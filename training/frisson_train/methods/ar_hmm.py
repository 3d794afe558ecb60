"""Fits one GMM-HMM per class on sliding AR coefficients."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from frisson.bundle import MAX_FILE_BYTES
from frisson.dsp.autoregression import MAX_ORDER, WINDOW, sliding_ar
from frisson.dsp.coefficients import TAP_FRACTION_BITS, Coefficients
from frisson.dsp.hmm import Classifier, Hmm
from frisson.eeg.samples import Floats
from frisson.methods.ar_hmm import BANDS, STRETCH, StoredHmm, StoredHmms, Stretches, probabilities
from frisson.methods.base import MIN_WHOLE_SECONDS
from frisson_train.algorithms.accuracy import balanced_accuracy
from frisson_train.algorithms.baum_welch import fit_hmm
from frisson_train.algorithms.folds import tuning_folds
from frisson_train.algorithms.ica import MIN_CHANNELS
from frisson_train.methods.base import BaseTrainer, Export, Options, all_classes
from frisson_train.methods.cleaning import Uncleaned, behind_ica
from frisson_train.methods.scored_part import ScoredPart
from frisson_train.study.excerpts import PlaySignal, feed_play
from frisson_train.study.targets import Targets

DEFAULT_WINDOW_S = 30
STATES = (3, 4, 5, 6, 7)
GAUSSIANS = (2, 4, 8, 16, 32, 64, 128, 256, 512)
# A mean with less than this share of a channel's power has been subtracted by the reference.
_CANCELLED = 1e-3
# Neighbouring frames are nearly copies, so more seconds than this add time and little else.
_SECONDS_PER_GAUSSIAN = 8
_LEAST_SECONDS = 200
_INNER_FOLDS = 2
_ECONOMICAL_S = 60
_BATCH_VALUES = 2**16
# In a bundle's file, where a number takes up to 24 characters.
_STORABLE_VALUES = MAX_FILE_BYTES // 24


class ArHmmOptions(Options):
    """The `--set` options of `ar-hmm`."""

    # Each is searched unless it is set.
    order: int | None = Field(None, ge=1, le=MAX_ORDER)
    states: int | None = Field(None, ge=1, le=STATES[-1])
    gaussians: int | None = Field(None, ge=1, le=GAUSSIANS[-1])
    search: Literal["greedy", "full"] = "greedy"
    scoring: Literal["forward", "viterbi"] = "forward"
    ica: Literal["off", "auto"] = "off"


class PlayedStretches(NamedTuple):
    """One play's (seconds, channels, STRETCH), NaN where unusable, and the signal for ICA."""

    stretches: Floats
    uncleaned: Uncleaned | None = None


@dataclass(frozen=True)
class BlinkRemoval:
    """Measures a play again behind the fold's ICA matrix, which keeps the seconds with blinks."""

    coefficients: Coefficients
    trainer: "Trainer"

    @property
    def matrix(self) -> Floats:
        return np.ldexp(np.array(self.coefficients.unmixing, np.float64), -TAP_FRACTION_BITS)

    def __call__(self, played: PlayedStretches) -> Floats:
        kept = played.uncleaned
        again = self.trainer.stretches(kept.play, self.coefficients) if kept else None
        return self.matrix @ played.stretches if again is None else again


@dataclass(frozen=True)
class Framing:
    """`ar-hmm`'s encoder: mixes the channels into one, and gives its standardised AR frames."""

    mixture: Floats
    centre: Floats
    spread: Floats
    window_s: int
    cleaning: BlinkRemoval | None

    def signals(self, played: PlayedStretches) -> Floats:
        """The one signal that is modelled, as (seconds, STRETCH)."""
        return self.mixture @ (self.cleaning(played) if self.cleaning else played.stretches)

    def __call__(self, played: PlayedStretches) -> Floats:
        """A play's windows, as (windows, seconds, frames, order) with NaN for a lost second."""
        seconds = self.signals(played)
        clean = np.isfinite(seconds[:, 0])
        frames = np.full((len(seconds), STRETCH - WINDOW + 1, len(self.centre)), np.nan)
        frames[clean] = (
            _ar_in_batches(seconds[clean], len(self.centre))[0] - self.centre
        ) / self.spread
        return frames.reshape(-1, self.window_s, *frames.shape[1:])


@dataclass(frozen=True)
class Fitted:
    """One GMM-HMM for each class, by the class's index."""

    hmms: dict[int, Hmm]
    framing: Framing
    scoring: Literal["forward", "viterbi"]
    classes: int

    def predict(self, windows: Floats) -> Floats:
        classifier = Classifier(list(self.hmms.values()), self.scoring == "viterbi")
        sums = [classifier.log_likelihoods(_clean(window)).sum(axis=0) for window in windows]
        return all_classes(probabilities(np.array(sums)), list(self.hmms), self.classes)

    def export(self, windows: Floats) -> Export:
        framing = self.framing
        models = StoredHmms(
            mixture=framing.mixture.tolist(),
            centre=framing.centre.tolist(),
            spread=framing.spread.tolist(),
            scoring=self.scoring,
            hmms=tuple(
                StoredHmm(**{name: part.tolist() for name, part in hmm._asdict().items()})
                for hmm in self.hmms.values()
            ),
        )
        names = [f"ar:{lag + 1}" for lag in range(len(framing.centre))]
        filters = framing.cleaning.coefficients if framing.cleaning else None
        return Export(names, {".json": models.model_dump_json().encode()}, filters)


def _ar_in_batches(signals: Floats, order: int) -> tuple[Floats, Floats]:
    """`sliding_ar` of (signals, samples), a few at a time so that its work stays in the cache."""
    batches = np.array_split(signals, 1 + signals.size * (order + 1) ** 2 // _BATCH_VALUES)
    coefficients, errors = zip(*(sliding_ar(batch, order) for batch in batches), strict=True)
    return np.concatenate(coefficients), np.concatenate(errors)


def _clean(seconds: Floats) -> Floats:
    """The usable seconds of any array whose last two axes are one second's."""
    flat = seconds.reshape(-1, *seconds.shape[-2:])
    usable: Floats = flat[np.isfinite(flat[:, 0, 0])]
    return usable


def _spread_evenly(seconds: Floats, most: int) -> Floats:
    return seconds.take(
        np.linspace(0, len(seconds) - 1, min(most, len(seconds)), dtype=int), axis=0
    )


def information_criteria(signals: Floats) -> Floats:
    """The mean BIC of a window, for each order from 1. Training error would always pick 10."""
    equations = WINDOW - MAX_ORDER
    criteria = []
    for order in range(1, MAX_ORDER + 1):
        _, errors = _ar_in_batches(signals[:, :WINDOW], order)
        criteria.append(equations * np.log(errors + 1e-12).mean() + order * np.log(equations))
    return np.array(criteria)


class Trainer(BaseTrainer[ArHmmOptions]):
    """Fits `ar-hmm` (Ntalampiras and Potamitis), and tunes the HMMs' size on inner folds."""

    name = "ar-hmm"
    options_type = ArHmmOptions
    classifies = True
    quick_to_fit = False
    published: ClassVar[Mapping[str, str]] = {"search": "full", "scoring": "viterbi", "ica": "auto"}

    def prepare(self) -> None:
        self._part = ScoredPart.of(self._spec, before_s=Stretches.context_s)
        self._cleans = self.options.ica == "auto" and len(self.layout.channels) >= MIN_CHANNELS
        self.use(BANDS, DEFAULT_WINDOW_S, self._part.unusable_s)

    def measure(self, play: PlaySignal) -> PlayedStretches | None:
        if (stretches := self.stretches(play, self.coefficients)) is None:
            return None
        return PlayedStretches(stretches, Uncleaned.of(play) if self._cleans else None)

    def stretches(self, play: PlaySignal, coefficients: Coefficients) -> Floats | None:
        """The seconds of whole windows, which are counted back from the end."""
        features = Stretches(*self.signal_of(play, coefficients))
        first_s, past_end_s, _ = self._part
        lost = np.full((len(self.layout.channels), STRETCH), np.nan)
        steps = feed_play(features, PlaySignal(play.track), first_s, past_end_s)
        seconds = [lost if features.latest is None else features.latest for _ in steps]
        seconds = seconds[features.warm_up_s - self.window_s :]
        padded = np.array([lost] * (self.window_s - len(seconds)) + seconds)
        # The first window may overlap the second, since the daemon scores no shorter one.
        starts = range(len(padded) - self.window_s, -self.window_s // 2, -self.window_s)
        windows = np.array([padded[max(start, 0) :][: self.window_s] for start in starts[::-1]])
        usable = np.isfinite(windows[:, :, 0, 0]).mean(axis=1) >= MIN_WHOLE_SECONDS
        kept = windows[usable]
        if self._spec.economical:
            kept = _spread_evenly(kept, math.ceil(_ECONOMICAL_S / self.window_s))
        return kept.reshape(-1, *lost.shape) if usable.any() else None

    def encoder(self, extracted: Sequence[PlayedStretches]) -> Framing:
        plays = [_clean(play.stretches) for play in extracted]
        stretches, cleaning = _spread_evenly(np.concatenate(plays), 500), None
        if self._cleans:
            uncleaned = (play.uncleaned for play in extracted)
            filters = behind_ica(self.coefficients, uncleaned, self.layout, kinds=["eye"])
            cleaning = BlinkRemoval(filters, self)
            stretches = cleaning.matrix @ stretches
        mixture = np.full(stretches.shape[1], 1 / stretches.shape[1])
        if np.mean((mixture @ stretches) ** 2) < _CANCELLED * np.mean(stretches**2):
            # An average reference: the strongest pattern across channels takes the mean's place.
            mixture = np.linalg.eigh(np.einsum("sct,sdt->cd", stretches, stretches))[1][:, -1]
        signals = mixture @ stretches
        order = self.options.order or 1 + int(information_criteria(signals).argmin())
        frames = _ar_in_batches(signals, order)[0].reshape(-1, order)
        centre, spread = frames.mean(axis=0), frames.std(axis=0) + 1e-9
        return Framing(mixture, centre, spread, self.window_s, cleaning)

    def fit(self, windows: Sequence[Floats], targets: Targets, encoder: Framing) -> Fitted:
        size = self._best_size(windows, targets, encoder)
        return self._fit(windows, targets, encoder, size)

    def _fit(
        self, windows: Sequence[Floats], targets: Targets, framing: Framing, size: tuple[int, int]
    ) -> Fitted:
        most = max(_LEAST_SECONDS, _SECONDS_PER_GAUSSIAN * size[0] * size[1])
        hmms = {}
        for code in np.unique(targets.values).astype(int).tolist():
            of_class = [
                _clean(windows[row]) for row in np.flatnonzero(targets.values == code).tolist()
            ]
            hmms[code] = fit_hmm(_spread_evenly(np.concatenate(of_class), most), *size)
        return Fitted(hmms, framing, self.options.scoring, len(targets.classes))

    def _best_size(
        self, windows: Sequence[Floats], targets: Targets, framing: Framing
    ) -> tuple[int, int]:
        options, folds = self.options, tuning_folds(targets.tracks, targets.values, _INNER_FOLDS)
        states = (options.states,) if options.states else STATES
        gaussians = (options.gaussians,) if options.gaussians else GAUSSIANS

        @cache
        def accuracy(size: tuple[int, int]) -> float:
            guesses = np.zeros(len(windows))
            for train, held_out in folds:
                train_windows = [windows[row] for row in train.tolist()]
                fitted = self._fit(train_windows, targets.take(train), framing, size)
                guesses[held_out] = [
                    fitted.predict(windows[row]).mean(axis=0).argmax() for row in held_out.tolist()
                ]
            return balanced_accuracy(guesses, targets.values)

        if options.search == "full":
            values = len(targets.classes) * (2 * len(framing.centre) + 1)
            sizes = [(s, g) for g in gaussians for s in states]
            sizes[1:] = (size for size in sizes[1:] if math.prod(size) * values <= _STORABLE_VALUES)
            # The first of equals wins, so nothing can follow a perfect one.
            return next((s for s in sizes if accuracy(s) == 1), None) or max(sizes, key=accuracy)
        # Grow the mixtures, and then the states, for as long as that helps.
        best = (states[0], gaussians[0])
        for axis, ladder in ((1, gaussians), (0, states)):
            for step in ladder[1:]:
                larger = (best[0], step) if axis else (step, best[1])
                if accuracy(best) == 1 or accuracy(larger) <= accuracy(best):
                    break
                best = larger
        return best
