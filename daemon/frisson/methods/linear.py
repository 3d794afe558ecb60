"""A weighted sum of features, with missing sensors filled in and the sitting's offset removed."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from frisson.bundle import Bundle, mismatch
from frisson.eeg.samples import Floats, Mask
from frisson.methods.base import Stored, stored
from frisson.methods.sitting import SummedFeatures


class Imputer(NamedTuple):
    """A factor model of the features, which fills in a missing sensor's with expected values."""

    mean: Floats
    # (features, factors), and the variance of each feature that the factors leave.
    loadings: Floats
    noise: Floats

    def fill(self, inputs: Floats, usable: Mask) -> Floats:
        """`inputs`, shaped (windows, features), with those of the unusable sensors replaced."""
        if usable.all():
            return inputs
        known, deviations = np.resize(usable, len(self.mean)), inputs - self.mean
        # Levels mean something only against each other, since the gain is unknown.
        levels = deviations[:, -len(usable) :]
        levels -= levels[:, usable].mean(axis=1, keepdims=True)
        scaled = self.loadings[known] / self.noise[known, None]
        precision = np.eye(scaled.shape[1]) + self.loadings[known].T @ scaled
        factors = np.linalg.solve(precision, (deviations[:, known] @ scaled).T)
        deviations[:, ~known] = (self.loadings[~known] @ factors).T
        levels -= levels.mean(axis=1, keepdims=True)
        return deviations + self.mean


class StoredImputer(Stored):
    """An `Imputer` as a bundle stores it."""

    mean: tuple[float, ...]
    loadings: tuple[tuple[float, ...], ...] = Field(min_length=1)
    noise: tuple[float, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        even = len(self.mean) == len(self.loadings) == len(self.noise)
        if not even or len(set(map(len, self.loadings))) > 1 or min(self.noise) <= 0:
            raise ValueError("its parts differ in shape, or a variance is not positive")
        return self

    def arrays(self) -> Imputer:
        return Imputer(np.array(self.mean), np.array(self.loadings), np.array(self.noise))


class Weights(Stored):
    """The stored model of `power` or `covariance`: a linear map from features to outputs."""

    # One row per output, and one column per feature.
    weights: tuple[tuple[float, ...], ...] = Field(min_length=1)
    bias: tuple[float, ...]
    # Bundle format 1 has none, and so needs every sensor.
    imputer: StoredImputer | None = None
    # For a model with a sitting reference: the mean of the features that it was fitted on.
    centre: tuple[float, ...] | None = None


def outputs_of(inputs: Floats, weights: Floats, bias: Floats) -> Floats:
    """For each row of features, a rating or the classes' probabilities."""
    sums: Floats = inputs @ weights.T + bias
    if len(bias) > 1:
        sums = np.exp(sums - sums.max(axis=-1, keepdims=True))
        sums /= sums.sum(axis=-1, keepdims=True)
    return sums


class LinearModel:
    """A bundle's `Weights`, checked against the features that they read."""

    def __init__(self, bundle: Bundle, features: SummedFeatures) -> None:
        model, outputs = stored(Weights, bundle), len(bundle.manifest.classes) or 1
        self.imputer = model.imputer.arrays() if model.imputer else None
        rows = *model.weights, model.centre, model.imputer.mean if model.imputer else None
        widths = {len(row) for row in rows if row is not None}
        if widths != {len(features.names)} or {len(model.weights), len(model.bias)} != {outputs}:
            raise mismatch("its weights are not for these bands, channels and classes")
        self._features, self._centre = features, model.centre
        self._weights, self._bias = np.array(model.weights), np.array(model.bias)

    def estimate(self, used: Mask) -> Floats | None:
        """The outputs for the window, from these sensors. None with too little clean signal."""
        if (inputs := self._features.model_inputs()) is None:
            return None
        if self._centre and (reference := self._features.reference):
            known = np.isfinite(reference.inputs[: len(used)])
            offset = self._filled(reference.inputs, known) - self._centre
            inputs = inputs - reference.weight * offset
        return outputs_of(self._filled(inputs, used), self._weights, self._bias)

    def _filled(self, inputs: Floats, usable: Mask) -> Floats:
        return self.imputer.fill(inputs[None], usable)[0] if self.imputer else inputs
