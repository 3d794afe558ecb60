"""NeuroPicks-VQ: how often a rhythm's waveform is nearest to each word of its codebook."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from frisson.bundle import Bundle
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.fir import saturate
from frisson.dsp.resample import Resampler
from frisson.dsp.rhythms import Rhythms, SharedFilters
from frisson.dsp.window import RollingSum
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats, Integers, Mask, all_set, as_index
from frisson.methods.base import MIN_COVERAGE, Features, Method, Stored, stored, through_onnx

# A wave is in steps of 1/256 of its sensor's level, and saturates at 64 times that level.
_LEVEL_BITS = 8
WAVE_LIMIT = 2**14 - 1
MAX_DIMENSION, MAX_WORDS, MAX_DELAY = 128, 2**10, 8
_MAX_BOOKS = 16
# Blinks swell the bands below this, so they have no say in the level.
_LEVEL_FROM_HZ = 8
# Vectors in one product, few enough to stay in the cache.
_BATCH = 512

Word = Annotated[
    tuple[Annotated[int, Field(ge=-WAVE_LIMIT, le=WAVE_LIMIT)], ...],
    Field(min_length=1, max_length=MAX_DIMENSION),
]


class Codebook(Stored):
    """The stored words for one band at one sensor. A word's samples are `delay` apart."""

    sensor: str
    band: str
    delay: int = Field(ge=1, le=MAX_DELAY)
    words: tuple[Word, ...] = Field(min_length=2, max_length=MAX_WORDS)

    @model_validator(mode="after")
    def _is_rectangular(self) -> Self:
        if len(set(map(len, self.words))) > 1:
            raise ValueError("its words differ in length")
        return self

    @property
    def names(self) -> list[str]:
        """The features' names, one for each word."""
        return [f"codewave:{self.band}:{self.sensor}:{n}" for n in range(len(self.words))]


class Codebooks(Stored):
    """The `vq` method's stored codebooks. A single one may also be stored on its own."""

    books: tuple[Codebook, ...] = Field(min_length=1, max_length=_MAX_BOOKS)

    @model_validator(mode="before")
    @classmethod
    def _wrap_a_single_book(cls, data: object) -> object:
        return {"books": [data]} if isinstance(data, dict) and "books" not in data else data


def embed(wave: Floats, dimension: int, delay: int) -> Floats:
    """The delay vectors that end at each sample that has enough before it."""
    wave = np.ascontiguousarray(wave)
    # As `sliding_window_view` would give, whose checks cost more than a second's distances.
    shape, step = (len(wave) - (dimension - 1) * delay, dimension), wave.itemsize
    return np.ndarray(shape, wave.dtype, wave, strides=(step, step * delay))


