"""The other methods' signal processing against independent oracles. All signals are simulated."""

import emd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from scipy.cluster.vq import vq
from scipy.interpolate import CubicSpline

from frisson.dsp import time_frequency as tf
from frisson.dsp.autoregression import WINDOW, sliding_ar
from frisson.dsp.coupling import surrogate_z
from frisson.dsp.design import design
from frisson.dsp.emd import _upper_envelopes, decompose
from frisson.dsp.resample import Resampler
from frisson.eeg.layout import Layout
from frisson.methods import cfc
from frisson.methods.vq import WAVE_LIMIT, Codebook, Quantiser
from frisson_train.methods.cfc import AMPLITUDE_BANDS, PHASE_BANDS, holds_sidebands
from rigs.pipeline import reasons, scores
from rigs.signals import noise, seconds_of

seeds = st.integers(0, 2**32 - 1)
TIMES = np.arange(tf.SEGMENT) / tf.RATE_HZ


def random_segment(seed, channels=3):
    return signal.hilbert(np.random.default_rng(seed).normal(0, 10, (channels, tf.SEGMENT)))


@pytest.mark.parametrize(("source", "target"), [(256, 128), (220, 256), (250, 64), (512, 128)])
def test_resampling_gives_the_same_tone_a_little_late(source, target):
    resampler = Resampler(source, target)
    tone = np.rint(1e4 * np.sin(2 * np.pi * 27.3 * np.arange(3 * source) / source))
    *_, last = (resampler.push(second) for second in tone.reshape(3, source))
    times = 2 + np.arange(target) / target - 12 / source
    np.testing.assert_allclose(last, 1e4 * np.sin(2 * np.pi * 27.3 * times), atol=10)


def test_the_spectrogram_is_scipys():
    segment = random_segment(0)
    options = {"window": np.hamming(128), "noverlap": 0, "detrend": False, "scaling": "spectrum"}
    hz, _, power = signal.spectrogram(segment.real, 128, **options)
    bands = [
        power[:, (hz >= a) & (hz < b), 1].mean(axis=1)
        for a, b in ((1, 4), (4, 8), (8, 13), (13, 30), (30, 49))
    ]
    np.testing.assert_allclose(
        tf.spectrogram(segment), np.array(bands) * np.hamming(128).sum() ** 2 / 2
    )


def test_zam_equals_a_direct_evaluation_of_its_definition():
    (z,) = segment = random_segment(1, channels=1)
    lag_window, time_window = np.hamming(97), np.hamming(39)

    def direct(t, hz):
        return sum(
            lag_window[48 + lag] * time_window[19 + s] * z[t + s + lag] * z[t + s - lag].conjugate()
            * np.exp(-2j * np.pi * hz * 2 * lag / 128)
            for lag in range(-48, 49)
            for s in range(-min(abs(lag), 19), min(abs(lag), 19) + 1)
        )  # fmt: skip

    (distribution,) = tf.zam_distribution(segment)
    for time, row in ((0, 0), (17, 20), (64, 55), (127, 95)):
        assert distribution[row, time] == pytest.approx(direct(128 + time, tf.ZAM_HZ[row]))
    alpha = distribution[(tf.ZAM_HZ >= 8) & (tf.ZAM_HZ < 13)]
    assert tf.zam(segment)[2, 0] == pytest.approx(alpha.mean())
    assert tf.zam(segment, squared=True)[2, 0] == pytest.approx((alpha**2).mean())


@pytest.mark.parametrize("transform", tf.TRANSFORMS)
@pytest.mark.parametrize(("band", "hz"), list(enumerate([2.5, 6, 10.5, 21, 38])))
def test_every_transform_puts_a_tone_in_its_band(transform, band, hz):
    assert tf.TRANSFORMS[transform](np.exp(2j * np.pi * hz * TIMES)[None]).argmax() == band


@given(seeds)
def test_envelopes_are_scipys_natural_splines(seed):
    curves = np.random.default_rng(seed).normal(size=(3, 60)).cumsum(axis=1)
    for curve, envelope, count in zip(curves, *_upper_envelopes(curves), strict=True):
        knots = [0, *signal.argrelmax(curve)[0], 59]
        assert count == len(knots) - 2
        assert envelope[knots[1:-1]] == pytest.approx(curve[knots[1:-1]])
        spline = CubicSpline(knots, envelope[knots], bc_type="natural")
        np.testing.assert_allclose(envelope, spline(np.arange(60)), atol=1e-9)


def test_modes_agree_with_the_emd_package_whatever_shares_their_batch():
    times = np.arange(2000) / 128
    mixture = sum(
        a * np.sin(2 * np.pi * hz * times + hz) for a, hz in ((1, 17), (2, 4.3), (3, 0.9))
    )
    modes, owners = decompose(np.array([np.zeros(2000), mixture, times, np.cos(times * 50)]))
    theirs = emd.sift.sift(mixture, imf_opts={"sd_thresh": 0.25}).T
    np.testing.assert_allclose(modes[owners == 1][:3, 400:-400], theirs[:3, 400:-400], atol=0.02)
    assert set(owners) == {1, 3}


def test_hilbert_huang_energies_agree_with_the_emd_package():
    low_pass = signal.butter(4, 35, fs=128, output="sos")
    wave = signal.sosfilt(low_pass, np.random.default_rng(0).normal(0, 10, 60 * 128))
    modes = emd.sift.sift(wave, max_imfs=8, imf_opts={"sd_thresh": 0.25})
    analytic = signal.hilbert(modes, axis=0)
    hz = np.diff(np.unwrap(np.angle(analytic), axis=0), axis=0) * 128 / (2 * np.pi)
    theirs, _ = np.histogram(hz, tf.BAND_EDGES_HZ, weights=np.abs(analytic[:-1]) ** 2)
    ours = tf.hilbert_huang(wave[None], slice(None))[:, 0] * np.diff(tf.BAND_EDGES_HZ) * len(hz)
    np.testing.assert_allclose(ours, theirs, rtol=0.05)


