"""Band power and a weighted sum: the plain model that the papers' methods have to beat."""

import numpy as np
from pydantic import Field

from frisson.bundle import Bundle, mismatch
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.rhythms import Rhythms
from frisson.dsp.window import RollingSum
from frisson.layout import Layout
from frisson.methods.base import MIN_COVERAGE, Features, Method, Stored, stored
from frisson.samples import Floats

# Logarithms are summed in these steps, so that the window cannot drift.
_LOG_SCALE = 2**20


class Weights(Stored):
    # One row per output, and one column per feature.
    weights: tuple[tuple[float, ...], ...] = Field(min_length=1)
    bias: tuple[float, ...]


def outputs_of(inputs: Floats, weights: Floats, bias: Floats) -> Floats:
    """For each row, a rating or the classes' probabilities."""
    sums: Floats = inputs @ weights.T + bias
    if len(bias) > 1:
        sums = np.exp(sums - sums.max(axis=-1, keepdims=True))
        sums /= sums.sum(axis=-1, keepdims=True)
    return sums


class PowerFeatures(Features):
    """Logarithms are taken each second and then averaged, so one loud second counts for little."""

    def __init__(self, coefficients: Coefficients, layout: Layout, window_s: int) -> None:
        super().__init__(coefficients, layout, window_s)
        self.names = [
            *(f"share:{band}:{channel}" for band in self.bands for channel in layout.channels),
            *(f"level:all:{channel}" for channel in layout.channels),
        ]
        self._window = RollingSum(window_s, (len(self.bands) + 2) * len(layout.channels))
        # The bands' sums of logarithms, the seconds in those sums, and the clean samples.
        self._totals = self._window.total.reshape(-1, len(layout.channels))
        self._second = np.empty(self._totals.shape, np.int64)

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        if rhythms is None or resting:
            self._window.push(None)
            return
        counts = rhythms.valid.sum(axis=1)
        sums = np.einsum("bct,ct->bc", rhythms.envelopes, rhythms.valid)
        logs = np.log(np.maximum(sums / np.maximum(counts, 1), 1))
        # Seconds weigh the same however much is clean, since gain moves the edges of an artifact.
        counted = 4 * counts >= self.layout.rate_hz
        self._second[:-2] = np.rint(logs * _LOG_SCALE) * counted
        self._second[-2], self._second[-1] = counted, counts
        self._window.push(self._second.ravel())

    def model_inputs(self) -> Floats | None:
        """Each band against its sensor's level, and that against all sensors': free of gain."""
        seconds, samples = self._totals[-2:]
        if samples.min() < MIN_COVERAGE * self.window_s * self.layout.rate_hz:
            return None
        logs = self._totals[:-2] / (seconds * _LOG_SCALE)
        levels = logs.mean(axis=0)
        return np.concatenate([logs - levels, levels - levels.mean()], axis=None)


def load(bundle: Bundle, layout: Layout, coefficients: Coefficients) -> Method:
    manifest, model = bundle.manifest, stored(Weights, bundle)
    features = PowerFeatures(coefficients, layout, manifest.window_s)
    outputs = len(manifest.classes) or 1
    if [*map(len, model.weights), len(model.bias)] != [*[len(features.names)] * outputs, outputs]:
        raise mismatch("its weights are not for these bands, channels and classes")
    weights, bias = np.array(model.weights), np.array(model.bias)

    def estimate() -> Floats | None:
        inputs = features.model_inputs()
        return None if inputs is None else outputs_of(inputs, weights, bias)

    return Method(features, estimate)
