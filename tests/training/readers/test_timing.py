"""Time from stamps: a small file of each kind, and simulated stamps whose truth is known."""

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.recordings import Hints
from frisson.recordings.timing.placement import UnusableRate, place_rows
from frisson.recordings.timing.stamps import UnusableStamp
from frisson_train.readers import read_recording
from rigs import shared
from rigs.stamps import RATES, UNIX, Link, placed

rates, seeds = st.sampled_from(RATES), st.integers(0, 2**16)
drifts, jitters = st.floats(-0.005, 0.005), st.sampled_from([0, 0.002, 0.01])
origins = st.sampled_from([0, 5000.3, UNIX + 0.7])
bursts = st.sampled_from([1, 12, 60, 120])
links = st.builds(Link, rate=rates, burst=bursts, jitter_s=jitters, seed=seeds)


def assert_whole(times, rate, **options):
    found, numbers = placed(times, **options)
    assert (found, numbers[-1] + 1) == (rate, len(times))


def assert_gaps(link, times, length_s=0.05, place_s=0.0, **options):
    """One gap for each loss, as long as it and where it was, within these tolerances."""
    (rate, found), (true, _) = placed(times, **options), link.receive()
    assert rate == link.rate
    at, true_at = (np.flatnonzero(np.diff(numbers) > 1) for numbers in (found, true))
    assert at == pytest.approx(true_at, abs=place_s * rate)
    assert np.diff(found)[at] == pytest.approx(np.diff(true)[true_at], abs=length_s * rate)


@pytest.mark.parametrize(
    ("name", "names", "channels", "rate", "seconds"),
    [
        ("openbci-cyton-bursts.txt", "", 8, 250, 5.76),
        ("brainflow-cyton-bursts.csv", "ABCDEFGH", 8, 250, 5.76),
        ("mind-monitor-backlog.csv", "", 4, 256, 16),
        ("muselsl-whole-seconds.csv", "", 4, 256, 6),
        ("muse-js-milliseconds.csv", "", 4, 256, 10),
    ],
)
def test_a_file_of_each_kind(name, names, channels, rate, seconds):
    recording = read_recording(shared(f"data/faults/{name}"), Hints(channel_names=tuple(names)))
    assert (len(recording.layout.channels), recording.layout.rate_hz) == (channels, rate)
    assert recording.seconds == seconds
    assert recording.signal.valid.all()


@given(rates, st.integers(2, 130), st.floats(6, 40), jitters, drifts, origins, seeds, st.booleans())
def test_bursts_are_not_gaps(rate, burst, seconds, jitter, drift, origin, seed, counted):
    numbers, times = Link(rate, seconds, burst, jitter, drift, seed=seed).receive()
    assert_whole(origin + times, rate, counter=numbers % 256.0 if counted else None)


@given(rates, seeds, st.booleans())
def test_bursts_of_changing_size_are_not_gaps(rate, seed, stamped_by_last):
    sizes = np.random.default_rng(seed).integers(0.3 * rate, 0.6 * rate, 80)
    times = np.repeat(np.cumsum(sizes) - (0 if stamped_by_last else sizes), sizes) / rate
    assert_whole(UNIX + times, rate)


@given(links, st.floats(0.4, 20), st.floats(3, 8), origins)
def test_a_pause_among_bursts_is_a_gap(link, pause, start, origin):
    link.seconds, link.losses = 15 + pause, [(start, pause + link.burst / link.rate)]
    assert_gaps(link, origin + link.receive()[1], place_s=link.burst / link.rate)


