import numpy as np
from sklearn.linear_model import Ridge
from sklearn.utils.estimator_checks import parametrize_with_checks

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
