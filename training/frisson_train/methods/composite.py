"""Fits NeuroPicks: descriptors chosen by distance correlation, and an ELM."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from frisson.dsp.design import design, redesign
from frisson.dsp.framing import Framer
from frisson.dsp.rhythms import DELAY_S
from frisson.dsp.window import MIN_WINDOW_S
from frisson.errors import FrissonError
from frisson.layout import Layout
from frisson.methods.composite_features import BANDS, CompositeFeatures
from frisson.samples import Block, Floats
from frisson_train.elm import ELMClassifier, ELMRegressor
from frisson_train.selection import select_features
from frisson_train.targets import Targets

PAPER_WINDOW_S = 90
ONSET_S = 5
WINDOWS_PER_PLAY = 10
# Kind, rhythm and sensors of the paper's composite biomarker.
PUBLISHED_FIVE = (
    ("asymmetry_norm", "beta_low", ("TP9", "TP10")),
    ("relative", "alpha", ("TP9",)),
    ("relative", "alpha", ("TP10",)),
    ("pac", "gamma_low-gamma_high", ("FP1",)),
    ("relative", "theta", ("TP9",)),
)


@dataclass(frozen=True)
class Fitted:
    features: list[str]
    estimator: Pipeline
    columns: list[int]
    classes: int

    def inputs(self, windows: Floats) -> Floats:
        return windows[:, self.columns]

    def predict(self, windows: Floats) -> Floats:
        scaler, elm = self.estimator.named_steps.values()
        scaled = scaler.transform(self.inputs(windows))
        if not self.classes:
            return np.asarray(elm.predict(scaled))[:, None]
        # A fold may have seen only some of the classes.
        probabilities = np.zeros((len(windows), self.classes))
        probabilities[:, elm.classes_] = elm.predict_proba(scaled)
        return probabilities


class Trainer:
    name = "composite"

    def __init__(
        self, layout: Layout, durations_s: Sequence[float], window_s: int | None, preset: str
    ) -> None:
        self.layout = layout
        self.coefficients = design(layout.rate_hz, BANDS)
        usable_s = int(np.median(durations_s)) - ONSET_S - DELAY_S
        self.window_s = window_s or max(MIN_WINDOW_S, min(PAPER_WINDOW_S, usable_s))
        self._names = self._new_features(layout.rate_hz).names
        self._fixed_columns = self._published_columns() if preset == "published" else None

    def extract(self, track: Block, rate_hz: int) -> Floats:
        # The filters settle on the end of the onset, and see nothing outside the track.
        settling = track.cut((ONSET_S - DELAY_S) * rate_hz, track.length)
        framer = Framer(len(self.layout.channels), rate_hz)
        features = self._new_features(rate_hz)
        # A track shorter than the window gives one that is part empty, if coverage allows.
        first_end = min(features.warm_up_s, settling.length // rate_hz)
        rows = []
        for end, second in enumerate(framer.push(Block(0, settling.samples, settling.valid)), 1):
            features.push(second)
            if end >= first_end and (row := features.model_inputs()) is not None:
                rows.append(row)
        spread = np.linspace(0, len(rows) - 1, min(len(rows), WINDOWS_PER_PLAY))
        return np.array([rows[round(position)] for position in spread])

    def fit(self, windows: Sequence[Floats], targets: Targets) -> Fitted:
        categorical = bool(targets.classes)
        counts = np.array([len(rows) for rows in windows])
        stacked = np.vstack(windows)
        means = np.add.reduceat(stacked, np.cumsum(counts) - counts) / counts[:, None]
        columns = self._fixed_columns or select_features(means, targets.values, categorical)
        # Overlapping windows are nearly copies, so each track weighs 1 however many it has.
        weights = 1 / counts
        target = targets.values.astype(int) if categorical else targets.values
        if categorical:
            _, class_of, sizes = np.unique(target, return_inverse=True, return_counts=True)
            weights *= sizes.mean() / sizes[class_of]
        scaler = StandardScaler().fit(stacked[:, columns])
        elm = (ELMClassifier if categorical else ELMRegressor)().fit(
            scaler.transform(stacked[:, columns]), target.repeat(counts), weights.repeat(counts)
        )
        return Fitted(
            features=[self._names[column] for column in columns],
            estimator=Pipeline([("scale", scaler), ("elm", elm)]),
            columns=columns,
            classes=len(targets.classes),
        )

    def _new_features(self, rate_hz: int) -> CompositeFeatures:
        coefficients = self.coefficients
        if rate_hz != self.layout.rate_hz:
            try:
                coefficients = redesign(coefficients, rate_hz)
            except FrissonError as error:
                raise FrissonError(
                    f"the first recording sets the model's bands, and {error}; list this one first"
                ) from None
        return CompositeFeatures(coefficients, Layout(self.layout.channels, rate_hz), self.window_s)

    def _published_columns(self) -> list[int]:
        columns = []
        for kind, rhythm, sensors in PUBLISHED_FIVE:
            rows = [self.layout.find(sensor) for sensor in sensors]
            site = "-".join(self.layout.channels[row] for row in rows if row is not None)
            if (name := f"{kind}:{rhythm}:{site}") not in self._names:
                raise FrissonError(
                    "the published five need TP9, TP10 and AF7 (or FP1) at 187 Hz or more, and "
                    f"the study has {self.layout}; use --preset personal"
                )
            columns.append(self._names.index(name))
        return columns