@given(st.integers(1, 2000), st.floats(3, 8), st.sampled_from([(250, 1), (125, 2)]), seeds)
def test_a_counter_makes_a_loss_within_a_cytons_burst_exact(lost, start, board, seed):
    rate, stride = board
    link = Link(rate, 30, rate * 12 // 25, 0.005, losses=[(start, lost / rate)], seed=seed)
    numbers, times = link.receive()
    counter = numbers * stride % 256.0
    after = round(start * rate)
    # A counter cannot show whole turns, and at zero it may have been reset.
    exact = lost * stride % 256 and counter[after]
    tolerances = (0, 0) if exact else (0.05, 0.5)
    assert_gaps(link, UNIX + times, *tolerances, rate=rate, counter=counter)


def test_one_garbled_count_is_no_loss():
    counter = np.arange(2500) % 256.0
    counter[1000] += 20
    assert_whole(np.arange(2500) / 250, 250, counter=counter)


@given(
    st.sampled_from(RATES[:6]), st.lists(st.integers(20, 250), min_size=1, max_size=5, unique=True)
)
def test_lost_packets_show_among_steady_packets(rate, lost):
    packets = np.setdiff1d(np.arange(600), 2 * np.array(lost))
    numbers = (12 * packets[:, None] + np.arange(12)).ravel()
    found, positions = placed(UNIX + np.repeat(packets, 12) * 12 / rate)
    assert (found, positions.tolist()) == (rate, numbers.tolist())


@given(st.floats(0.3, 20), seeds)
def test_a_pause_that_brainflow_spread_over_a_packet_is_one_gap(pause, seed):
    rng = np.random.default_rng(seed)
    arrivals = np.arange(400) * 12 / 256 + rng.uniform(0, 0.03, 400)
    arrivals[200:] += pause
    rate, numbers = placed(np.interp(np.arange(12 * 399) + 1, 12 * np.arange(400), arrivals))
    assert (rate, np.flatnonzero(np.diff(numbers) > 1).tolist()) == (256, [12 * 199 - 1])
    assert numbers[-1] + 1 - len(numbers) == pytest.approx(pause * 256, abs=5)


speeds = st.sampled_from([1000, 4, 2, 1.3, 1.1, 1.04])


@settings(max_examples=80)
@given(links, st.floats(0.3, 10), speeds, st.sampled_from([-0.1, 3]), st.booleans())
def test_a_backlog_is_no_gap_but_a_loss_after_it_is(link, stall, speed, start, lossy):
    cleared = start + stall * speed / (speed - 1)
    link.seconds, link.stalls = 1.5 * cleared + 20, [(start, stall, speed)]
    link.losses = [(cleared + 6, 2)] * lossy
    assert_gaps(link, UNIX + link.receive()[1], place_s=link.burst / link.rate)


@given(links, st.floats(1, 5), st.floats(1, 5))
def test_a_stall_that_is_partly_made_up_loses_only_the_rest(link, stall, lost):
    link.seconds, link.losses, link.stalls = 40, [(10, lost)], [(10, lost + stall, 3)]
    assert_gaps(link, link.receive()[1], place_s=link.burst / link.rate)


@given(
    rates, st.sampled_from([1, 12]), st.sampled_from([1, 0.1, 0.01]), st.floats(0, 1), st.booleans()
)
def test_rounded_stamps(rate, burst, quantum, offset, lossy):
    link = Link(rate, 20, burst, losses=[(8, 3.3)] * lossy)
    times = np.floor((UNIX + offset + link.receive()[1]) / quantum) * quantum
    assert_gaps(link, times, length_s=0.1, place_s=quantum + burst / rate)


@settings(max_examples=10)
@given(rates, st.integers(0, 127))
def test_unix_time_in_single_precision(rate, offset):
    times = (UNIX + offset + np.arange(600 * rate) / rate).astype(np.float32).astype(float)
    assert_whole(times, rate)
    with pytest.raises(FrissonError, match="give --rate"):
        placed(times[: 100 * rate])
    assert placed(times[: 100 * rate], rate)[1][-1] == 100 * rate - 1
    with pytest.raises(UnusableStamp, match="missing near here, and times in steps of 128 s"):
        placed(np.delete(times, slice(270 * rate, 300 * rate)), rate)


@pytest.mark.parametrize("later", [1.70e9, 1.71e9, 1.70001e9, np.nan])
def test_times_that_a_spreadsheet_flattened_need_a_rate(later):
    times = np.repeat([1.70e9, later], 2000)
    with pytest.raises(FrissonError, match="give --rate"):
        placed(times)
    assert placed(times, 256)[1][-1] == 3999


@given(links, origins, st.sampled_from([1e3, 1e6, 1e9]), st.booleans())
def test_the_unit_is_found(link, origin, per_second, stated):
    link.losses = [(10, 2)]
    times = np.rint((origin + link.receive()[1]) * per_second)
    assert_gaps(link, times, place_s=link.burst / link.rate, rate=link.rate if stated else None)


@pytest.mark.parametrize("interval", [0.5, 1, 2, 4, 5, 60])
@pytest.mark.parametrize(
    ("origin", "per_second", "local_time"), [(UNIX, 1, False), (UNIX, 1e3, False), (8e4, 1, True)]
)
def test_a_slow_recording_is_not_taken_for_another_unit(interval, origin, per_second, local_time):
    with pytest.raises(UnusableRate) as refusal:
        placed((origin + interval * np.arange(900)) * per_second, local_time=local_time)
    assert refusal.value.measured_hz == pytest.approx(1 / interval)


wrongs = st.sampled_from([np.nan, np.inf, -UNIX, -1e5, -3600, -5, 5, 3600, 1e12])
places = st.sampled_from([0, 1]) | st.floats(0.01, 0.99)


@settings(max_examples=120)
@given(links, st.lists(st.tuples(places, st.integers(1, 4), wrongs), min_size=1, max_size=2))
def test_stray_stamps_change_nothing(link, strays):
    link.losses = [(10, 2)]
    clean = UNIX + link.receive()[1]
    times = clean.copy()
    for place, count, error in strays:
        first = round(place * (len(times) - count))
        times[first : first + count] = clean[first : first + count] + error
    assert_gaps(link, times, place_s=(link.burst + 8) / link.rate)


@given(st.integers(125, 512), st.integers(200, 900), st.sampled_from([-9, -0.5, -0.1, 0.1, 9]))
def test_even_stamps_still_show_one_lost_row_beside_a_stray(rate, stray, error):
    numbers = np.delete(np.arange(20 * rate), 1500)
    times = (numbers / rate).round(3)
    times[stray] += error
    found, positions = placed(times)
    assert (found, positions.tolist()) == (rate, numbers.tolist())


@given(links, st.sampled_from([-1000, -8, 8, 1000]), st.integers(40, 1000))
def test_a_clock_that_is_wrong_for_a_while(link, error, count):
    times = UNIX + link.receive()[1]
    times[1000 : 1000 + count] += error
    assert_whole(times, link.rate)


@given(links)
def test_only_some_rows_have_stamps(link):
    times = UNIX + link.receive()[1]
    times[np.arange(len(times)) % 12 > 0] = np.nan
    assert_whole(times, link.rate)


@settings(max_examples=80)
@given(links, st.sampled_from([-0.3, -0.7, -5, -45, -3600, 3600, 1e9]), st.floats(0.5, 0.9))
def test_a_step_of_the_clock_takes_no_time(link, step, place):
    # A smaller step hides between two bursts, and looks like a backlog being cleared.
    assume(abs(step) > link.burst / link.rate + 0.1)
    link.losses = [(5, 2)]
    times = 7200 + link.receive()[1]
    times[round(place * len(times)) :] += step
    assert_gaps(link, times, place_s=link.burst / link.rate, local_time=True)


def test_an_hour_of_unix_time_is_a_pause():
    link = Link(seconds=3620, losses=[(10, 3600)])
    assert_gaps(link, UNIX + link.receive()[1], length_s=0)


def test_a_test_tone_is_not_taken_for_repeated_rows():
    numbers = np.arange(5120)
    tone = Block.from_microvolts(0, [numbers % 32])
    assert place_rows(tone, (numbers - 512 * (numbers > 3000)) / 256, None)[1].length == 5120


TEN_SECONDS = np.arange(2560)


@pytest.mark.parametrize(
    ("second", "reason"),
    [
        (TEN_SECONDS, "back by 9.996 s to the start"),
        (TEN_SECONDS - 256 * 1000, "back by 1010 s to before the start"),
        (TEN_SECONDS + 2000, "rows are repeated"),
        (TEN_SECONDS + 256 * 10**6, "jumps forward by 1e\\+06 s"),
        (np.random.default_rng(0).permutation(TEN_SECONDS) + 1, "back, here and \\d+ more times"),
    ],
)
def test_stamps_with_no_sound_reading_are_refused_at_their_row(second, reason):
    numbers = np.concatenate([TEN_SECONDS, second])
    rows = Block.from_microvolts(0, [numbers % 9973])
    with pytest.raises(UnusableStamp, match=reason) as refusal:
        place_rows(rows, UNIX + numbers / 256, None)
    assert refusal.value.row == 2560


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.floats(), st.sampled_from([0, 0.004, 4, -1]), st.integers(1, 300)),
             min_size=1, max_size=4),
    st.sampled_from([None, 256]),
)  # fmt: skip
@example([(1e9, 0, 1), (1.7e9, 2, 2)], None)
@example([(6e16, 4, 300), (0, 0.004, 300)], 256)
@pytest.mark.filterwarnings("error")
def test_any_stamps_are_read_or_refused(runs, stated):
    times = np.concatenate([start + step * np.arange(count) for start, step, count in runs])
    try:
        rate, numbers = placed(times, stated)
    except FrissonError:
        return
    assert 125 <= rate <= 512
    assert len(numbers) == len(times)
