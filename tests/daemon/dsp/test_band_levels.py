"""The rhythms that the page draws, against SciPy."""

import numpy as np
import pytest
from scipy.signal import periodogram

from frisson.dsp.band_levels import BANDS_HZ, band_levels
from frisson.eeg.samples import Block


@pytest.mark.parametrize("rate_hz", [125, 256, 512])
@pytest.mark.parametrize("rows", [[2], [0, 3], [0, 1, 3]])
def test_each_level_is_the_median_rms_in_a_periodogram(rate_hz, rows):
    noise = np.random.default_rng(rate_hz).normal(size=(4, rate_hz)).cumsum(axis=1)
    second = Block.from_microvolts(0, 800 + noise * [[3], [5], [9], [20]])
    hertz, density = periodogram(second.microvolts()[rows], rate_hz, "hann")
    expected = {
        name: np.median(np.sqrt(density[:, (low <= hertz) & (hertz < high)].sum(axis=1)))
        for name, (low, high) in BANDS_HZ.items()
    }
    assert band_levels(second, rows) == pytest.approx(expected, abs=0.051)


def test_a_few_lost_samples_are_bridged_and_mains_is_in_no_band():
    phase = 2 * np.pi * np.arange(256) / 256
    microvolts = np.tile(800 + 20 * np.sin(10 * phase) + 100 * np.sin(50 * phase), (3, 1))
    microvolts[1:] = 800 + 20 * np.sin(10 * phase)
    microvolts[1, ::8] = microvolts[2, :60] = np.nan
    second = Block.from_microvolts(0, microvolts)
    alpha_alone = {**dict.fromkeys(BANDS_HZ, 0), "alpha": 20 / np.sqrt(2)}
    for rows in ([0], [1], [1, 2]):
        assert band_levels(second, rows) == pytest.approx(alpha_alone, abs=0.2)
    assert band_levels(second, [2]) is band_levels(second, []) is None
