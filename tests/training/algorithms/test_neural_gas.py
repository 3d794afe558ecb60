"""Against an independent implementation or a known answer, on simulated data."""

import numpy as np
from scipy.cluster.vq import vq
from sklearn.cluster import KMeans

from frisson_train.algorithms.neural_gas import neural_gas

RANDOM = np.random.default_rng(0)


def test_neural_gas_distorts_about_as_little_as_k_means():
    points = RANDOM.normal(size=(5000, 6)) * [5, 4, 3, 1, 1, 1]
    ours = vq(points, neural_gas(points, 40, np.random.default_rng(0)))[1]
    theirs = KMeans(40, n_init=3, random_state=0).fit(points).inertia_
    assert np.sum(ours**2) < 1.1 * theirs
