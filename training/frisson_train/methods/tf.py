"""Fits a classifier of like and dislike, or of any labels, on time-frequency band energies."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from frisson.dsp.time_frequency import BAND_NAMES, Transform
from frisson.eeg.layout import mirror_pairs
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.methods.tf import (
    BANDS,
    LONGEST_REST_S,
    REACH_S,
    Asymmetry,
    BandEnergies,
    FeatureSpec,
    Reference,
    levelled,
)
from frisson_train.algorithms.classifiers import CLASSIFIERS, DistanceClassifier
from frisson_train.algorithms.feature_selection import select_features
from frisson_train.methods.base import (
    LIKING_CLASSES,
    BaseTrainer,
    Export,
    Options,
    all_classes,
    track_means,
)
from frisson_train.methods.scored_part import ScoredPart
from frisson_train.methods.sensor_choice import reliable_together
from frisson_train.study.excerpts import LacksRest, PlaySignal, windows_of
from frisson_train.study.targets import Targets

PAPER_WINDOW_S = 15
SPANS = {"0-15": (0, 15), "8-15": (8, 15)}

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
    rest_s: int = Field(LONGEST_REST_S, ge=1, le=LONGEST_REST_S)
    asymmetry: Asymmetry = "none"
    # By default LDA for like against dislike, and QDA for other labels.
    classifier: Literal["knn", "svm", "qda", "mahalanobis", "lda"] | None = None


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
        # A daemon that lacks a key refuses the bundle, so only the keys in use are written.
        files = {".onnx": graph, ".json": recipe.model_dump_json(exclude_defaults=True).encode()}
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
        "rest_s": "2",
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
        if span := SPANS.get(self.options.span):
            self._part = ScoredPart(-REACH_S, REACH_S, span[0])
            self.use(BANDS, span[1] - span[0], self._part.unusable_s)
            self.window_s = min(self.window_s, span[1] - span[0])
        else:
            self._part = ScoredPart.of(self._spec, before_s=1, after_s=1)
            self.use(BANDS, PAPER_WINDOW_S, self._part.unusable_s)
        self._span_from_s = span[0] if span else None
        self.noises: list[Floats] = []
        if self.options.asymmetry != "none" and not mirror_pairs(self.layout.channels):
            raise FrissonError(f"asymmetry needs twins such as F3 and F4, not {self.layout}")

    def energies(self, play: PlaySignal, first_s: int, past_end_s: int) -> Floats | None:
        """Shaped (windows, 2, bands, channels): the music's, and the rest's or NaN."""
        options = self.options
        features = BandEnergies(*self.signal_of(play), options.transform, rest_s=options.rest_s)
        return windows_of(features, features.energies, play, first_s, past_end_s)

    def add_noise_reference(self, play: PlaySignal) -> None:
        if self.options.reference != "noise":
            return
        energies = self.energies(PlaySignal(play.track).rows(self._rows), -REACH_S, REACH_S)
        if energies is not None:
            self.noises.append(levelled(energies[:, 0]).mean(axis=0))

    def measure(self, play: PlaySignal) -> Floats | None:
        needs_rest = self.options.reference == "rest"
        if needs_rest and play.rest is None:
            raise LacksRest(
                "no rest comes before this track; add a `rest` row, or use --set reference=none"
            )
        first_s = self._span_from_s
        track = play.track if first_s is None else play.track.part(first_s, first_s + self.window_s)
        signal = PlaySignal(track, play.rest if needs_rest else None)
        energies = self.energies(signal, self._part.first_s, self._part.past_end_s)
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
            rest_s=options.rest_s if options.reference == "rest" else LONGEST_REST_S,
            span_from_s=self._span_from_s,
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
        name = self.options.classifier or ("lda" if targets.classes == LIKING_CLASSES else "qda")
        classifier = CLASSIFIERS[name]().fit(
            means[:, columns], targets.values.astype(np.intp), targets.tracks
        )
        return Fitted(classifier, columns, encoder, len(targets.classes))
