"""Fits the coupling biomarker: a sensor and band pair, and a monotone map to the rating."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import softmax

from frisson.dsp.coefficients import Coefficients
from frisson.dsp.design import DELTA, BandSpec
from frisson.dsp.rhythms import DELAY_S
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.methods.base import MIN_REST_S
from frisson.methods.cfc import (
    PUBLISHED_BANDS,
    PUBLISHED_WINDOW_S,
    CouplingFeatures,
    Curve,
    Site,
    published_site,
)
from frisson_train.algorithms import ica
from frisson_train.algorithms.distance_correlation import TargetDependence
from frisson_train.methods.base import BaseTrainer, Export, Options, track_means
from frisson_train.methods.cleaning import Uncleaned, behind_ica
from frisson_train.methods.scored_part import ScoredPart
from frisson_train.study.excerpts import LacksRest, PlaySignal, windows_of
from frisson_train.study.targets import Targets

PHASE_BANDS = (DELTA, BandSpec("theta", 4, 8, 1), BandSpec("alpha", 8, 13, 1))
AMPLITUDE_BANDS = tuple(
    BandSpec(f"{low}-{high}", low, high, 0.5)
    for low, high in ((14, 30), (26, 42), (22, 48), (63, 90))
)
_CLASS_KNOTS = 33


def holds_sidebands(phase: BandSpec, amplitude: BandSpec) -> bool:
    """Whether the amplitude band is wide enough, and high enough, to show the modulation.

    A modulation at f Hz puts sidebands f Hz to either side of its carrier.
    """
    return amplitude.high_hz - amplitude.low_hz >= 2 * phase.high_hz < 2 * amplitude.low_hz


class CfcOptions(Options):
    """The `--set` options of `cfc`."""

    site: Literal["selected", "published"] = "selected"
    reference: Literal["surrogates", "rest"] = "surrogates"
    ica: Literal["auto", "off"] = "auto"


class CouplingWindows(NamedTuple):
    """One play's coupling, shape (windows, sites), and the signal that ICA needs."""

    windows: Floats
    # Kept only if the windows must be made again behind each fold's ICA.
    uncleaned: Uncleaned | None


@dataclass(frozen=True)
class IcaCleaner:
    """`cfc`'s encoder: measures a play again behind the fold's ICA matrix, if there is one."""

    coefficients: Coefficients
    trainer: "Trainer"

    def __call__(self, extracted: CouplingWindows) -> Floats:
        kept = extracted.uncleaned
        again = self.trainer.windows(kept.play, self.coefficients) if kept else None
        return extracted.windows if again is None else again


@dataclass(frozen=True)
class Fitted:
    """The chosen site's column, and the curve from its coupling to a rating or probabilities."""

    curve: Curve
    column: int
    coefficients: Coefficients

    def predict(self, windows: Floats) -> Floats:
        return self.curve(windows[:, self.column])

    def export(self, windows: Floats) -> Export:
        site, bands = self.curve.site, self.coefficients.bands
        # The daemon runs only the chosen bands, and the one that shows blinks.
        kept = tuple(b for b in bands if b is bands[0] or b.name in site)
        files = {".json": self.curve.model_dump_json().encode()}
        coefficients = self.coefficients.model_copy(update={"bands": kept})
        # Behind ICA, a sensor's signal is a mixture of all.
        mixes = np.count_nonzero(coefficients.unmixing) > len(coefficients.unmixing)
        sensors = () if mixes else [site.sensor]
        return Export([str(site)], files, coefficients, windows[:, [self.column]], sensors)


