"""Extreme learning machines as scikit-learn estimators (Huang, Zhu and Siew).

One hidden layer is drawn at random and never trained; the output weights are a ridge fit.
Inputs should be standardised.
"""

from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from frisson.eeg.samples import Floats

# With 0/1 targets, a softmax this sharp has the slope of the ridge fit at even odds.
_SOFTMAX_SHARPNESS = 2.0


def _random_layer(inputs: int, neurons: int, scale: float, seed: Any) -> tuple[Floats, Floats]:
    random = check_random_state(seed)
    weights = random.normal(0, scale / np.sqrt(inputs), (inputs, neurons))
    return weights, random.normal(0, scale, neurons)


# Seeding a generator takes as long as a small fit.
_seeded_layer = lru_cache(32)(_random_layer)


class _ELM(BaseEstimator):
    """A random tanh layer, and output weights fitted by ridge regression.

    Parameters
    ----------
    n_hidden : int
        Hidden neurons.
    alpha : float
        Ridge penalty, in units that do not depend on `n_hidden` or `input_scale`.
    input_scale : float
        Spread of each neuron's input. Small values keep the network close to linear.
    random_state : int, RandomState or None
        Seeds the hidden layer.
    """

    def __init__(
        self,
        n_hidden: int = 18,
        alpha: float = 0.5,
        input_scale: float = 0.5,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.n_hidden = n_hidden
        self.alpha = alpha
        self.input_scale = input_scale
        self.random_state = random_state

    def _fit(self, inputs: Floats, outputs: Floats, sample_weight: ArrayLike | None) -> Self:
        if self.n_hidden < 1 or self.alpha <= 0 or self.input_scale <= 0:
            raise ValueError("n_hidden, alpha and input_scale must be positive")
        weights = np.asarray(np.ones(len(inputs)) if sample_weight is None else sample_weight)
        if weights.shape != (len(inputs),) or weights.min() < 0 or not weights.any():
            raise ValueError("expected one non-negative weight per sample, not all zero")
        draw = _seeded_layer if isinstance(self.random_state, int) else _random_layer
        layer = draw(inputs.shape[1], self.n_hidden, float(self.input_scale), self.random_state)
        self.hidden_weights_, self.hidden_bias_ = (part.copy() for part in layer)
        hidden = self._hidden(inputs)
        hidden_mean, output_mean = (weights @ layer / weights.sum() for layer in (hidden, outputs))
        hidden -= hidden_mean
        weighted = hidden.T * weights
        penalty = self.alpha * self.n_hidden * self.input_scale**2 * np.eye(self.n_hidden)
        self.output_weights_ = np.linalg.solve(
            weighted @ hidden + penalty, weighted @ (outputs - output_mean)
        )
        self.output_bias_ = output_mean - hidden_mean @ self.output_weights_
        return self

    def _hidden(self, inputs: Floats) -> Floats:
        hidden: Floats = np.tanh(inputs @ self.hidden_weights_ + self.hidden_bias_)
        return hidden

    def _outputs(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self._outputs_unchecked(validate_data(self, X, reset=False, dtype=np.float64))

    def _outputs_unchecked(self, inputs: Floats) -> Floats:
        outputs: Floats = self._hidden(inputs) @ self.output_weights_ + self.output_bias_
        return outputs


class ELMRegressor(RegressorMixin, _ELM):
    """An extreme learning machine for regression. X is (samples, features), y is (samples,)."""

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        inputs, target = validate_data(self, X, y, y_numeric=True, dtype=np.float64)
        return self._fit(inputs, target[:, None].astype(float), sample_weight)

    def predict(self, X: ArrayLike) -> Floats:
        return self._outputs(X)[:, 0]


class ELMClassifier(ClassifierMixin, _ELM):
    """An extreme learning machine with one output per class. X is (samples, features).

    Its probabilities rank well, but are not calibrated.
    """

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        inputs, target = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(target)
        return self._fit_classes(inputs, target, sample_weight)

    def _fit_classes(self, inputs: Floats, target: Any, sample_weight: ArrayLike | None) -> Self:
        self.classes_, codes = np.unique(target, return_inverse=True)
        return self._fit(
            inputs, _SOFTMAX_SHARPNESS * np.eye(len(self.classes_))[codes], sample_weight
        )

    def predict_proba(self, X: ArrayLike) -> Floats:
        return softmax(self._outputs(X), axis=1)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        codes = self._outputs(X).argmax(axis=1)
        labels: NDArray[Any] = self.classes_[codes]
        return labels


# scikit-learn's checks would take half of a permutation test's time. These two go without.
def fit_unchecked(
    inputs: Floats, target: Floats, weights: Floats, classifies: bool, neurons: int
) -> _ELM:
    if classifies:
        return ELMClassifier(neurons)._fit_classes(inputs, target.astype(int), weights)
    return ELMRegressor(neurons)._fit(inputs, target[:, None].astype(float), weights)


def predict_unchecked(elm: _ELM, inputs: Floats) -> Floats:
    """A column of ratings, or one of probabilities for each class."""
    outputs = elm._outputs_unchecked(inputs)
    return softmax(outputs, axis=1) if isinstance(elm, ELMClassifier) else outputs
