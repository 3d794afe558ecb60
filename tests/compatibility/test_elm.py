"""`ELMRegressor` and `ELMClassifier` keep their parameters, methods, attributes and results."""

import inspect

import numpy as np
import pytest

from compatibility.released import released
from frisson_train import elm

ESTIMATORS = released("elm")
each_estimator = pytest.mark.parametrize("name", ESTIMATORS)


def fitted(name):
    """On 30 samples of 4 features, with 3 classes or ratings. Also gives the first samples."""
    inputs = np.random.RandomState(0).standard_normal((30, 4))
    return getattr(elm, name)().fit(inputs, inputs[:, :3].argmax(axis=1)), inputs[:3]


@each_estimator
def test_the_parameters_keep_their_order_and_defaults(name):
    expected = list(ESTIMATORS[name]["parameters"].items())
    parameters = inspect.signature(getattr(elm, name)).parameters.values()
    assert [(p.name, p.default) for p in parameters][: len(expected)] == expected


@each_estimator
def test_the_methods_keep_their_arguments(name):
    for method, expected in ESTIMATORS[name]["methods"].items():
        parameters = list(
            inspect.signature(getattr(getattr(elm, name)(), method)).parameters.values()
        )
        assert [p.name for p in parameters[: len(expected)]] == expected, method
        assert all(p.default is not p.empty for p in parameters[len(expected) :]), method


@each_estimator
def test_a_fit_keeps_its_attributes_and_results(name):
    (estimator, inputs), expected = fitted(name), ESTIMATORS[name]
    shapes = {key: list(np.shape(getattr(estimator, key))) for key in expected["attribute_shapes"]}
    assert shapes == expected["attribute_shapes"]
    for method, values in expected["results"].items():
        assert getattr(estimator, method)(inputs) == pytest.approx(np.array(values), abs=1e-6)
