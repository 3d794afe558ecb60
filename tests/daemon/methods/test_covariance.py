"""The `covariance` features against pyRiemann, on simulated noise."""

import numpy as np
import pytest
from pyriemann.geometry.mean import mean_logeuclid
from pyriemann.geometry.tangentspace import tangent_space

from frisson.dsp.design import design
from frisson.dsp.rhythms import RhythmFilter
from frisson.eeg.layout import MUSE
from frisson.methods.base import Boundary
from frisson.methods.composite import BANDS
from frisson.methods.covariance import LOADING, CovarianceFeatures
from rigs.signals import NO_LIMITS, noise, seconds_of

FILTERS = design(MUSE.rate_hz, BANDS, NO_LIMITS)


def mixed_noise(seed):
    return (np.eye(4) + np.random.default_rng(seed).normal(0, 0.3, (4, 4))) @ noise(MUSE, 17, seed)


def fed(features, signal):
    features.cross(Boundary.STRETCH_BEGINS)
    for second in seconds_of(signal, MUSE):
        features.push(second)
    return features


def covariances(signal):
    """Of the last ten seconds that have come through the filters. Shape (bands, 4, 4)."""
    bank = RhythmFilter(FILTERS, 4, MUSE.rate_hz)
    rhythms = filter(None, map(bank.push, seconds_of(signal, MUSE)))
    waves = np.concatenate([second.real.copy() for second in rhythms][-10:], axis=2)
    return waves @ waves.swapaxes(1, 2) / waves.shape[2] * (1 + LOADING * np.eye(4))


def in_pyriemann(matrices):
    gain = np.exp(np.linalg.slogdet(matrices)[1].mean() / 4)
    return tangent_space(matrices / gain, np.eye(4), metric="logeuclid").ravel()


def test_the_features_are_the_log_euclidean_tangent_space():
    features = fed(CovarianceFeatures(FILTERS, MUSE, 10), mixed_noise(0))
    expected = in_pyriemann(covariances(mixed_noise(0)))
    assert features.model_inputs() == pytest.approx(expected, abs=1e-3)


def test_the_reference_is_the_log_euclidean_mean_of_the_earlier_stretches():
    features, signals = CovarianceFeatures(FILTERS, MUSE, 5), [mixed_noise(n) for n in range(3)]
    for signal in signals:
        fed(features, signal)
    by_band = np.array([covariances(signal) for signal in signals[:2]]).swapaxes(0, 1)
    expected = in_pyriemann(np.array([mean_logeuclid(matrices) for matrices in by_band]))
    assert features.reference.inputs == pytest.approx(expected, abs=1e-3)
    assert features.reference.weight == pytest.approx(2 / 3)


def test_an_average_reference_gives_finite_features_that_gain_does_not_change():
    signal = mixed_noise(0) - mixed_noise(0).mean(axis=0)
    quiet, loud = (fed(CovarianceFeatures(FILTERS, MUSE, 10), gain * signal) for gain in (1, 3))
    assert quiet.model_inputs() == pytest.approx(loud.model_inputs(), abs=0.02)
