"""Chosen columns, standardised and fed to an ELM: the model of both NeuroPicks methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from frisson.samples import Floats
from frisson_train.elm import ELMClassifier, ELMRegressor
from frisson_train.methods.base import Export, all_classes
from frisson_train.onnx_export import proven_onnx
from frisson_train.targets import Targets


@dataclass(frozen=True)
class ElmHead:
    estimator: Pipeline
    columns: list[int]
    names: Sequence[str]
    classes: int
    codebook: bytes | None = None

    def predict(self, windows: Floats) -> Floats:
        return self._outputs(windows[:, self.columns])

    def _outputs(self, inputs: Floats) -> Floats:
        scaler, elm = self.estimator.named_steps.values()
        scaled = (inputs - scaler.mean_) / scaler.scale_
        if self.classes:
            return all_classes(elm.predict_proba(scaled), elm.classes_, self.classes)
        return np.asarray(elm.predict(scaled))[:, None]

    def export(self, windows: Floats) -> Export:
        inputs = windows[:, self.columns]
        files = {".onnx": proven_onnx(self.estimator, self._outputs, inputs)}
        if self.codebook:
            files[".json"] = self.codebook
        return Export([self.names[column] for column in self.columns], files, inputs=inputs)


def fit_elm(
    windows: Sequence[Floats], targets: Targets, columns: list[int], names: Sequence[str]
) -> ElmHead:
    counts = np.array([len(rows) for rows in windows])
    inputs = np.concatenate(windows)[:, columns]
    # Each track weighs 1, however many windows it has, and each class the same as the next.
    weights, target = 1 / counts, targets.values
    if targets.classes:
        _, class_of, sizes = np.unique(target, return_inverse=True, return_counts=True)
        weights *= sizes.mean() / sizes[class_of]
    # Set by hand: the scaler's checks would take a third of a permutation test's time.
    scaler, spread = StandardScaler(), inputs.std(axis=0)
    scaler.mean_, scaler.scale_ = inputs.mean(axis=0), np.where(spread > 1e-12, spread, 1)
    elm = (ELMClassifier if targets.classes else ELMRegressor)().fit(
        (inputs - scaler.mean_) / scaler.scale_,
        target.astype(int if targets.classes else float).repeat(counts),
        weights.repeat(counts),
    )
    return ElmHead(
        Pipeline([("scale", scaler), ("elm", elm)]), columns, names, len(targets.classes)
    )
