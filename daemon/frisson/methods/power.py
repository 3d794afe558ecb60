"""Band power and a weighted sum: the plain model that the papers' methods have to beat."""

import numpy as np

from frisson.bundle import Bundle
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.rhythms import Rhythms, SharedFilters
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats, Integers, Mask
from frisson.methods.base import MIN_COVERAGE, Method, suffices
from frisson.methods.linear import LinearModel
from frisson.methods.sitting import SummedFeatures

# Logarithms are summed in these steps, so that the window cannot drift.
LOG_SCALE = 2**20


def log_envelopes(rhythms: Rhythms) -> tuple[Integers, Mask]:
    """The log of each mean envelope, shaped (bands, channels), and the channels that count.

    The others are too spoiled, and have 0.
    """
    counts = np.add.reduce(rhythms.valid, axis=1)
    sums = np.vecdot(rhythms.envelopes, rhythms.valid)
    logs = np.log(np.maximum(sums / np.maximum(counts, 1), 1))
    # Seconds weigh the same however much is clean, since gain moves the edges of an artifact.
    counted = 4 * counts >= rhythms.valid.shape[1]
    return np.rint(logs * LOG_SCALE).astype(np.int64) * counted, counted


class PowerFeatures(SummedFeatures):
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
        # The bands' sums of logarithms, the seconds in those sums, and the clean samples.
        self._second = np.empty((len(coefficients.bands) + 2, len(layout.channels)), np.int64)
        super().__init__(coefficients, layout, window_s, filters, self._second.size)
        self.names = [
            *(f"share:{band}:{channel}" for band in self.bands for channel in layout.channels),
            *(f"level:all:{channel}" for channel in layout.channels),
        ]

    @property
    def usable(self) -> Mask:
        """The sensors that are clean for enough of the window."""
        return self._clean_for(self._window.total, MIN_COVERAGE * self.window_s)

    def _clean_for(self, total: Integers, least_s: float) -> Mask:
        return total[-len(self.layout.channels) :] >= least_s * self.layout.rate_hz

    def _measure(self, rhythms: Rhythms) -> Integers:
        self._second[:-2], self._second[-2] = log_envelopes(rhythms)
        self._second[-1] = rhythms.valid.sum(axis=1)
        return self._second.ravel()

    def _logarithms(self, total: Integers, least_s: float) -> Floats | None:
        """Shaped (bands, channels), with NaN for a sensor that is not usable."""
        usable, totals = self._clean_for(total, least_s), total.reshape(self._second.shape)
        if not suffices(usable):
            return None
        return totals[:-2] / np.where(usable, totals[-2] * LOG_SCALE, np.nan)

    def _free_of_gain(self, logarithms: Floats) -> Floats:
        """Each band less its sensor's level, then each level less their mean."""
        levels = logarithms.mean(axis=0)
        overall = levels[np.isfinite(levels)].mean()
        return np.concatenate([logarithms - levels, levels - overall], axis=None)


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    features = PowerFeatures(coefficients, layout, bundle.manifest.window_s, filters)
    model = LinearModel(bundle, features)

    def estimate() -> Floats | None:
        usable = features.usable
        return model.estimate(usable) if usable.all() else None

    def estimate_with(in_contact: Mask) -> tuple[Floats, Mask] | None:
        used = features.usable & in_contact
        outputs = model.estimate(used) if suffices(used) else None
        return None if outputs is None else (outputs, used)

    return Method(features, estimate, estimate_with if model.imputer else None)
