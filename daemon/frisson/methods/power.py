"""Band power and a weighted sum: the plain model that the papers' methods have to beat."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from frisson.bundle import Bundle, mismatch
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.rhythms import Rhythms, SharedFilters
from frisson.dsp.window import RollingSum
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats, Integers, Mask
from frisson.methods.base import MIN_COVERAGE, Features, Method, Stored, stored, suffices

# Logarithms are summed in these steps, so that the window cannot drift.
LOG_SCALE = 2**20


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
    """The `power` method's stored model: a linear map from the features to the outputs."""

    # One row per output, and one column per feature.
    weights: tuple[tuple[float, ...], ...] = Field(min_length=1)
    bias: tuple[float, ...]
    # Bundle format 1 has none, and so needs every sensor.
    imputer: StoredImputer | None = None


def outputs_of(inputs: Floats, weights: Floats, bias: Floats) -> Floats:
    """For each row of features, a rating or the classes' probabilities."""
    sums: Floats = inputs @ weights.T + bias
    if len(bias) > 1:
        sums = np.exp(sums - sums.max(axis=-1, keepdims=True))
        sums /= sums.sum(axis=-1, keepdims=True)
    return sums


def log_envelopes(rhythms: Rhythms) -> tuple[Integers, Mask]:
    """The log of each mean envelope, shaped (bands, channels), and the channels that count.

    The others are too spoiled, and have 0.
    """
    counts = rhythms.valid.sum(axis=1)
    sums = np.einsum("bct,ct->bc", rhythms.envelopes, rhythms.valid)
    logs = np.log(np.maximum(sums / np.maximum(counts, 1), 1))
    # Seconds weigh the same however much is clean, since gain moves the edges of an artifact.
    counted = 4 * counts >= rhythms.valid.shape[1]
    return np.rint(logs * LOG_SCALE).astype(np.int64) * counted, counted


class PowerFeatures(Features):
    """The `power` method's features: the mean log envelope of each band at each sensor.

    Logarithms are taken each second and then averaged, so one loud second counts for little.
    """

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        filters: SharedFilters | None = None,
    ) -> None:
        super().__init__(coefficients, layout, window_s, filters)
        self.names = [
            *(f"share:{band}:{channel}" for band in self.bands for channel in layout.channels),
            *(f"level:all:{channel}" for channel in layout.channels),
        ]
        self._window = RollingSum(window_s, (len(self.bands) + 2) * len(layout.channels))
        # The bands' sums of logarithms, the seconds in those sums, and the clean samples.
        self._totals = self._window.total.reshape(-1, len(layout.channels))
        self._second = np.empty(self._totals.shape, np.int64)
        self._least_samples = MIN_COVERAGE * window_s * layout.rate_hz
        # The sensors that are clean for enough of the window.
        self.usable: Mask = np.zeros(len(layout.channels), np.bool_)

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        self._window.push(None if rhythms is None or resting else self._measure(rhythms))
        self.usable = self._totals[-1] >= self._least_samples

    def _measure(self, rhythms: Rhythms) -> Integers:
        self._second[:-2], self._second[-2] = log_envelopes(rhythms)
        self._second[-1] = rhythms.valid.sum(axis=1)
        return self._second.ravel()

    def model_inputs(self) -> Floats | None:
        """Each band less its sensor's level, then each level less their mean: all free of gain.

        A sensor that is not usable has NaN. None if too few are usable.
        """
        usable = self.usable
        if not suffices(usable):
            return None
        logs = self._totals[:-2] / np.where(usable, self._totals[-2] * LOG_SCALE, np.nan)
        levels = logs.mean(axis=0)
        return np.concatenate([logs - levels, levels - levels[usable].mean()], axis=None)


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    manifest, model = bundle.manifest, stored(Weights, bundle)
    features = PowerFeatures(coefficients, layout, manifest.window_s, filters)
    outputs, imputer = len(manifest.classes) or 1, model.imputer and model.imputer.arrays()
    widths = {*map(len, model.weights), len(imputer.mean) if imputer else len(features.names)}
    if widths != {len(features.names)} or {len(model.weights), len(model.bias)} != {outputs}:
        raise mismatch("its weights are not for these bands, channels and classes")
    weights, bias = np.array(model.weights), np.array(model.bias)

    def estimate() -> Floats | None:
        inputs = features.model_inputs() if features.usable.all() else None
        return None if inputs is None else outputs_of(inputs, weights, bias)

    def estimate_with(in_contact: Mask) -> tuple[Floats, Mask] | None:
        used = features.usable & in_contact
        if not (imputer and suffices(used)) or (inputs := features.model_inputs()) is None:
            return None
        return outputs_of(imputer.fill(inputs[None], used)[0], weights, bias), used

    return Method(features, estimate, estimate_with if imputer else None)
