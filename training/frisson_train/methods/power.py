"""Fits band power by ridge regression, expecting an effect to lie in a few neighbouring bands."""

import re
from collections.abc import Collection, Iterator
from typing import Literal

import numpy as np

from frisson.eeg.samples import Floats
from frisson.methods.base import MIN_SENSORS
from frisson.methods.power import PowerFeatures
from frisson_train.algorithms.imputation import Imputation, fit_imputation
from frisson_train.methods.linear import LinearOptions, LinearTrainer
from frisson_train.methods.sensor_choice import ever_usable

# Front, sides and middle, back.
_REGIONS = (r"(FP|AF|F)[\dZ]", r"(FT|FC|T|TP|C|CP)[\dZ]", r"(P|PO|O|I)[\dZ]")
_WIDEST_BANDS = 3
# Outside its bands and region, a prior still allows this much: enough to cancel shared noise.
_ELSEWHERE = 0.01
# A band against its two neighbours. Blinks, muscle and poor contact raise all three, and cancel.
_PEAK = (-0.5, 1, -0.5)
# How much of a peak's weight the sensors of a region are expected to share.
_PEAK_SHARED = 0.8


class PowerOptions(LinearOptions):
    """The `--set` options of `power`."""

    prior: Literal["bands", "plain"] = "bands"


class Trainer(LinearTrainer[PowerOptions]):
    """Fits `power`: Bayesian ridge on log band powers, with missing sensors imputed."""

    name = "power"
    options_type = PowerOptions
    features_type = PowerFeatures

    def choose_sensors(self) -> Collection[int]:
        return ever_usable(self._spec.usable_sensors)

    @property
    def spare_sensors(self) -> int:
        return max(len(self.layout.channels) - MIN_SENSORS, 0)

    def imputation(self, plays: list[Floats]) -> Imputation:
        return fit_imputation(plays, len(self.layout.channels))

    def priors(self, spread: Floats) -> list[Floats]:
        plain: Floats = np.ones(len(self.names))
        if self.options.prior == "plain":
            return [plain]
        return [plain, *self._band_priors(), *self._peak_priors(spread)]

    def _places(self) -> list[Floats]:
        """All sensors, and each region: 1 for the sensors that are in it."""
        names = [name.upper() for name in self.layout.channels]
        regions = ([bool(re.match(pattern, name)) for name in names] for pattern in _REGIONS)
        some = (np.array(region, float) for region in regions if 0 < sum(region) < len(names))
        return [np.ones(len(names)), *some]

    def _band_priors(self) -> Iterator[Floats]:
        bands, places = len(self.coefficients.bands), self._places()
        starts = ((first, width) for first in range(bands) for width in range(1, _WIDEST_BANDS + 1))
        # The last row is the sensors' levels.
        spans = [(a, a + width) for a, width in starts if a + width <= bands] + [(bands, bands + 1)]
        for first, stop in spans:
            for place in places:
                prior = np.full((bands + 1, len(place)), _ELSEWHERE)
                prior[first:stop] += place
                yield prior.ravel()

    def _peak_priors(self, spread: Floats) -> Iterator[Floats]:
        bands, units = len(self.coefficients.bands), np.where(np.isinf(spread), 0, spread)
        elsewhere = np.sqrt(_ELSEWHERE) * np.eye(len(spread))
        for place in self._places():
            own, shared = np.sqrt(1 - _PEAK_SHARED) * np.diag(place), np.sqrt(_PEAK_SHARED) * place
            for first in range(bands + 1 - len(_PEAK)):
                peak = np.zeros((bands + 1, 1))
                peak[first : first + len(_PEAK), 0] = _PEAK
                root = np.kron(peak, np.column_stack([own, shared])) * units[:, None]
                largest = max(np.linalg.norm(root, axis=1).max(), 1e-9)
                yield np.hstack([elsewhere, root / largest])