class Trainer(BaseTrainer[CfcOptions]):
    """Fits `cfc` (Adamos et al.), choosing the site by distance correlation with the targets."""

    name = "cfc"
    options_type = CfcOptions
    published: ClassVar[Mapping[str, str]] = {"site": "published", "reference": "rest"}

    def choose_sensors(self) -> Collection[int]:
        rows, layout = super().choose_sensors(), self._spec.layout
        if self.options.site == "selected":
            return rows
        if (site := published_site(layout)) is None:
            raise FrissonError("the published site is AF3 or AF7; use --preset personal")
        with_site = {*rows, *layout.rows_for([site.sensor])}
        cleans = self.options.ica == "auto" and len(with_site) >= ica.MIN_CHANNELS
        return with_site if cleans else layout.rows_for([site.sensor])

    def prepare(self) -> None:
        self._cleans = self.options.ica == "auto" and len(self.layout.channels) >= ica.MIN_CHANNELS
        self._part = ScoredPart.of(self._spec)
        if self.options.site == "published" and (site := published_site(self.layout)):
            self.use(PUBLISHED_BANDS, PUBLISHED_WINDOW_S, self._part.unusable_s)
            self.sites = [site]
            return
        self.use((*PHASE_BANDS, *AMPLITUDE_BANDS), PUBLISHED_WINDOW_S, self._part.unusable_s)
        held = {band.name for band in self.coefficients.bands}
        self.sites = [
            Site(sensor, phase.name, amplitude.name)
            for sensor in self.layout.channels
            for phase in PHASE_BANDS
            for amplitude in AMPLITUDE_BANDS
            if amplitude.name in held and holds_sidebands(phase, amplitude)
        ]

    def opening(self, play: PlaySignal, coefficients: Coefficients) -> Floats | None:
        """Each site's coupling in the window that starts with the track, as the paper takes it."""
        start = replace(play, track=play.track.part(0, self.window_s))
        windows = self.windows(start, coefficients, ScoredPart(-DELAY_S, DELAY_S, 0))
        return None if windows is None else windows[0]

    def windows(
        self, play: PlaySignal, coefficients: Coefficients, part: ScoredPart | None = None
    ) -> Floats | None:
        first_s, past_end_s, _ = part or self._part
        reference = self.options.reference
        features = CouplingFeatures(*self.signal_of(play, coefficients), self.sites, reference)
        signal = play if reference == "rest" else PlaySignal(play.track)
        return windows_of(features, features.model_inputs, signal, first_s, past_end_s)

    def measure(self, play: PlaySignal) -> CouplingWindows | None:
        if self.options.reference == "rest" and not (play.rest and play.rest.seconds >= MIN_REST_S):
            raise LacksRest(
                f"no rest of {MIN_REST_S} s or more comes before this track; add a `rest` row, or "
                "use --set reference=surrogates"
            )
        if (windows := self.windows(play, self.coefficients)) is None:
            return None
        return CouplingWindows(windows, Uncleaned.of(play) if self._cleans else None)

    def encoder(self, extracted: Sequence[CouplingWindows]) -> IcaCleaner:
        return IcaCleaner(self.filters_for(play.uncleaned for play in extracted), self)

    def filters_for(self, plays: Iterable[Uncleaned | None]) -> Coefficients:
        """The filters, with an ICA matrix for these plays if there is to be one."""
        filters = self.coefficients
        return behind_ica(filters, plays, self.layout) if self._cleans else filters

    def fit(self, windows: Sequence[Floats], targets: Targets, encoder: IcaCleaner) -> Fitted:
        means = track_means(windows)
        dependence = TargetDependence(targets.values, bool(targets.classes))
        column = int(dependence.of_columns(means).argmax())
        # The paper's biomarker rises with liking. A personal one may go either way.
        rising = partial(_monotone, always_rising=self.options.site == "published")
        knots, values = (_class_odds if targets.classes else rising)(means[:, column], targets)
        curve = Curve(
            site=self.sites[column],
            reference=self.options.reference,
            knots=knots.tolist(),
            values=values.tolist(),
        )
        return Fitted(curve, column, encoder.coefficients)


def _monotone(biomarker: Floats, targets: Targets, always_rising: bool) -> tuple[Floats, Floats]:
    """Isotonic regression, with a knot at the centre of each step so that it has no jumps."""
    levels, level_of, counts = np.unique(biomarker, return_inverse=True, return_counts=True)
    ratings = np.bincount(level_of, targets.values) / counts
    trend = np.dot(level_of - level_of.mean(), targets.values)
    steps = isotonic_regression(ratings, weights=counts, increasing=always_rising or trend >= 0)
    starts = steps.blocks[:-1]
    return np.add.reduceat(levels * counts, starts) / steps.weights, steps.x[starts][None]


def _class_odds(biomarker: Floats, targets: Targets) -> tuple[Floats, Floats]:
    """Gaussians of one width, which make the odds between any two classes monotone."""
    knots = np.unique(np.linspace(biomarker.min(), biomarker.max(), _CLASS_KNOTS))
    present, class_of = np.unique(targets.values.astype(int), return_inverse=True)
    centres = np.bincount(class_of, biomarker) / np.bincount(class_of)
    variance = np.mean((biomarker - centres[class_of]) ** 2) + 0.01 * biomarker.var() + 1e-12
    values = np.zeros((len(targets.classes), len(knots)))
    values[present] = softmax(-((knots - centres[:, None]) ** 2) / (2 * variance), axis=0)
    return knots, values
