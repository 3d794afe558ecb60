"""The `covariance` method: each band's covariance between sensors, as a matrix logarithm."""

import numpy as np

from frisson.bundle import Bundle
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.rhythms import Rhythms, SharedFilters
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats, Integers
from frisson.methods.base import Method
from frisson.methods.linear import LinearModel
from frisson.methods.sitting import SummedFeatures

# Each variance is raised by this share, since sensors with an average reference are dependent.
LOADING = 0.01


class CovarianceFeatures(SummedFeatures):
    """The upper triangle of each band's log covariance: the log-Euclidean tangent space.

    Only samples that are clean at every sensor count, which keeps the matrices positive.
    """

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        filters: SharedFilters | None = None,
    ) -> None:
        channels = layout.channels
        self._first, self._second = np.triu_indices(len(channels))
        self._is_variance = self._first == self._second
        # The sums of products, and then the number of samples in them.
        size = len(coefficients.bands) * len(self._first) + 1
        super().__init__(coefficients, layout, window_s, filters, size)
        pairs = list(zip(self._first.tolist(), self._second.tolist(), strict=True))
        self.names = [
            f"covariance:{band}:{channels[a]}-{channels[b]}"
            for band in self.bands
            for a, b in pairs
        ]

    def _measure(self, rhythms: Rhythms) -> Integers:
        waves = rhythms.real[..., rhythms.valid.all(axis=0)]
        # Whole numbers, whose products add up to well under 2**53: exact on every CPU.
        products = (waves @ waves.swapaxes(1, 2)).astype(np.int64)
        return np.append(products[:, self._first, self._second], waves.shape[2])

    def _logarithms(self, total: Integers, least_s: float) -> Floats | None:
        if total[-1] < least_s * self.layout.rate_hz:
            return None
        entries, size = total[:-1].reshape(len(self.bands), -1), len(self.layout.channels)
        matrices = np.zeros((len(self.bands), size, size))
        # The 1 is one step of the signal, which keeps a silent band finite.
        loaded = entries / total[-1] * (1 + LOADING * self._is_variance) + self._is_variance
        matrices[:, self._first, self._second] = loaded
        values, vectors = np.linalg.eigh(matrices, UPLO="U")
        logarithms: Floats = (vectors * np.log(values)[:, None]) @ vectors.swapaxes(1, 2)
        return logarithms[:, self._first, self._second]

    def _free_of_gain(self, logarithms: Floats) -> Floats:
        level = logarithms[:, self._is_variance].mean()
        # An entry off the diagonal stands for two of the matrix's.
        entries: Floats = np.where(self._is_variance, logarithms - level, np.sqrt(2) * logarithms)
        return entries.ravel()


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    features = CovarianceFeatures(coefficients, layout, bundle.manifest.window_s, filters)
    model = LinearModel(bundle, features)
    return Method(features, lambda: model.estimate(np.ones(len(layout.channels), np.bool_)))
