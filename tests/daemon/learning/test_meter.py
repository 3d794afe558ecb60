"""From EEG to a play's signals."""

import numpy as np
import pytest
from scipy.stats import binned_statistic, entropy

from frisson.dsp.rhythms import DELAY_S, RhythmFilter
from frisson.eeg.layout import MUSE, Layout
from frisson.learning.meter import measure_recording
from frisson.methods.signals import REGIONS, SIGNAL_NAMES, SignalFeatures, signal_filters
from rigs.signals import noise, seconds_of

TIMES = np.arange(40 * 256) / 256


def measured(microvolts, layout=MUSE):
    return measure_recording(layout, seconds_of(microvolts, layout)).spans()[0]


def signal(spans, name):
    return spans[-1][SIGNAL_NAMES.index(name)]


@pytest.fixture(scope="module")
def background():
    return np.random.default_rng(0).normal(0, 4, (4, len(TIMES)))


def test_a_bands_signal_is_the_log_of_a_sines_amplitude(background):
    eeg = background / 4
    eeg[2] += 10 * np.sin(2 * np.pi * 10.5 * TIMES)
    assert signal(measured(eeg), "alpha:right_front") == pytest.approx(np.log(10 * 256), abs=0.02)


def test_the_blink_signal_is_the_root_of_the_share_of_seconds_with_a_blink(background):
    blinking = background - 200 * np.exp(-((((TIMES % 5) - 2.5) / 0.1) ** 2))
    assert signal(measured(background), "blinks") == 0
    assert signal(measured(blinking), "blinks") == pytest.approx(np.sqrt(1 / 5))


def test_the_coupling_signal_is_from_torts_index_at_the_papers_site(background):
    bank, phases, envelopes = RhythmFilter(signal_filters(256), 4, 256), [], []
    for pushed, second in enumerate(seconds_of(background, MUSE)):
        rhythms = bank.push(second)
        if 5 <= pushed - DELAY_S < 30:
            phases.append(np.arctan2(rhythms.imag[-2, 1], rhythms.real[-2, 1]) % (2 * np.pi))
            envelopes.append(rhythms.envelopes[-1, 1].copy())
    means = binned_statistic(np.ravel(phases), np.ravel(envelopes), bins=18, range=(0, 2 * np.pi))
    index = 1 - entropy(means.statistic) / np.log(18)
    expected = np.sqrt(index * 25 * 256)
    assert signal(measured(background), "coupling") == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(("seconds", "spans"), [(24, 0), (25, 1), (39, 2), (40, 3)])
def test_a_play_has_the_spans_that_end_10_s_before_it_does(background, seconds, spans):
    assert len(measured(background[:, : seconds * 256])) == spans


def test_its_first_and_last_seconds_change_nothing(background):
    moved = background.copy()
    moved[:, : 2 * 256] *= 3
    moved[:, -8 * 256 :] *= 30
    np.testing.assert_array_equal(measured(moved), measured(background))


def test_a_dead_sensor_is_missing_and_changes_no_other(background):
    dead = background.copy()
    dead[0] = 0
    found, whole = measured(dead), measured(background)
    missing = np.array([name.endswith("left_rear") for name in SIGNAL_NAMES])
    assert np.isnan(found[:, missing]).all()
    np.testing.assert_array_equal(found[:, ~missing], whole[:, ~missing])


def test_a_slow_headset_lacks_only_the_fastest_band():
    layout = Layout(("AF3", "AF4", "O1", "O2"), 128)
    lacking = np.isnan(measured(noise(layout, 25), layout)[0])
    assert {SIGNAL_NAMES[row].partition(":")[0] for row in np.flatnonzero(lacking)} == {
        "gamma_high"
    }


@pytest.mark.parametrize(
    ("channel", "regions"),
    [
        ("AF7", "left_front"),
        ("EEG Fp2-REF", "right_front"),
        ("FC5", "left_rear"),
        ("TP10", "right_rear"),
        ("Fz", "left_front right_front"),
        ("Oz", "left_rear right_rear"),
        ("EXG0", "left_rear"),
    ],
)
def test_each_channel_has_its_region(channel, regions):
    (row,) = SignalFeatures(Layout((channel,), 256)).regions
    assert [
        region for region, member in zip(REGIONS, row, strict=True) if member
    ] == regions.split()
