"""What `power` and `covariance` share: Bayesian ridge, and the sitting reference around it."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from frisson.dsp.coefficients import Coefficients
from frisson.dsp.rhythms import DELAY_S
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats
from frisson.methods.composite import BANDS
from frisson.methods.linear import Imputer, StoredImputer, Weights, outputs_of
from frisson.methods.sitting import SummedFeatures
from frisson.state.trainable import QUICK_WINDOW_S
from frisson_train.algorithms.bayesian_ridge import averaged_ridge
from frisson_train.algorithms.imputation import Imputation
from frisson_train.methods.base import BaseTrainer, Encoder, Export, Options, track_means
from frisson_train.methods.composite import FIRST_SECOND, ONSET_S
from frisson_train.study.excerpts import PlaySignal, windows_of
from frisson_train.study.targets import Targets

# With 0/1 targets, a softmax this sharp has the slope of the fit at even odds.
_SHARPNESS = 2.0
_NEVER = -50.0


class LinearOptions(Options):
    """The `--set` options of every linear method."""

    reference: Literal["none", "sitting"] = "none"


class Stretch(NamedTuple):
    """What is measured of a play before its reference is known. Either part may be too spoiled."""

    windows: Floats | None
    summary: Floats | None


@dataclass(frozen=True)
class LinearEncoder:
    """Fills in missing sensors, and applies any sitting reference.

    With a reference, a row has three equal parts: the window's features, the reference's, and its
    weight. It becomes two: the features as they are, and as they are against the sitting.
    """

    features: int
    imputation: Imputation | None
    # The training windows' mean. None if the model has no reference.
    centre: Floats | None

    def __call__(self, rows: Floats) -> Floats:
        fill: Encoder = self.imputation or np.asarray
        own, reference, weights = np.split(rows, [self.features, 2 * self.features], axis=1)
        if self.centre is None:
            return fill(own)
        known, shifted = np.isfinite(reference).any(axis=1), own.copy()
        weight = np.nanmax(weights[known], axis=1, keepdims=True)
        shifted[known] -= weight * (fill(reference[known]) - self.centre)
        return np.hstack([fill(own), fill(shifted)])


@dataclass(frozen=True)
class Fitted:
    """A linear model. Weights are (outputs, features), and the bias (outputs,)."""

    weights: Floats
    bias: Floats
    names: list[str]
    encoder: LinearEncoder

    def predict(self, windows: Floats) -> Floats:
        return outputs_of(windows[:, -len(self.names) :], self.weights, self.bias)

    def export(self, windows: Floats) -> Export:
        imputation, centre = self.encoder.imputation, self.encoder.centre
        stored = Weights(
            weights=self.weights.tolist(),
            bias=self.bias.tolist(),
            imputer=_stored(imputation.imputer) if imputation else None,
            centre=None if centre is None else centre.tolist(),
        )
        files = {".json": stored.model_dump_json(exclude_none=True).encode()}
        return Export(self.names, files, inputs=windows[:, -len(self.names) :])


def _stored(imputer: Imputer) -> StoredImputer:
    return StoredImputer(**{name: part.tolist() for name, part in imputer._asdict().items()})


O = TypeVar("O", bound=LinearOptions)  # noqa: E741


class LinearTrainer(BaseTrainer[O]):
    """Base of the trainers whose model is a weighted sum of `SummedFeatures`."""

    features_type: Callable[[Coefficients, Layout, int], SummedFeatures]

    @abstractmethod
    def priors(self, spread: Floats) -> list[Floats]:
        """The priors of `averaged_ridge`, for features that were divided by `spread`."""

    def imputation(self, plays: list[Floats]) -> Imputation | None:
        return None

    @property
    def is_referenced(self) -> bool:
        return self.options.reference == "sitting"

    def prepare(self) -> None:
        short = self._spec.is_short
        self._span = (-DELAY_S, DELAY_S) if short else (FIRST_SECOND, 0)
        self.use(BANDS, QUICK_WINDOW_S, unusable_s=0 if short else ONSET_S + DELAY_S)
        self.names = self.features_type(self.coefficients, self.layout, self.window_s).names

    def measure(self, play: PlaySignal) -> Floats | Stretch | None:
        features = self.features_type(*self.signal_of(play))
        features.begin_stretch(self._span[0])
        windows = windows_of(features, features.model_inputs, PlaySignal(play.track), *self._span)
        return Stretch(windows, features.summary()) if self.is_referenced else windows

    def referenced(self, stretch: Stretch, earlier: Sequence[Stretch]) -> Floats | None:
        """A play's rows for the encoder, given the stretches that the daemon would remember."""
        if (windows := stretch.windows) is None:
            return None
        features = self.features_type(self.coefficients, self.layout, self.window_s)
        reference = features.reference_from(other.summary for other in earlier) or (np.nan, 0)
        return np.hstack([windows, *(np.broadcast_to(part, windows.shape) for part in reference)])

    def encoder(self, extracted: Sequence[Floats]) -> LinearEncoder:
        size = len(self.names)
        plays, centre = [rows[:, :size] for rows in extracted], None
        imputation = self.imputation(plays)
        # A study in which no track follows another says nothing about a reference.
        if any(np.isfinite(rows[0, size : 2 * size]).any() for rows in extracted):
            centre = imputation.imputer.mean if imputation else track_means(plays).mean(axis=0)
        return LinearEncoder(size, imputation, centre)

    def fit(self, windows: Sequence[Floats], targets: Targets, encoder: Any) -> Fitted:
        return next(self.fit_many(windows, [targets], encoder))

    def fit_many(
        self, windows: Sequence[Floats], versions: Sequence[Targets], encoder: LinearEncoder
    ) -> Iterator[Fitted]:
        # Without the reference, which would let the fit learn what a sitting usually begins with.
        means, classes = track_means(windows)[:, : len(self.names)], len(versions[0].classes)
        centre, imputation = means.mean(axis=0), encoder.imputation
        spread = imputation.spread(means) if imputation else np.ones(len(centre))
        spread[spread < 1e-9] = np.inf
        values = np.array([targets.values for targets in versions]).T[..., None]
        wanted = _SHARPNESS * (values == np.arange(classes)) if classes else values
        inputs = (means - centre) / spread
        scaled = averaged_ridge(inputs, wanted - wanted.mean(0), self.priors(spread))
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
            yield Fitted(weights, bias, self.names, encoder)
