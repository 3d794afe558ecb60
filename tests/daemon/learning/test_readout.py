"""The regression behind the guesses."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from frisson.learning import readout
from frisson.learning.priors import COVARIANCE, NAMED_SIGNALS
from frisson.learning.readout import Readout
from frisson.methods.signals import SIGNAL_NAMES

SIZES = readout._EFFECT_SIZES


@pytest.fixture
def problem():
    random = np.random.default_rng(0)
    inputs = random.normal(size=(40, 4)) @ random.normal(size=(4, 4))
    covariance, score = inputs.T @ inputs / 40, random.normal(0, 5, 4)
    # With so many plays the noise's level is known, and the likelihood is the Gaussian one.
    return readout._Regression(covariance, score, 30.0, 1e9), random.normal(size=(4, 3))


def exact(regression, prior_mean, prior_covariance):
    """The Bayes factor and posterior mean, from the joint Gaussian of weights and score."""
    noise = regression.information * regression.covariance
    marginal = multivariate_normal(noise @ prior_mean, noise + noise @ prior_covariance @ noise)
    factor = marginal.logpdf(regression.score) - multivariate_normal(cov=noise).logpdf(
        regression.score
    )
    pull = np.linalg.solve(marginal.cov, regression.score - marginal.mean)
    return factor, prior_mean + prior_covariance @ noise @ pull


def test_the_joint_posterior_is_the_gaussian_one(problem):
    regression, basis = problem
    odds, means = regression.joint(basis, 0, basis.sum(axis=1))
    variances = SIZES**2 / np.trace(basis.T @ regression.covariance @ basis)
    for size, variance in enumerate(variances):
        lean = readout._SIGN_LEAN * np.sqrt(variance) * basis.sum(axis=1)
        factor, mean = exact(regression, lean, variance * basis @ basis.T)
        assert odds[size] - readout._SIZE_ODDS[size] == pytest.approx(factor, abs=1e-5)
        assert means[:, size] == pytest.approx(mean)


def test_each_patterns_posterior_is_the_gaussian_one(problem):
    regression, basis = problem
    basis /= np.sqrt((basis * (regression.covariance @ basis)).sum(axis=0))
    odds, means = regression.separate(basis, np.log(3))
    for place, (size, column) in enumerate(np.ndindex(len(SIZES), 3)):
        prior = SIZES[size] ** 2 * np.outer(basis[:, column], basis[:, column])
        factor, mean = exact(regression, np.zeros(4), prior)
        assert odds[place] - readout._SIZE_ODDS[size] == pytest.approx(factor, abs=1e-5)
        assert means[:, place] == pytest.approx(mean)


def test_before_any_label_the_weights_lean_the_way_that_the_literature_does():
    weights = dict(zip(SIGNAL_NAMES, Readout().fit().values, strict=True))
    rising = "theta:left_front beta_low:right_front gamma_low:left_front alpha:right_front coupling"
    assert all(weights[name] > 0 for name in rising.split())
    assert all(weights[name] < 0 for name in ("alpha:left_front", "blinks", "jaw"))
    assert weights["alpha:left_rear"] == pytest.approx(0, abs=1e-12)


def fitted(weights, blocks, spoil=lambda deviations: deviations):
    random, model = np.random.default_rng(1), Readout()
    for signals in random.multivariate_normal(0 * weights, COVARIANCE, (blocks, 6)):
        labels = signals @ weights + random.normal(0, 0.7, 6)
        model.add_block(spoil(signals - signals.mean(axis=0)), labels)
    return model.fit().values


def agreement(first, second):
    size = (first @ COVARIANCE @ first) * (second @ COVARIANCE @ second)
    return first @ COVARIANCE @ second / np.sqrt(size)


def test_labels_overrule_an_expected_sign():
    against = -3 * NAMED_SIGNALS["frontal_theta"]
    assert agreement(fitted(against, 30), against) > 0.9


def test_with_many_labels_any_weights_are_found_at_their_true_size():
    truth = np.random.default_rng(2).normal(size=len(SIGNAL_NAMES))
    truth *= 0.7 / np.sqrt(truth @ COVARIANCE @ truth)
    found = fitted(truth, 600)
    assert agreement(found, truth) > 0.98
    assert np.sqrt(found @ COVARIANCE @ found) == pytest.approx(0.7, rel=0.1)


def test_one_wild_play_does_not_undo_what_was_learned():
    truth, blocks = 3 * NAMED_SIGNALS["frontal_theta"], iter(range(99))
    wild = np.zeros((6, len(truth)))
    wild[0] = 100
    found = fitted(truth, 30, lambda deviations: deviations + wild * (next(blocks) == 20))
    assert agreement(found, truth) > 0.9
    assert np.sqrt(found @ COVARIANCE @ found) > 0.5
