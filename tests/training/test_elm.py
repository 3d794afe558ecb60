import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.utils.estimator_checks import parametrize_with_checks

from frisson.errors import FrissonError
from frisson.methods.onnx_model import OnnxModel
from frisson_train.algorithms.onnx_export import to_onnx, verified_onnx
from frisson_train.elm import ELMClassifier, ELMRegressor

INPUTS = np.random.default_rng(0).normal(size=(300, 3))


@parametrize_with_checks([ELMRegressor(), ELMClassifier()])
def test_scikit_learn_accepts_it_as_an_estimator(estimator, check):
    check(estimator)


def test_output_weights_are_a_ridge_fit_on_the_hidden_layer():
    target, weights = INPUTS[:, 0] + np.sin(INPUTS[:, 1]), np.linspace(0.1, 2, 300)
    elm = ELMRegressor(n_hidden=12, alpha=2, input_scale=0.5).fit(INPUTS, target, weights)
    hidden = np.tanh(INPUTS @ elm.hidden_weights_ + elm.hidden_bias_)
    ridge = Ridge(alpha=2 * 12 * 0.5**2).fit(hidden, target, weights)
    np.testing.assert_allclose(elm.predict(INPUTS), ridge.predict(hidden), atol=1e-10)


def test_it_learns_what_a_line_cannot():
    target = INPUTS[:, 0] * INPUTS[:, 1]
    elm = ELMRegressor(n_hidden=100, alpha=1e-4, input_scale=1).fit(INPUTS[:200], target[:200])
    assert elm.score(INPUTS[200:], target[200:]) > 0.9


def test_onnx_gives_the_estimators_outputs():
    regressor = ELMRegressor().fit(INPUTS, INPUTS.sum(axis=1))
    ratings = OnnxModel(to_onnx(regressor, 3), 3, 1).run(INPUTS)
    np.testing.assert_allclose(ratings[:, 0], regressor.predict(INPUTS), atol=1e-5)
    classifier = ELMClassifier().fit(INPUTS, INPUTS.argmax(axis=1))
    probabilities = OnnxModel(to_onnx(classifier, 3), 3, 3).run(INPUTS)
    np.testing.assert_allclose(probabilities, classifier.predict_proba(INPUTS), atol=1e-5)


def test_an_export_that_disagrees_with_the_model_is_refused():
    elm = ELMRegressor().fit(INPUTS, INPUTS.sum(axis=1))
    assert verified_onnx(elm, lambda rows: elm.predict(rows)[:, None], INPUTS)
    with pytest.raises(FrissonError, match=r"differs from the fitted model by 0\.001"):
        verified_onnx(elm, lambda rows: elm.predict(rows)[:, None] + 0.001, INPUTS)
