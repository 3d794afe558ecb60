"""Fits NeuroPicks-VQ: a Neural Gas codebook, codewaves chosen by distance correlation, an ELM."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from frisson.dsp.rhythms import DELAY_S
from frisson.eeg.layout import left_forehead
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError, shown
from frisson.methods.base import MIN_COVERAGE
from frisson.methods.composite import BANDS
from frisson.methods.vq import (
    MAX_DELAY,
    MAX_DIMENSION,
    MAX_WORDS,
    Codebook,
    Codebooks,
    Quantiser,
    Waves,
    embed,
    shares,
)
from frisson_train.algorithms.feature_selection import FeatureSelector
from frisson_train.algorithms.neural_gas import neural_gas
from frisson_train.methods.base import BaseTrainer, Options, track_means
from frisson_train.methods.composite import FIRST_SECOND, ONSET_S
from frisson_train.methods.elm_head import PAPER_NEURONS, ElmHead, Neurons, fit_elm
from frisson_train.study.excerpts import MARGIN_S, PlaySignal, feed_play
from frisson_train.study.targets import Targets

PAPER_WINDOW_S = 20
SEARCH, FOREHEAD = "search", "left-forehead"
_POINTS_PER_WORD = 100


class VqOptions(Options):
    """The `--set` options of `vq`."""

    # A channel, or FOREHEAD; and a band of the composite method.
    sensor: str = SEARCH
    band: str = SEARCH
    delay: int = Field(1, ge=1, le=MAX_DELAY)
    dimension: int = Field(16, ge=1, le=MAX_DIMENSION)
    words: int = Field(16, ge=2, le=MAX_WORDS)
    neurons: Neurons = PAPER_NEURONS[-1]


class PlayedWaves(NamedTuple):
    """One play's band-passed signal at each site, and where its training windows end."""

    # (sites, seconds, rate), with NaN where unusable. float32 holds these integers exactly.
    waves: NDArray[np.float32]
    # The second after the last of each window.
    ends: list[int]


@dataclass(frozen=True)
class Histograms:
    """`vq`'s encoder: a codebook for each site. A window's row is their histograms side by side."""

    books: list[Codebook]
    window_s: int

    @cached_property
    def _quantisers(self) -> list[Quantiser]:
        return [Quantiser(book) for book in self.books]

    @cached_property
    def names(self) -> list[str]:
        return [name for book in self.books for name in book.names]

    def __call__(self, played: PlayedWaves) -> Floats:
        histograms, ends = [], np.array(played.ends)
        starts = np.maximum(ends - self.window_s, 0)
        for quantiser, wave in zip(self._quantisers, played.waves, strict=True):
            padded = np.concatenate([np.full(quantiser.reach, np.nan), wave.ravel()])
            counts = quantiser.counts(padded, len(wave))
            before = counts.cumsum(axis=0) - counts
            histograms.append(shares(before[ends - 1] + counts[ends - 1] - before[starts]))
        return np.hstack(histograms)


