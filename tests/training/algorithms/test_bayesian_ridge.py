"""Against an independent implementation or a known answer, on simulated data."""

import numpy as np
import pytest
from scipy.stats import multivariate_t
from sklearn.linear_model import Ridge

from frisson_train.algorithms.bayesian_ridge import averaged_ridge


def test_averaged_ridge_agrees_with_scikit_learn_and_the_marginal_likelihood():
    random = np.random.default_rng(0)
    inputs, targets = random.normal(size=(12, 20)), random.normal(size=(12, 3))
    inputs, targets = inputs - inputs.mean(axis=0), targets - targets.mean(axis=0)
    priors, penalties = [np.ones(20), random.uniform(0.01, 1, 20)], np.array([0.1, 3.0])
    priors.append(random.normal(size=(20, 23)))
    ours = averaged_ridge(inputs, targets[..., None], priors, penalties)[..., 0]
    free = np.linalg.svd(np.ones((12, 1)))[0][:, 1:]
    for version, target in enumerate(targets.T):
        fits, evidence = [], []
        for prior, penalty in ((prior, penalty) for prior in priors for penalty in penalties):
            root = prior if prior.ndim == 2 else np.diag(np.sqrt(prior))
            scaled = inputs @ root
            alpha = penalty * np.square(scaled).sum() / 11
            fits.append(root @ Ridge(alpha).fit(scaled, target).coef_)
            # A Student's t with next to no freedom is a Gaussian of unknown scale.
            shape = free.T @ scaled @ scaled.T @ free / alpha + np.eye(11)
            evidence.append(multivariate_t(shape=shape, df=1e-9).pdf(free.T @ target))
        assert ours[:, version] == pytest.approx(np.average(fits, 0, evidence), abs=1e-7)
