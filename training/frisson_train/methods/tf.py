"""Fits a classifier of like and dislike, or of any labels, on time-frequency band energies."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator

from frisson.dsp.rhythms import DELAY_S
from frisson.dsp.time_frequency import BAND_NAMES, Transform
from frisson.eeg.layout import mirror_pairs
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.methods.tf import BANDS, Asymmetry, BandEnergies, FeatureSpec, Reference, levelled
from frisson_train.algorithms.classifiers import CLASSIFIERS, DistanceClassifier
from frisson_train.algorithms.feature_selection import select_features
from frisson_train.methods.base import BaseTrainer, Export, Options, all_classes, track_means
from frisson_train.methods.sensor_choice import reliable_together
from frisson_train.study.excerpts import LacksRest, PlaySignal, windows_of
from frisson_train.study.targets import Targets

PAPER_WINDOW_S = 15
SPANS = {"0-15": (0, 15), "8-15": (8, 15)}
# The filters' reach, and the transform's.
_REACH_S = DELAY_S + 1

BandName = Literal["delta", "theta", "alpha", "beta", "gamma"]


def _split(text: object) -> object:
    named = {"all": BAND_NAMES, "selected": ()}
    return named.get(text, text.split("+")) if isinstance(text, str) else text


class TfOptions(Options):
    """The `--set` options of `tf`."""

    transform: Transform = "spectrogram"
    # Joined by +, or `all`; or `selected`, for single features from any band. The default leaves
    # out delta, which is mostly eyes and movement, and did worst in the papers.
    bands: Annotated[tuple[BandName, ...], BeforeValidator(_split)] = (
        "theta",
        "alpha",
        "beta",
        "gamma",
    )
    span: Literal["all", "0-15", "8-15"] = "all"
    reference: Reference = "none"
    asymmetry: Asymmetry = "none"
    classifier: Literal["knn", "svm", "qda", "mahalanobis"] = "qda"


@dataclass(frozen=True)
class Referencing:
    """`tf`'s encoder: from (windows, 2, bands, channels) to energies relative to the reference."""

    recipe: FeatureSpec
    channels: tuple[str, ...]

    def __call__(self, energies: Floats) -> Floats:
        return self.recipe.features(energies[:, 0], energies[:, 1], self.channels)


@dataclass(frozen=True)
class Fitted:
    """A classifier, and the columns of (windows, features) that it reads."""

    classifier: DistanceClassifier
    columns: list[int]
    referencing: Referencing
    classes: int

    def predict(self, windows: Floats) -> Floats:
        shares = self.classifier.predict_proba(windows[:, self.columns])
        return all_classes(shares, self.classifier.classes_, self.classes)

    def export(self, windows: Floats) -> Export:
        from frisson_train.algorithms.onnx_export import (
            verified_onnx,
        )  # slow to load in every worker

        recipe, classifier = self.referencing.recipe, self.classifier
        inputs = windows[:, self.columns]
        graph = verified_onnx(classifier, classifier.predict_proba, inputs)
        names = recipe.names(self.referencing.channels)
        files = {".onnx": graph, ".json": recipe.model_dump_json().encode()}
        return Export([names[column] for column in self.columns], files, inputs=inputs)


class Trainer(BaseTrainer[TfOptions]):
    """Fits `tf`, the method of the time-frequency papers, on one mean vector per track."""

    name = "tf"
    options_type = TfOptions
    classifies = True
    published: ClassVar[Mapping[str, str]] = {
        "transform": "hilbert-huang",
        "bands": "beta+gamma",
        "span": "0-15",
        "reference": "rest",
        "classifier": "knn",
    }

    def choose_sensors(self) -> Collection[int]:
        rows, twins = super().choose_sensors(), mirror_pairs(self._spec.layout.channels)
        if self.options.asymmetry == "none" or not twins:
            return rows
        usable = self._spec.usable_sensors
        pairs = reliable_together(np.logical_and(*usable.T[np.transpose(twins)]).T)
        return {*rows, *(row for pair in pairs for row in twins[pair])}

    def prepare(self) -> None:
        first_s, stop_s = SPANS.get(self.options.span, (0, PAPER_WINDOW_S))
        self.use(BANDS, stop_s - first_s)
        self.noises: list[Floats] = []
        if self.options.asymmetry != "none" and not mirror_pairs(self.layout.channels):
            raise FrissonError(f"asymmetry needs twins such as F3 and F4, not {self.layout}")

    def energies(self, play: PlaySignal) -> Floats | None:
        """Shaped (windows, 2, bands, channels): the music's, and the rest's or NaN."""
        features = BandEnergies(*self.signal_of(play), self.options.transform)
        return windows_of(features, features.energies, play, -_REACH_S, _REACH_S)

    def add_noise_reference(self, play: PlaySignal) -> None:
        if (
            self.options.reference == "noise"
            and (energies := self.energies(PlaySignal(play.track).rows(self._rows))) is not None
        ):
            self.noises.append(levelled(energies[:, 0]).mean(axis=0))

    def measure(self, play: PlaySignal) -> Floats | None:
        needs_rest = self.options.reference == "rest"
        if needs_rest and play.rest is None:
            raise LacksRest(
                "no rest comes before this track; add a `rest` row, or use --set reference=none"
            )
        span = SPANS.get(self.options.span)
        track = play.track.part(*span) if span else play.track
        energies = self.energies(PlaySignal(track, play.rest if needs_rest else None))
        return None if energies is None or (needs_rest and np.isnan(energies).any()) else energies

    def encoder(self, extracted: Sequence[Floats]) -> Referencing:
        options = self.options
        if options.reference == "noise" and not self.noises:
            raise FrissonError("the noise reference needs a clean `noise` row in the study")
        recipe = FeatureSpec(
            transform=options.transform,
            reference=options.reference,
            asymmetry=options.asymmetry,
            noise=np.mean(self.noises, axis=0).tolist() if options.reference == "noise" else (),
        )
        return Referencing(recipe, self.layout.channels)

    def fit(self, windows: Sequence[Floats], targets: Targets, encoder: Referencing) -> Fitted:
        # One vector per track, as in the papers: otherwise all four neighbours are one track.
        means, bands = track_means(windows), self.options.bands
        if bands:
            band_of = np.repeat(BAND_NAMES, means.shape[1] // len(BAND_NAMES))
            columns = np.flatnonzero(np.isin(band_of, bands)).tolist()
        else:
            columns = select_features(means, targets.values, categorical=True)
        classifier = CLASSIFIERS[self.options.classifier]().fit(
            means[:, columns], targets.values.astype(np.intp), targets.tracks
        )
        return Fitted(classifier, columns, encoder, len(targets.classes))