class Trainer(BaseTrainer[VqOptions]):
    """Fits `vq` (NeuroPicks-VQ), searching over sensors and bands unless they are set."""

    name = "vq"
    options_type = VqOptions
    published: ClassVar[Mapping[str, str]] = {
        "sensor": FOREHEAD,
        "band": "gamma_low",
        "dimension": "50",
        "words": "100",
        "neurons": "search",
    }

    def choose_sensors(self) -> Collection[int]:
        sensor, layout = self.options.sensor, self._spec.layout
        if sensor == SEARCH:
            return super().choose_sensors()
        row = layout.find((left_forehead(layout) or sensor) if sensor == FOREHEAD else sensor)
        if row is None:
            known = ", ".join(layout.channels)
            raise FrissonError(f"no sensor {shown(sensor)}; use {known} or {SEARCH}")
        return [row]

    def prepare(self) -> None:
        self.use(BANDS, PAPER_WINDOW_S, unusable_s=ONSET_S + DELAY_S)
        band, bands = self.options.band, [spec.name for spec in self.coefficients.bands]
        if band not in (*bands, SEARCH):
            raise FrissonError(f"no band {shown(band)}; use {', '.join(bands)} or {SEARCH}")
        self.sites = list(product(self.layout.channels, bands if band == SEARCH else [band]))
        # A window's first vectors reach back before it, here as in the daemon.
        self._reach = (self.options.dimension - 1) * self.options.delay
        self._lead_s = min(math.ceil(self._reach / self.layout.rate_hz), FIRST_SECOND + MARGIN_S)

    def measure(self, play: PlaySignal, every_second: bool = False) -> PlayedWaves | None:
        features = Waves(*self.signal_of(play), self.sites, self.layout.rate_hz)
        features.warm_up_s += self._lead_s
        seconds, ends = [], []
        for chosen in feed_play(features, PlaySignal(play.track), FIRST_SECOND - self._lead_s, 0):
            seconds.append(features.latest.astype(np.float32))
            if len(seconds) >= features.warm_up_s if every_second else chosen:
                ends.append(len(seconds))
        if not seconds:
            return None
        waves = np.stack(seconds, axis=1)
        # Which vectors are usable does not depend on the codebook.
        reach, least = self._reach, MIN_COVERAGE * self.window_s * self.layout.rate_hz
        for wave in waves[:: len(self.sites) // len(self.layout.channels)]:
            spoiled = np.isnan(np.concatenate([np.full(reach, np.nan), wave.ravel()]))
            usable = np.convolve(spoiled, np.ones(reach + 1), "valid").reshape(wave.shape) == 0
            ends = [end for end in ends if usable[max(0, end - self.window_s) : end].sum() >= least]
        return PlayedWaves(waves, ends) if ends else None

    def encoder(self, extracted: Sequence[PlayedWaves]) -> Histograms:
        options, random, books = self.options, np.random.default_rng(0), []
        per_play = _POINTS_PER_WORD * options.words // len(extracted) + 1
        for number, (sensor, band) in enumerate(self.sites):
            vectors = (
                embed(p.waves[number].ravel(), options.dimension, options.delay) for p in extracted
            )
            points = np.vstack([v[random.integers(len(v), size=per_play)] for v in vectors])
            words = neural_gas(points[np.isfinite(points).all(axis=1)], options.words, random)
            integers = np.rint(words).astype(int).tolist()
            books.append(Codebook(sensor=sensor, band=band, delay=options.delay, words=integers))
        return Histograms(books, self.window_s)

    def running(self, play: PlaySignal, encoder: Histograms) -> dict[int, Floats]:
        """The row for each second of the track at which the daemon would score."""
        if (played := self.measure(play.rows(self._rows), every_second=True)) is None:
            return {}
        return {
            FIRST_SECOND - self._lead_s + end: row
            for end, row in zip(played.ends, encoder(played), strict=True)
        }

    def fit(self, windows: Sequence[Floats], targets: Targets, encoder: Histograms) -> ElmHead:
        return next(self.fit_many(windows, [targets], encoder))

    def fit_many(
        self, windows: Sequence[Floats], versions: Sequence[Targets], encoder: Histograms
    ) -> Iterator[ElmHead]:
        """The codewaves come from any band of the sensor that has the best single word."""
        selector, sensors = FeatureSelector(track_means(windows)), len(self.layout.channels)
        for targets in versions:
            columns = selector.select(targets.values, bool(targets.classes), groups=sensors)
            head = fit_elm(windows, targets, columns, encoder.names, self.options.neurons)
            sites = sorted({column // self.options.words for column in columns})
            books = [encoder.books[site] for site in sites]
            codebook = books[0] if len(books) == 1 else Codebooks(books=tuple(books))
            yield replace(head, codebook=codebook, sensors=[books[0].sensor])
