"""The descriptors against SciPy and closed forms. docs/fixed-point.md states these tolerances."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.dsp.coupling import modulation_index
from frisson.eeg.layout import MUSE, Layout, mirror_pairs
from rigs import scipy_reference
from rigs.signals import descriptors, features_after, noise, real_eeg

TWINS = [("TP9", "TP10"), ("AF7", "AF8")]
TIMES = np.arange(24 * 256) / 256
ONE_CHANNEL = Layout(("Cz",), 256)


def kind(values, name):
    return np.array([values[key] for key in sorted(values) if key.startswith(f"{name}:")])


def reference(analytic, rate, window_s):
    span = slice(-(window_s + 2) * rate, -2 * rate)
    return scipy_reference.describe(analytic, MUSE.channels, TWINS, span)


def assert_matches_floats(microvolts, rate, window_s):
    ours = descriptors(microvolts, Layout(MUSE.channels, rate), window_s, guarded=False)
    theirs = reference(scipy_reference.same_design(microvolts, rate), rate, window_s)
    assert ours.keys() == theirs.keys()
    tolerances = {"strength": 0.004, "relative": 3e-4, "asymmetry": 0.002, "asymmetry_norm": 0.001}
    for name, tolerance in tolerances.items():
        np.testing.assert_allclose(kind(ours, name), kind(theirs, name), 0, tolerance)
    # MI is a sum of squared deviations, so a sample across a bin's edge moves its root evenly.
    np.testing.assert_allclose(kind(ours, "pac") ** 0.5, kind(theirs, "pac") ** 0.5, 0, 0.001)


@settings(max_examples=15)
@given(st.integers(128, 512), st.integers(0, 2**32 - 1))
def test_descriptors_match_scipy_floats_at_any_rate(rate, seed):
    assert_matches_floats(noise(Layout(MUSE.channels, rate), 94, seed), rate, 90)


@pytest.mark.parametrize("number", [1, 5, 13, 21, 29])
def test_descriptors_of_real_eeg_match_scipy_floats(number):
    assert_matches_floats(real_eeg(number), 256, 90)


@pytest.mark.parametrize("number", [1, 5, 13, 21, 29])
def test_strengths_of_real_eeg_are_near_the_textbook_filters(number):
    eeg = real_eeg(number)
    theirs = reference(scipy_reference.Textbook(256)(eeg), 256, 90)
    ours = descriptors(eeg, MUSE, 90, guarded=False)
    np.testing.assert_allclose(kind(ours, "strength"), kind(theirs, "strength"), rtol=0.15)


def test_a_muse_has_168_descriptors():
    names = features_after(noise(MUSE, 1), MUSE, 5).names
    kinds = [name.split(":")[0] for name in names]
    assert len(set(names)) == 168
    assert {name: kinds.count(name) for name in kinds} == {
        "strength": 28,
        "relative": 28,
        "asymmetry": 14,
        "asymmetry_norm": 14,
        "pac": 84,
    }


def test_twins_come_from_ten_twenty_names():
    names = ("AF4", "Fp1", "FP2", "Cz", "AF3", "T7", "EXG1", "EXG2", "TP9", "TP10", "F2", "F3")
    assert mirror_pairs(names) == [(1, 2), (4, 0), (8, 9)]


@pytest.mark.parametrize(
    ("band", "hz"),
    [
        ("delta", 2.2),
        ("theta", 6),
        ("alpha", 10.5),
        ("beta_low", 16),
        ("beta_high", 25),
        ("gamma_low", 40),
        ("gamma_high", 72),
    ],
)
def test_a_tone_shows_its_amplitude_in_its_own_band(band, hz):
    values = descriptors([20 * np.sin(2 * np.pi * hz * TIMES)], ONE_CHANNEL, 20, guarded=False)
    assert values[f"strength:{band}:Cz"] == pytest.approx(20, rel=0.01)
    assert values[f"relative:{band}:Cz"] > 0.99


@pytest.mark.parametrize("rate", [128, 220, 256, 512])
@pytest.mark.parametrize("hz", [49.8, 50, 50.2, 59.8, 60, 60.2])
def test_mains_and_drift_are_sixty_decibels_down(rate, hz):
    times = np.arange(10 * rate) / rate
    signal = 4000 + 50 * times + 1000 * np.sin(2 * np.pi * hz * times)
    assert kind(descriptors([signal], Layout(("Cz",), rate), 5), "strength").max() < 1


def test_modulation_index_has_its_closed_forms():
    edges = np.linspace(0, 2 * np.pi, 19)
    one_plus_cosine = 1 + np.diff(np.sin(edges)) / np.diff(edges)
    counts = np.arange(100, 118)
    sums = np.rint(1e9 * counts * np.array([one_plus_cosine, np.ones(18), np.eye(18)[3], [0] * 18]))
    assert modulation_index(sums, counts) == pytest.approx([0.10447, 0, 1, 0], abs=1e-5)


def test_planted_coupling_gives_the_closed_form_through_the_filters():
    slow = np.cos(2 * np.pi * 5.9 * TIMES)
    signal = 30 * slow + 10 * (1 + slow) * np.cos(2 * np.pi * 39.5 * TIMES)
    coupling = descriptors([signal], ONE_CHANNEL, 20)["pac:theta-gamma_low:Cz"]
    assert coupling == pytest.approx(0.10447, rel=0.01)


@pytest.mark.parametrize("number", [3, 13, 21])
def test_lost_packets_barely_move_strengths_under_strong_mains(number):
    eeg = real_eeg(number)
    lost = (np.random.default_rng(0).random((4, eeg.shape[1] // 12)) < 0.05).repeat(12, axis=1)
    whole, holed = (descriptors(x, MUSE, 90) for x in (eeg, np.where(lost, np.nan, eeg)))
    change = np.abs(kind(holed, "strength") / kind(whole, "strength") - 1)
    assert np.median(change) < 0.025
    assert change.max() < 0.1


def test_a_long_gap_or_a_flat_channel_withholds_the_descriptors():
    for damage in (np.nan, 1000.0):
        signal = noise(MUSE, 24)
        signal[2, 8 * 256 : 16 * 256] = damage
        features = features_after(signal, MUSE, 20)
        assert features.sums.samples.tolist() == [5120, 5120, 8 * 256, 5120]
        assert features.model_inputs() is None


def test_model_inputs_ignore_gain_and_offset():
    eeg = real_eeg(7)
    plain, scaled = (features_after(x, MUSE, 90, guarded=False) for x in (eeg, 1.21 * eeg + 800))
    assert scaled.descriptors()[0] == pytest.approx(1.21 * plain.descriptors()[0], rel=0.001)
    np.testing.assert_allclose(scaled.model_inputs()[:84], plain.model_inputs()[:84], atol=0.005)
