"""Ntalampiras and Potamitis: sliding AR coefficients, and the likeliest of one HMM per class."""

from collections import deque
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from frisson.bundle import Bundle, mismatch
from frisson.dsp.autoregression import MAX_ORDER, WINDOW, sliding_ar
from frisson.dsp.coefficients import RHYTHM_FRACTION_BITS, Coefficients
from frisson.dsp.design import DELTA, BandSpec
from frisson.dsp.hmm import Classifier, Hmm
from frisson.dsp.resample import Resampler
from frisson.dsp.rhythms import Rhythms, SharedFilters
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats
from frisson.methods.base import MIN_WHOLE_SECONDS, Features, Method, Stored, stored

BROAD = BandSpec("broad", 0.5, 30, length_s=2)
BANDS = (DELTA, BROAD)
# The rate is just enough for the band. At a headset's own, most of an AR fit would go on the empty
# spectrum above it, and the coefficients would differ between routes.
RATE_HZ = 64
# One second of windows, and the past that the first of them needs.
STRETCH = RATE_HZ + WINDOW - 1

Matrix = tuple[tuple[float, ...], ...]


class StoredHmm(Stored):
    """An `Hmm` as a bundle stores it."""

    start: tuple[float, ...]
    transitions: Matrix
    weights: Matrix
    means: tuple[Matrix, ...]
    variances: tuple[Matrix, ...]

    def arrays(self) -> Hmm:
        return Hmm(*(np.array(getattr(self, name)) for name in Hmm._fields))


class StoredHmms(Stored):
    """The `ar-hmm` method's stored model: how to make its frames, and an HMM for each class."""

    # Each channel's weight in the one signal that is modelled.
    mixture: tuple[float, ...]
    # These standardise the coefficients. Their length is the order.
    centre: tuple[float, ...] = Field(min_length=1, max_length=MAX_ORDER)
    spread: tuple[float, ...]
    scoring: Literal["forward", "viterbi"]
    hmms: tuple[StoredHmm, ...] = Field(min_length=2)

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        states, gaussians = np.shape(self.hmms[0].weights)
        full = (states, gaussians, len(self.centre))
        for hmm in map(StoredHmm.arrays, self.hmms):
            if [part.shape for part in hmm] != [full[:1], (states, states), full[:2], full, full]:
                raise ValueError("its HMMs differ in shape")
            if min(part.min() for part in (*hmm[:3], hmm.variances)) <= 0:
                raise ValueError("a probability or a variance is not positive")
        if len(self.spread) != len(self.centre) or min(self.spread) <= 0:
            raise ValueError("its scaling is not for this order")
        return self

    def classifier(self) -> Classifier:
        return Classifier([hmm.arrays() for hmm in self.hmms], self.scoring == "viterbi")


def probabilities(log_likelihoods: Floats) -> Floats:
    """The classes' probabilities, from their log likelihoods summed over frames.

    Neighbouring frames share nearly all their samples, so WINDOW of them count as one observation.
    """
    evidence = log_likelihoods / WINDOW
    odds: Floats = np.exp(evidence - evidence.max(axis=-1, keepdims=True))
    odds /= odds.sum(axis=-1, keepdims=True)
    return odds


class Stretches(Features):
    """Keeps the last STRETCH samples of every channel at RATE_HZ, whenever they are all clean."""

    context_s = 2

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        filters: SharedFilters | None = None,
    ) -> None:
        super().__init__(coefficients, layout, window_s, filters)
        self._broad = self.band(BROAD.name)
        self._resampler = Resampler(layout.rate_hz, RATE_HZ)
        self._signal = np.zeros((len(layout.channels), STRETCH))
        self._run_s = 0
        # (channels, STRETCH) in µV, or None.
        self.latest: Floats | None = None

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        if rhythms is None or resting or not rhythms.whole:
            self._run_s = 0
            self._resampler.forget()
        else:
            self._run_s += 1
            second = self._resampler.push(rhythms.real[self._broad]) / 2**RHYTHM_FRACTION_BITS
            self._signal = np.hstack([self._signal[:, RATE_HZ:], second])
        self.latest = self._signal if self._run_s > self.context_s else None


class ArHmmFeatures(Stretches):
    """The `ar-hmm` method: each second's log likelihood under each class, over the window."""

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        models: StoredHmms,
        filters: SharedFilters | None = None,
    ) -> None:
        super().__init__(coefficients, layout, window_s, filters)
        self._models = models
        self._classifier = models.classifier()
        self._seconds: deque[Floats | None] = deque(maxlen=window_s)

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        super()._take(rhythms, resting)
        models, log_likelihoods = self._models, None
        if self.latest is not None:
            frames, _ = sliding_ar(models.mixture @ self.latest, len(models.centre))
            frames = (frames - models.centre) / models.spread
            log_likelihoods = self._classifier.log_likelihoods(frames[None])[0]
        self._seconds.append(log_likelihoods)

    def estimate(self) -> Floats | None:
        """The classes' probabilities, or None with too few clean seconds."""
        seconds = [second for second in self._seconds if second is not None]
        if len(seconds) < MIN_WHOLE_SECONDS * self.window_s:
            return None
        return probabilities(np.sum(seconds, axis=0))


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    manifest, models = bundle.manifest, stored(StoredHmms, bundle)
    if (len(models.hmms), len(models.mixture)) != (len(manifest.classes), len(layout.channels)):
        raise mismatch("its HMMs are not for these classes and channels")
    features = ArHmmFeatures(coefficients, layout, manifest.window_s, models, filters)
    return Method(features, features.estimate)
