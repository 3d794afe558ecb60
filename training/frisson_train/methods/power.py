"""Fits band power by ridge regression, expecting an effect to lie in a few neighbouring bands."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from frisson.dsp.rhythms import DELAY_S
from frisson.eeg.samples import Floats
from frisson.methods.base import MIN_SENSORS
from frisson.methods.composite import BANDS
from frisson.methods.power import Imputer, PowerFeatures, StoredImputer, Weights, outputs_of
from frisson.state.trainable import QUICK_WINDOW_S
from frisson_train.algorithms.bayesian_ridge import averaged_ridge
from frisson_train.algorithms.imputation import Imputation, fit_imputation
from frisson_train.methods.base import BaseTrainer, Export, Options, track_means
from frisson_train.methods.composite import FIRST_SECOND, ONSET_S
from frisson_train.methods.sensor_choice import ever_usable
from frisson_train.study.excerpts import PlaySignal, windows_of
from frisson_train.study.targets import Targets

# Front, sides and middle, back.
_REGIONS = (r"(FP|AF|F)[\dZ]", r"(FT|FC|T|TP|C|CP)[\dZ]", r"(P|PO|O|I)[\dZ]")
_WIDEST_BANDS = 3
# Outside its bands and region, a prior still allows this much: enough to cancel shared noise.
_ELSEWHERE = 0.01
# With 0/1 targets, a softmax this sharp has the slope of the fit at even odds.
_SHARPNESS = 2.0
_NEVER = -50.0


class PowerOptions(Options):
    """The `--set` options of `power`."""

    prior: Literal["bands", "plain"] = "bands"


@dataclass(frozen=True)
class Fitted:
    """A linear model of band power. Weights are (outputs, features), and the bias (outputs,)."""

    weights: Floats
    bias: Floats
    names: list[str]
    imputer: Imputer

    def predict(self, windows: Floats) -> Floats:
        return outputs_of(windows, self.weights, self.bias)

    def export(self, windows: Floats) -> Export:
        parts = {name: part.tolist() for name, part in self.imputer._asdict().items()}
        stored = Weights(
            weights=self.weights.tolist(), bias=self.bias.tolist(), imputer=StoredImputer(**parts)
        )
        return Export(self.names, {".json": stored.model_dump_json().encode()}, inputs=windows)


class Trainer(BaseTrainer[PowerOptions]):
    """Fits `power`: Bayesian ridge on log band powers, with missing sensors imputed."""

    name = "power"
    options_type = PowerOptions

    def choose_sensors(self) -> Collection[int]:
        return ever_usable(self._spec.usable_sensors)

    @property
    def spare_sensors(self) -> int:
        return max(len(self.layout.channels) - MIN_SENSORS, 0)

    def prepare(self) -> None:
        short = self._spec.is_short
        self._span = (-DELAY_S, DELAY_S) if short else (FIRST_SECOND, 0)
        self.use(BANDS, QUICK_WINDOW_S, unusable_s=0 if short else ONSET_S + DELAY_S)
        self.names = PowerFeatures(self.coefficients, self.layout, self.window_s).names

    def measure(self, play: PlaySignal) -> Floats | None:
        features = PowerFeatures(*self.signal_of(play))
        return windows_of(features, features.model_inputs, PlaySignal(play.track), *self._span)

    def encoder(self, extracted: Sequence[Floats]) -> Imputation:
        return fit_imputation(list(extracted), len(self.layout.channels))

    def _priors(self) -> list[Floats]:
        priors, channels = [np.ones(len(self.names))], self.layout.channels
        if self.options.prior == "plain":
            return priors
        regions = [
            [bool(re.match(pattern, name.upper())) for name in channels] for pattern in _REGIONS
        ]
        places = [
            [True] * len(channels),
            *(region for region in regions if 0 < sum(region) < len(region)),
        ]
        bands = len(self.coefficients.bands)
        starts = ((first, width) for first in range(bands) for width in range(1, _WIDEST_BANDS + 1))
        # The last row is the sensors' levels.
        spans = [(a, a + width) for a, width in starts if a + width <= bands] + [(bands, bands + 1)]
        for first, stop in spans:
            for place in places:
                prior = np.full((bands + 1, len(channels)), _ELSEWHERE)
                prior[first:stop] += place
                priors.append(prior.ravel())
        return priors

    def fit(self, windows: Sequence[Floats], targets: Targets, encoder: Imputation) -> Fitted:
        return next(self.fit_many(windows, [targets], encoder))

    def fit_many(
        self, windows: Sequence[Floats], versions: Sequence[Targets], encoder: Imputation
    ) -> Iterator[Fitted]:
        means, classes = track_means(windows), len(versions[0].classes)
        centre, spread = means.mean(axis=0), encoder.spread(means)
        spread[spread < 1e-9] = np.inf
        values = np.array([targets.values for targets in versions]).T[..., None]
        wanted = _SHARPNESS * (values == np.arange(classes)) if classes else values
        scaled = averaged_ridge((means - centre) / spread, wanted - wanted.mean(0), self._priors())
        for weights, target in zip(
            scaled.transpose(1, 2, 0) / spread, wanted.swapaxes(0, 1), strict=True
        ):
            if classes:
                # Even odds lie midway between the classes, however unequal their numbers.
                sizes = target.sum(axis=0)
                middle = (target.T[sizes > 0] @ means / sizes[sizes > 0, None]).mean(axis=0)
                bias = np.where(sizes, -weights @ middle, _NEVER)
            else:
                bias = target.mean(axis=0) - weights @ centre
            yield Fitted(weights, bias, self.names, encoder.imputer)
