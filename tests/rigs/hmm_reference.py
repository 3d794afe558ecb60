"""hmmlearn's Gaussian-mixture HMM, as the reference for ours."""

import numpy as np
from hmmlearn.hmm import GMMHMM

from frisson.dsp.hmm import Hmm


def random_hmm(seed, states, gaussians, features):
    random, shape = np.random.default_rng(seed), (states, gaussians, features)
    return Hmm(
        random.dirichlet(np.ones(states)),
        random.dirichlet(np.ones(states), states),
        random.dirichlet(np.ones(gaussians), states),
        random.normal(size=shape),
        random.uniform(0.5, 2, shape),
    )


class _AsGiven(GMMHMM):
    def _init(self, X, lengths=None):
        """Skips the k-means that hmmlearn runs even when every parameter is set."""
        self._init_covar_priors()
        self._fix_priors_shape()


def in_hmmlearn(hmm):
    """The same model, set to run one round of Baum-Welch."""
    states, gaussians, features = hmm.means.shape
    model = _AsGiven(states, gaussians, covariance_type="diag", n_iter=1, init_params="")
    model.n_features = features
    parts = (part.copy() for part in hmm)
    model.startprob_, model.transmat_, model.weights_, model.means_, model.covars_ = parts
    return model