class Quantiser:
    """Assigns each delay vector of a wave to its nearest word, and counts them."""

    def __init__(self, codebook: Codebook) -> None:
        words = np.array(codebook.words, np.float64)
        self.size, self._dimension = words.shape
        self._delay = codebook.delay
        # Samples of the past that a second's first vector needs.
        self.reach = (self._dimension - 1) * self._delay
        # |x - w|² less the |x|² common to all words, with the word's number in the low bits, since
        # a minimum is quicker to find than its place. These integers stay below 2**48.
        self._terms = MAX_WORDS * np.column_stack([-2 * words, (words**2).sum(axis=1)])
        self._terms[:, -1] += np.arange(self.size)
        self._batch = np.ones((self._dimension + 1, _BATCH))
        # Single precision is twice as quick, and as exact while no sum can reach 2**24. By
        # Cauchy-Schwarz none is over 2|x||w| + |w|², so this bounds the wave's energy.
        energies = (words**2).sum(axis=1)
        self._single_terms = np.vstack([-2 * words.T, energies]).astype(np.float32)
        largest = max(int(energies.max()), 1)
        self._single_energy = max(2**24 - largest, 0) ** 2 // (4 * largest)

    def counts(self, wave: Floats, seconds: int = 1) -> Integers:
        """How many vectors are nearest to each word, shaped (seconds, words).

        `wave` has `reach` samples of the past and then the seconds. NaN marks unusable samples.
        """
        holes, usable = np.isnan(wave), None
        if np.count_nonzero(holes):
            spoiled = np.cumsum(np.concatenate([[0], holes]))
            usable = spoiled[self.reach + 1 :] == spoiled[: -self.reach - 1]
            wave = np.where(holes, 0, wave)
        vectors = embed(wave, self._dimension, self._delay)
        is_small = len(vectors) <= _BATCH and wave @ wave < self._single_energy
        slots = self._nearest_to_small(vectors) if is_small else self._nearest(vectors)
        if seconds > 1:
            slots += self.size * np.arange(seconds).repeat(len(slots) // seconds)
        slots = slots if usable is None else slots[usable]
        return np.bincount(slots, minlength=seconds * self.size).reshape(seconds, self.size)

    def _nearest(self, vectors: Floats) -> Integers:
        slots = np.empty(len(vectors), np.int64)
        for first in range(0, len(vectors), _BATCH):
            batch = vectors[first : first + _BATCH]
            self._batch[:-1, : len(batch)] = batch.T
            distances = self._terms @ self._batch[:, : len(batch)]
            slots[first : first + _BATCH] = np.minimum.reduce(distances)
        return slots & (MAX_WORDS - 1)

    def _nearest_to_small(self, vectors: Floats) -> Integers:
        batch = np.empty((len(vectors), self._dimension + 1), np.float32)
        batch[:, :-1], batch[:, -1] = vectors, 1
        nearest: Integers = (batch @ self._single_terms).argmin(axis=1)
        return nearest


def shares(counts: Integers) -> Floats:
    """The square root of each word's share of the counts. The root evens out their noise."""
    roots: Floats = np.sqrt(counts / np.add.reduce(counts, axis=-1, keepdims=True))
    return roots


class Waves(Features):
    """Chosen rhythms at the codebook's rate, divided by their sensor's level to be free of gain.

    Each of `sites` is a sensor and a band. A level is the geometric mean of the mean envelopes.
    """

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        sites: Sequence[tuple[str, str]],
        rate_hz: int,
        filters: SharedFilters | None = None,
    ) -> None:
        super().__init__(coefficients, layout, window_s, filters)
        self._sensors = np.array([self.channel(sensor) for sensor, _ in sites])
        self._bands = np.array([self.band(band) for _, band in sites])
        self._level_bands = as_index(
            [row for row, band in enumerate(coefficients.bands) if band.low_hz >= _LEVEL_FROM_HZ]
        )
        self._resampler = Resampler(layout.rate_hz, rate_hz)
        self._nearest = np.arange(rate_hz) * layout.rate_hz // rate_hz
        # (sites, rate): the latest second, with NaN where it is unusable.
        self.latest = np.full((len(sites), rate_hz), np.nan)

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        per_sensor = self._coefficients.per_sensor
        if rhythms is None or resting or not (per_sensor or rhythms.partly_clear):
            self._resampler.forget()
            self.latest = np.full(self.latest.shape, np.nan)
            return
        clear = rhythms.clear
        sums = np.vecdot(rhythms.envelopes[self._level_bands], clear).T.tolist()
        if per_sensor:
            levels = [_level(*sensor) for sensor in zip(sums, clear, strict=True)]
        else:
            # In bundle format 1, all channels are clear at the same moments and share one level.
            levels = [_level(chain(*sums), clear[0])] * len(sums)
        waves = self._resampler.push(rhythms.real[self._bands, self._sensors])
        waves /= [[levels[row] / 2**_LEVEL_BITS] for row in self._sensors.tolist()]
        self.latest = saturate(np.floor(waves, out=waves), WAVE_LIMIT)
        if not all_set(clear):
            self.latest[~clear[self._sensors][:, self._nearest]] = np.nan


def _level(sums: Iterable[float], clear: Mask) -> int:
    return max(1, _geometric_mean(list(map(int, sums))) // max(int(np.count_nonzero(clear)), 1))


def _geometric_mean(values: list[int]) -> int:
    """The geometric mean, rounded down exactly, so that the float guess cannot change a bit."""
    product = math.prod(max(value, 1) for value in values)
    root = int(math.exp(math.log(product) / len(values))) + 1
    while root ** len(values) > product:
        root -= 1
    return root


class VqFeatures(Waves):
    """The `vq` method's features: how often each word was the nearest in the window."""

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        books: Sequence[Codebook],
        rate_hz: int,
        filters: SharedFilters | None = None,
    ) -> None:
        sites = [(book.sensor, book.band) for book in books]
        super().__init__(coefficients, layout, window_s, sites, rate_hz, filters)
        self._quantisers = [Quantiser(book) for book in books]
        self._waves = [np.full(each.reach + rate_hz, np.nan) for each in self._quantisers]
        self._windows = [RollingSum(window_s, each.size) for each in self._quantisers]

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        super()._take(rhythms, resting)
        for site, second in enumerate(self.latest):
            self._waves[site] = wave = np.concatenate([self._waves[site][len(second) :], second])
            self._windows[site].push(self._quantisers[site].counts(wave)[0])

    def model_inputs(self) -> Floats | None:
        """Each codebook's `shares` in turn, or None with too little clean signal."""
        least = MIN_COVERAGE * self.window_s * self.latest.shape[1]
        if any(sum(window.total.tolist()) < least for window in self._windows):
            return None
        return np.concatenate([shares(window.total) for window in self._windows])


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    manifest, books = bundle.manifest, stored(Codebooks, bundle).books
    features = VqFeatures(coefficients, layout, manifest.window_s, books, manifest.rate_hz, filters)
    names = [name for book in books for name in book.names]
    return Method(features, through_onnx(bundle, names, features.model_inputs))
