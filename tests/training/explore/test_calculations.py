import numpy as np
import pytest
from scipy.signal import hilbert

from frisson.eeg.samples import Block
from frisson_train.explore.comodulogram import Comodulogram
from frisson_train.explore.contrast import consistency, randomisation, separability
from frisson_train.explore.tf import with_noise
from frisson_train.study.excerpts import Excerpt


def test_the_comodulogram_agrees_with_tensorpac():
    # Imported late: it compiles for seconds, in every worker that collects this file.
    from tensorpac.methods import modulation_index as tensorpac_index

    wave = np.random.default_rng(0).normal(size=128 * 30)
    padded = np.fft.rfft(wave - wave.mean(), 128 * 32)
    offsets = np.abs(np.fft.rfftfreq(128 * 32, 1 / 128) - np.arange(1, 41)[:, None])
    bands = np.fft.irfft(padded * np.cos(np.pi / 2 * offsets) ** 2 * (offsets < 1))
    analytic = hilbert(bands)[:, None, : len(wave)]
    # One phase band at a time: given several, tensorpac pools their bin counts.
    phases = np.angle(analytic)[:, None]
    theirs = np.array([tensorpac_index(phase, np.abs(analytic), 18).ravel() for phase in phases])
    ours = Comodulogram(wave, 128).index()
    np.testing.assert_allclose(np.sqrt(ours), np.sqrt(theirs), atol=5e-4)
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.999


def test_j_and_icv_are_the_papers_equations():
    assert separability(np.array([1.0, 2, 3]), np.array([4.0, 6, 8])) == pytest.approx(16 / 5)
    maps = np.array([[0.4, 0.1], [0.5, 0.2], [0.6, 0.3]])
    assert consistency(maps) == pytest.approx([5, 0])


def test_randomisation_finds_one_planted_cell_among_a_thousand():
    first, second = np.random.default_rng(0).normal(size=(2, 12, 1000))
    first[:, 7] += 4
    assert np.flatnonzero(randomisation(first, second) <= 0.05).tolist() == [7]


def test_added_noise_has_the_stated_ratio_to_the_eeg_and_not_to_the_mains():
    times = np.arange(60 * 256) / 256
    signal = 800 + 10 * np.sin(2 * np.pi * 11.3 * times) + 200 * np.sin(2 * np.pi * 60 * times)
    excerpt = Excerpt(Block.from_microvolts(0, [signal]), 256)
    added = with_noise(excerpt, 10, np.random.default_rng(0)).signal.microvolts() - signal
    assert added.var() == pytest.approx(50 / 10, rel=0.05)
