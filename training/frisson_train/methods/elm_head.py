"""Chosen columns, standardised and fed to an ELM: the model of both NeuroPicks methods."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from frisson.eeg.samples import Floats
from frisson_train.elm import fit_unchecked, predict_unchecked
from frisson_train.methods.base import Export, all_classes
from frisson_train.study.targets import Targets


@dataclass(frozen=True)
class ElmHead:
    """A fitted scaler and ELM, which read the chosen columns of (windows, features)."""

    estimator: Pipeline
    columns: list[int]
    names: Sequence[str]
    classes: int
    codebook: bytes | None = None
    # Those that the columns use.
    sensors: Collection[str] = ()

    def predict(self, windows: Floats) -> Floats:
        return self._outputs(windows[:, self.columns])

    def _outputs(self, inputs: Floats) -> Floats:
        scaler, elm = self.estimator.named_steps.values()
        outputs = predict_unchecked(elm, (inputs - scaler.mean_) / scaler.scale_)
        return all_classes(outputs, elm.classes_, self.classes) if self.classes else outputs

    def export(self, windows: Floats) -> Export:
        from frisson_train.algorithms.onnx_export import (
            verified_onnx,
        )  # slow to load in every worker

        inputs = windows[:, self.columns]
        files = {".onnx": verified_onnx(self.estimator, self._outputs, inputs)}
        if self.codebook:
            files[".json"] = self.codebook
        names = [self.names[column] for column in self.columns]
        return Export(names, files, inputs=inputs, sensors=self.sensors)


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
    # Set by hand, for the same reason that the ELM goes unchecked.
    scaler, spread = StandardScaler(), inputs.std(axis=0)
    scaler.mean_, scaler.scale_ = inputs.mean(axis=0), np.where(spread > 1e-12, spread, 1)
    scaled = (inputs - scaler.mean_) / scaler.scale_
    elm = fit_unchecked(
        scaled, target.repeat(counts), weights.repeat(counts), bool(targets.classes)
    )
    return ElmHead(
        Pipeline([("scale", scaler), ("elm", elm)]), columns, names, len(targets.classes)
    )
