"""The core's promises: the same bits however it is fed, and no overflow."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from frisson.dsp.coefficients import TAP_FRACTION_BITS, TAP_SUM_LIMIT, Band, Coefficients
from frisson.dsp.design import design
from frisson.dsp.fir import Fir, FirInput
from frisson.dsp.framing import Framer
from frisson.dsp.polar import envelope, phase_bin
from frisson.dsp.rhythms import CLEAN_LIMIT, RhythmFilter, Selection, SharedFilters
from frisson.dsp.window import MAX_WINDOW_S, RollingSum
from frisson.eeg.layout import MAX_RATE_HZ, MIN_RATE_HZ, MUSE, Layout
from frisson.eeg.samples import SAMPLE_LIMIT, Block
from frisson.methods.composite import BANDS, CompositeFeatures
from rigs import integer_reference
from rigs.faulty_sensors import eventful
from rigs.signals import NO_LIMITS, features_after, noise, real_eeg, seconds_of

rates = st.integers(MIN_RATE_HZ, MAX_RATE_HZ)
seeds = st.integers(0, 2**32 - 1)
# Where each gap starts, as a share of the signal, and its length in samples.
gaps = st.lists(st.tuples(st.floats(0, 1), st.integers(1, 30)), max_size=8)
RHYTHM_LIMIT = CLEAN_LIMIT * TAP_SUM_LIMIT >> TAP_FRACTION_BITS


def with_gaps(microvolts, holes):
    block = Block.from_microvolts(0, microvolts)
    for number, (share, length) in enumerate(holes):
        first = int(share * block.length)
        block.valid[number % len(block.valid), first : first + length] = False
    return block


def assert_equals_reference(block, rate, coefficients=None, window_s=5):
    coefficients = coefficients or design(rate, BANDS)
    layout = Layout(tuple(f"E{row}" for row in range(len(block.samples))), rate)
    features = CompositeFeatures(coefficients, layout, window_s)
    for second in seconds_of(block, layout):
        features.push(second)
    sums = features.sums
    reference = integer_reference.window_sums(
        coefficients, block.samples.tolist(), block.valid.tolist(), rate, window_s
    )
    for row, expected in enumerate(reference):
        assert (sums.samples[row], *(part[:, row].tolist() for part in sums[1:])) == expected
    return features


@given(rates, st.integers(1, 6), seeds, gaps, st.lists(st.floats(0, 1), max_size=40))
def test_chunking_changes_no_bit(rate, channels, seed, holes, cuts):
    layout = Layout(("F3", "F4", "Cz", "O1", "O2", "x")[:channels], rate)
    block = with_gaps(noise(layout, 12, seed), holes)
    coefficients = design(rate, BANDS)

    def history(edges):
        framer, features = Framer(channels, rate), CompositeFeatures(coefficients, layout, 5)
        seen = []
        for first, stop in pairwise(edges):
            for second in framer.push(block.cut(first, stop)):
                features.push(second)
                parts = [*features.sums, features.model_inputs()]
                seen.append([None if part is None else part.tobytes() for part in parts])
        return seen

    whole = history([0, block.length])
    assert len(whole) == 12
    assert history([0, *sorted(int(cut * block.length) for cut in cuts), block.length]) == whole
    assert history(range(block.length + 1)) == whole


@settings(max_examples=6)
@given(rates, seeds, gaps)
@example(128, 0, [])
@example(512, 0, [(0.5, 30)])
@example(256, 0, [(0.4985, 12), (0.2, 25), (0.6, 24), (0.7, 26), (0.2995, 1)])
@example(256, 0, [(0.4945, 28), (0.01, 3)])
def test_sums_equal_a_plain_integer_reference(rate, seed, holes):
    block = with_gaps(noise(Layout(("A", "B"), rate), 10, seed), holes)
    features = assert_equals_reference(block, rate)
    assert holes or features.sums.samples.tolist() == [5 * rate] * 2


@pytest.mark.parametrize("bundle_format", [1, 2])
def test_artifacts_are_cut_as_in_the_integer_reference(bundle_format):
    coefficients = design(130, BANDS)
    if bundle_format == 1:
        coefficients = coefficients.model_copy(update={"contact_bands": ()})
    signal, random = noise(Layout(("A", "B", "C"), 130), 10), np.random.default_rng(0)
    signal[0] += 400 * np.exp(-(((np.arange(1300) - 500) / 13) ** 2))
    signal[1, 800:840] += random.normal(0, 100, 40)
    signal[2, 880:] += random.normal(0, 100, 420)
    features = assert_equals_reference(with_gaps(signal, []), 130, coefficients)
    first, second, third = features.sums.samples
    assert 0 < third < min(first, second) <= max(first, second) < 5 * 130 - 30
    assert (first == second) == (bundle_format == 1)


def test_sums_of_real_eeg_equal_the_integer_reference():
    features = assert_equals_reference(with_gaps(real_eeg(21)[:, :2560], [(0.5, 12)]), 256)
    assert features.sums.samples.tolist() == [1268, 1280, 1280, 1280]


@settings(max_examples=5)
@given(st.sampled_from([128, 220, 256, 512]), seeds, st.integers(0, 6), gaps)
def test_full_scale_input_cannot_overflow(rate, seed, band, holes):
    coefficients = design(rate, BANDS, NO_LIMITS)
    worst_for_band = coefficients.bands[band % len(coefficients.bands)].imag
    signs = [
        np.random.default_rng(seed).choice([-1, 1], 7 * rate),
        np.resize(np.sign(coefficients.cleaner), 7 * rate),
        np.resize(np.sign(worst_for_band), 7 * rate),
    ]
    # A few steps of dither, or these would be set aside as railed.
    dither = np.random.default_rng(seed).integers(0, 200, (3, 7 * rate))
    block = with_gaps(np.array(signs) * (SAMPLE_LIMIT - dither) / 32, holes)
    assert np.abs(block.samples).max() == SAMPLE_LIMIT
    features = assert_equals_reference(block, rate, coefficients)
    assert holes or features.sums.samples.tolist() == [3 * rate] * 3


def test_the_largest_taps_a_bundle_may_hold_cannot_overflow():
    taps = (TAP_SUM_LIMIT // 129,) * 129
    band = Band(name="worst", low_hz=1, high_hz=2, length_s=1, real=taps, imag=taps)
    worst = Coefficients(
        bridge=(taps[:128],) * 4, cleaner=taps, bands=(band, band), limits=NO_LIMITS
    )
    signal = (SAMPLE_LIMIT - np.arange(9 * 128) % 2) / 32
    features = assert_equals_reference(with_gaps([signal, -signal], [(0.5, 3)]), 128, worst)
    assert features.sums.envelopes[0, 1] / features.sums.samples[1] > 1.41 * RHYTHM_LIMIT
    with pytest.raises(ValidationError, match="could overflow"):
        Coefficients(
            bridge=worst.bridge, cleaner=(*taps, 200, -200), bands=worst.bands, limits=NO_LIMITS
        )


def test_the_limits_leave_headroom():
    assert SAMPLE_LIMIT * TAP_SUM_LIMIT < 2**53
    assert 2 * RHYTHM_LIMIT**2 < 2**52
    assert 2 * RHYTHM_LIMIT * MAX_RATE_HZ * MAX_WINDOW_S < 2**53


def test_every_rate_has_filters_within_the_limits():
    for rate in range(MIN_RATE_HZ, MAX_RATE_HZ + 1):
        coefficients = design(rate, BANDS)
        assert coefficients.fits(rate, channels=4)
        assert sum(coefficients.cleaner) == 0
        assert len(coefficients.bands) == (7 if rate >= 187 else 6)


@given(st.integers(128, 140), st.integers(0, 128), seeds)
def test_a_filter_equals_integer_convolution(rate, reach, seed):
    random = np.random.default_rng(seed)
    limit = TAP_SUM_LIMIT // (2 * reach + 1)
    taps = random.integers(-limit, limit, 2 * reach + 1).tolist()
    signal = random.integers(-SAMPLE_LIMIT, SAMPLE_LIMIT, 3 * rate)
    # A shift of 1 makes half of all outputs ties.
    history = FirInput(1, rate)
    for second in signal.reshape(3, rate):
        history.push(second[None])
    output = Fir([taps], 1, rate)(history.windows()).ravel()[:rate]
    expected = [integer_reference.fir(taps, signal.tolist(), n, 1) for n in range(rate, 2 * rate)]
    assert output.tolist() == expected


@settings(max_examples=500)
@given(st.integers(-RHYTHM_LIMIT, RHYTHM_LIMIT), st.integers(-RHYTHM_LIMIT, RHYTHM_LIMIT))
@example(0, 0)
@example(-5, 0)
@example(2 * 2800**2, 2 * 2800)  # the squares add up to one less than a square
@example(3003 * 4000, 1093 * 4000)  # exactly on a bin's edge
@example(3003 * 4000 - 1, 1093 * 4000)
def test_envelope_and_phase_bin_are_exact(real, imag):
    pair = np.array([float(real)]), np.array([float(imag)])
    assert envelope(*pair)[0] == math.isqrt(real**2 + imag**2)
    assert phase_bin(*pair)[0] == integer_reference.phase_bin(real, imag)


def test_phase_bins_follow_the_arctangent_to_a_fiftieth_of_a_degree():
    degrees = np.arange(0.005, 360, 0.01)
    points = np.rint(1e6 * np.exp(1j * np.radians(degrees)))
    clear_of_edges = np.abs((degrees + 10) % 20 - 10) > 0.02
    assert (phase_bin(points.real, points.imag) == degrees // 20)[clear_of_edges].all()


@given(st.integers(1, 6), st.lists(st.none() | st.integers(-(2**40), 2**40), max_size=30))
def test_the_window_is_the_sum_of_its_last_seconds(seconds, values):
    window = RollingSum(seconds, 1)
    for end, value in enumerate(values, 1):
        window.push(None if value is None else np.array([value]))
        assert window.total[0] == sum(filter(None, values[max(0, end - seconds) : end]))


@given(seeds, gaps, st.integers(-200_000, 200_000))
def test_neither_an_offset_nor_the_value_of_a_missing_sample_changes_a_bit(seed, holes, offset):
    block = with_gaps(noise(MUSE, 10, seed), holes)
    shifted = np.where(block.valid, block.samples + 32 * offset, 12345).astype(np.int32)
    before = features_after(block, MUSE, 5).sums
    after = features_after(Block(0, shifted, block.valid), MUSE, 5).sums
    assert all(np.array_equal(*pair) for pair in zip(before, after, strict=True))


def test_skipped_numbers_are_missing_and_repeated_ones_are_dropped():
    framer = Framer(1, 128)
    blocks = [(0, [1.0] * 100), (90, [2.0] * 20), (50, [9.0] * 5), (300, [3.0] * 84)]
    seconds = [s for start, row in blocks for s in framer.push(Block.from_microvolts(start, [row]))]
    assert [second.start for second in seconds] == [0, 128, 256]
    np.testing.assert_array_equal(
        np.hstack([second.microvolts()[0] for second in seconds]),
        [1] * 100 + [2] * 10 + [np.nan] * 190 + [3] * 84,
    )


def test_values_that_are_not_eeg_become_missing():
    block = Block.from_microvolts(0, [[1.5, np.nan, np.inf, -np.inf, 1e300, 262144, -187500.02]])
    assert block.valid.tolist() == [[True, False, False, False, False, False, True]]
    assert block.samples[0, 0] == 48


def copied(rhythms):
    return rhythms and [part.tolist() for part in rhythms]


@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 8), st.integers(1, 6), st.permutations(range(4)), st.integers(1, 4)
        ),
        min_size=1,
        max_size=3,
    )
)
def test_a_selection_is_that_part_of_all_the_rhythms_from_the_second_it_is_asked_for(readers):
    layout = Layout(MUSE.channels, 130)
    whole, partial = (RhythmFilter(design(130, BANDS), 4, 130) for _ in range(2))
    for number, second in enumerate(seconds_of(eventful(layout, 10), layout)):
        everything = whole.push(second)
        partial.push(second, Selection(1, (0,)))
        for first_s, bands, order, count in readers:
            rows = list(order[:count])
            if everything and number >= first_s:
                expected = [part[:bands, rows] for part in everything[:3]]
                expected += [mask[rows] for mask in everything[3:]]
                assert copied(partial.rhythms(Selection(bands, tuple(rows)))) == copied(expected)
    assert everything


def test_filters_are_shared_only_where_every_bit_would_be_the_same():
    filters, longer = SharedFilters(MUSE), design(256, BANDS)
    shared = filters.get(longer)
    assert filters.get(design(256, BANDS[:3])) is shared
    format_1 = longer.model_copy(update={"contact_bands": ()})
    others = [
        design(256, BANDS[::2]),
        design(256, BANDS[:3], NO_LIMITS),
        longer.model_copy(update={"unmixing": ((2**18,) * 4,) * 4}),
        format_1,
        # Its own last band would judge contact no longer.
        format_1.model_copy(update={"bands": longer.bands[:-1]}),
    ]
    assert len({shared, *map(filters.get, others)}) == 1 + len(others)


def test_leaving_out_couplings_changes_no_other_descriptor():
    wanted = {"pac:alpha-gamma_low:AF8", "pac:delta-theta:TP9", "strength:alpha:AF7"}
    signal, coefficients = eventful(MUSE, 16), design(256, BANDS)
    every, few = (CompositeFeatures(coefficients, MUSE, 10, None, w) for w in (None, wanted))
    for second in seconds_of(signal, MUSE):
        every.push(second)
        few.push(second)
    expected = dict(zip(every.names, every.model_inputs(), strict=True))
    assert wanted < set(few.names)
    assert len(few.names) == 168 - 19 * 4
    assert few.model_inputs().tolist() == [expected[name] for name in few.names]
