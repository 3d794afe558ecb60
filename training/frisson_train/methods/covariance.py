"""Fits band covariances by ridge regression, in the tangent space's own units."""

import numpy as np

from frisson.eeg.samples import Floats
from frisson.methods.covariance import CovarianceFeatures
from frisson_train.methods.linear import LinearOptions, LinearTrainer


class Trainer(LinearTrainer[LinearOptions]):
    """Fits `covariance`, on the sensors that nearly always work together."""

    name = "covariance"
    options_type = LinearOptions
    features_type = CovarianceFeatures

    def priors(self, spread: Floats) -> list[Floats]:
        return [np.ones(len(spread))]