@given(seeds, st.integers(1, 10))
def test_sliding_ar_is_least_squares_in_every_window(seed, order):
    wave = signal.lfilter([1], [1, -1.2, 0.7], np.random.default_rng(seed).normal(size=130))
    coefficients, errors = sliding_ar(wave, order)
    assert len(coefficients) == 130 - WINDOW + 1
    for start in (0, 11, 30):
        window = wave[start : start + WINDOW]
        past = np.column_stack([window[order - lag : -lag] for lag in range(1, order + 1)])
        solution, residual, *_ = np.linalg.lstsq(past, window[order:])
        np.testing.assert_allclose(coefficients[start], solution, atol=1e-6)
        assert errors[start] == pytest.approx(residual[0] / len(past), rel=1e-6)


@given(seeds, st.integers(1, 3), st.sampled_from([20, WAVE_LIMIT]))
def test_quantising_equals_scipys_nearest_word(seed, delay, limit):
    random = np.random.default_rng(seed)
    words = random.integers(-limit, limit + 1, (9, 20))
    quantiser = Quantiser(Codebook(sensor="A", band="b", delay=delay, words=words.tolist()))
    wave = random.integers(-limit, limit + 1, quantiser.reach + 3 * 200).astype(float)
    wave[300] = np.nan
    expected = np.zeros((3, 9), int)
    for end in range(600):
        if not np.isnan(span := wave[end : end + quantiser.reach + 1]).any():
            expected[end // 200, vq(span[None, ::delay], words.astype(float))[0][0]] += 1
    np.testing.assert_array_equal(quantiser.counts(wave, 3), expected)


@pytest.mark.parametrize("level", [50, 300, 330, 600, 2000])
def test_words_one_step_apart_are_told_apart_on_either_side_of_single_precision(level):
    random = np.random.default_rng(level)
    words = level + random.integers(-1, 2, (30, 50))
    words[-1] = words[0]  # a tie goes to the first
    wave = level + random.integers(-1, 2, 60)
    distances = ((sliding_window_view(wave, 50)[:, None] - words) ** 2).sum(axis=2)
    quantiser = Quantiser(Codebook(sensor="A", band="b", delay=1, words=words.tolist()))
    expected = np.bincount(distances.argmin(axis=1), minlength=30)
    assert quantiser.counts(wave.astype(float))[0].tolist() == expected.tolist()


def coupled(depth, seconds=74, seed=0):
    """A 34 Hz carrier modulated by a wandering 6 Hz, in noise."""
    random, times = np.random.default_rng(seed), np.arange(seconds * 256) / 256
    slow = np.cos(2 * np.pi * 6 * times + random.normal(0, 0.03, len(times)).cumsum())
    carrier = (1 + depth * slow) * np.cos(2 * np.pi * 34 * times)
    return [20 * slow + 8 * carrier + random.normal(0, 4, len(times))]


def test_only_a_band_wide_enough_for_the_sidebands_shows_the_coupling():
    layout, theta, wide = Layout(("AF7",), 256), PHASE_BANDS[1], AMPLITUDE_BANDS[1]
    assert holds_sidebands(theta, wide)
    assert not holds_sidebands(cfc.PUBLISHED_PHASE, cfc.PUBLISHED_AMPLITUDE)
    sites = [cfc.Site("AF7", "theta", band.name) for band in (wide, cfc.PUBLISHED_AMPLITUDE)]
    coefficients = design(256, (*cfc.PUBLISHED_BANDS, theta, wide))
    z = []
    for depth in (0, 1):
        features = cfc.CouplingFeatures(coefficients, layout, 70, sites, "surrogates")
        for second in seconds_of(coupled(depth), layout):
            features.push(second)
        z.append(features.model_inputs())
    assert z[1][0] > 10
    assert np.abs([*z[0], z[1][1]]).max() < 3.5


def test_surrogate_scores_of_noise_are_near_standard_normal():
    envelopes = np.random.default_rng(0).gamma(14, 100, (70, 600, 18)).astype(int)
    z = surrogate_z(envelopes, np.full(envelopes.shape, 14))
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.15)


def test_the_change_from_rest_is_equation_5_at_equal_lengths():
    shape = 1 + np.cos(np.arange(18) * np.pi / 9)

    def seconds(count, depth):
        return np.tile(np.rint([1e6 * (1 + depth * (shape - 1)), np.full(18, 14)]), (count, 1, 1))

    # A weak modulation's index goes with the square of its depth.
    assert cfc.against_rest(seconds(70, 0.02), seconds(9, 0.01)) == pytest.approx(3, rel=0.01)
    sums = np.stack(
        [np.random.default_rng(0).gamma(14, 100, (80, 400, 18)), np.ones((80, 400, 18))], axis=1
    )
    assert np.median(cfc.against_rest(sums[:70], sums[70:])) == pytest.approx(0, abs=0.1)


def test_with_no_model_the_raw_biomarker_comes_after_a_rest():
    layout = Layout(("Cz", "AF3"), 128)
    wave = noise(layout, 110)
    messages = scores(None, wave, layout, rest_s=30)
    assert reasons(messages) == ["resting"] * 30 + ["no_model"] * 80
    assert [m["biomarker"] is not None for m in messages] == [False] * 103 + [True] * 7
    assert -1 < messages[-1]["biomarker"] < 3
    assert {m["liking"] for m in messages} == {None}
    assert {m["biomarker"] for m in scores(None, wave, layout)} == {None}
