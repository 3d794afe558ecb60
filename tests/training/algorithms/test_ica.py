"""Against an independent implementation or a known answer, on simulated data."""

import numpy as np

from frisson.dsp.design import design
from frisson.eeg.layout import Layout
from frisson.methods.composite import BANDS, CompositeFeatures
from frisson_train.algorithms.ica import cleaning_matrix
from rigs.signals import NO_LIMITS, seconds_of


def test_ica_removes_planted_eye_heart_and_muscle_and_the_daemon_applies_it():
    channels = ("AF3", "AF4", "F7", "F8", "T7", "T8", "P7", "P8", "O1", "O2", "C3", "C4")
    random, times = np.random.default_rng(1), np.arange(128 * 120) / 128
    brain = random.normal(0, 1, (12, 9)) @ random.laplace(0, 1.5, (9, len(times)))
    eye = sum(np.exp(-(((times - at) / 0.15) ** 2)) for at in random.uniform(0, 120, 40))
    heart = np.diff(np.exp(-(((times % 0.9 - 0.4) / 0.015) ** 2)), prepend=0)
    muscle = random.normal(size=len(times)) * (times % 17 < 0.6)
    patterns = [[90, 90, 50, 50, *[3] * 8], random.uniform(30, 50, 12), np.eye(12)[4] * 80]
    eeg = brain + np.transpose(patterns) @ [eye, heart, muscle]
    matrix, removed = cleaning_matrix(eeg - eeg.mean(axis=1, keepdims=True), channels, 128)
    assert sorted(removed) == ["eye", "heart", "muscle"]
    error = np.array(matrix) / 2**20 @ eeg - brain
    assert error.var(axis=1).sum() < 0.02 * (eeg - brain).var(axis=1).sum()

    def strengths(microvolts, unmixing=()):
        coefficients = design(128, BANDS, NO_LIMITS).model_copy(update={"unmixing": unmixing})
        features = CompositeFeatures(coefficients, Layout(channels, 128), 100)
        for second in seconds_of(microvolts, Layout(channels, 128)):
            features.push(second)
        return features.descriptors()[:72]

    np.testing.assert_allclose(strengths(eeg, matrix), strengths(brain), rtol=0.05)
    assert strengths(eeg)[0] > 5 * strengths(brain)[0]
