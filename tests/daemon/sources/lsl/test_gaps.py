"""What an LSL stream's stamps and counter show to be lost, and what they must not."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.sources.lsl.updates import Searching
from rigs.lsl_apps import on_arrival, regular
from rigs.lsl_receiver import MUSE_COLUMNS, Receiver, eeg_at

seeds = st.integers(0, 2**32 - 1)
rates = st.sampled_from((125, 128, 200, 250, 256, 500))


def delayed(stamps, random):
    """Stamped on arrival, by a sender that is held up twice and then catches up."""
    arrival, speed = stamps.copy(), random.choice([1.5, 3, 1000])
    for start in random.choice(len(stamps) // 4, 2) + len(stamps) // 10:
        resumed = stamps[start] + random.uniform(0.01, 3) + (stamps[start:] - stamps[start]) / speed
        arrival[start:] = np.maximum(arrival[start:], resumed)
    return arrival


def slowed(stamps, random):
    """A backlog that builds up over several seconds, in pauses, and is then cleared."""
    since = np.floor((stamps - stamps[0] - 3) * 5) / 5
    peak = random.uniform(1, 5)
    lag = np.minimum(since, peak - 0.75 * (stamps - stamps[0] - 3 - peak))
    return stamps + lag.clip(0)


def in_bursts(stamps, random):
    period = random.uniform(0.02, 1)
    return np.ceil(stamps / period) * period


def strayed(stamps, random):
    stamps = stamps.copy()
    for start in (0, *random.choice(np.arange(300, len(stamps) - 600, 700), 2), len(stamps) - 1):
        length = random.choice([1, 12]) if 0 < start < len(stamps) - 1 else 1
        stamps[start : start + length] += random.choice([-5000, -3, 2 / 256, 0.5, 4, 1e9, np.nan])
    return stamps


def clock_set(stamps, random):
    later = np.arange(len(stamps)) > random.integers(len(stamps))
    return stamps + later * random.choice([-3600, -1, 30, 3600])


def in_late_chunks(stamps, random):
    rate_hz = round(1 / (stamps[1] - stamps[0]))
    return on_arrival(stamps[None], rate_hz, random.choice([4, 12, 32, 256]), random, 0.02)


def never_catching_up(stamps, random):
    """A script that sleeps after each chunk, and so adds every small delay to the last."""
    chunk = random.choice([1, 12, 128])
    late = random.exponential(1e-4 * chunk, len(stamps) // chunk + 1)
    late[random.choice(len(late), 2)] += random.uniform(0, 0.05, 2)
    return stamps + np.repeat(late.cumsum(), chunk)[: len(stamps)]


def rounded(stamps, random):
    return np.round(stamps, random.choice([0, 1, 2, 3]))


def in_milliseconds(stamps, random):
    return stamps * 1000


def constant(stamps, random):
    return stamps * 0 + 1


@pytest.mark.long
@pytest.mark.parametrize(
    "spoil",
    [delayed, slowed, in_bursts, strayed, clock_set, in_late_chunks, never_catching_up,
     rounded, in_milliseconds, constant],
)  # fmt: skip
def test_bad_stamps_invent_no_gap(spoil, thorough):
    for seed in range(300 if thorough else 12):
        random = np.random.default_rng(seed)
        values = eeg_at(rate_hz := (125, 128, 200, 250, 256, 500)[seed % 6])
        stamps = spoil(regular(values, rate_hz), random)
        Receiver(rate_hz=rate_hz).push(values, stamps, rate_hz // 3).assert_gave(values)


@given(seeds, rates, st.sampled_from((3, 6, 12)), st.sampled_from((1, 50)))
def test_regular_stamps_show_each_lost_sample(seed, rate_hz, decimals, speed):
    random, values = np.random.default_rng(seed), eeg_at(rate_hz, 12)
    lost = random.random(values.shape[1]) < random.choice([0.002, 0.05])
    start = random.integers(2 * rate_hz, 6 * rate_hz)
    lost[start : start + random.integers(1, 3 * rate_hz)] = True
    lost[:rate_hz] = lost[-rate_hz:] = False
    stamps = np.round(regular(values, rate_hz), decimals)
    receiver = Receiver(rate_hz=rate_hz).push(values[:, ~lost], stamps[~lost], 100, speed)
    receiver.assert_gave(np.where(lost, np.nan, values))


@settings(max_examples=15)
@given(seeds, st.integers(128, 1000))
def test_stamps_made_on_arrival_show_a_long_loss(seed, length):
    values = eeg_at(256)
    kept = np.r_[:1200, 1200 + length : values.shape[1]]
    stamps = on_arrival(values, 256, 12, np.random.default_rng(seed), 0.02)
    receiver = Receiver().push(values[:, kept], stamps[kept], 100)
    receiver.tell(Searching("gone"))
    present = np.flatnonzero(~np.isnan(receiver.signal()[0]))
    assert len(present) == len(kept)
    assert np.flatnonzero(np.diff(present) > 1).tolist() == [1199]
    assert present[1200] - 1200 == pytest.approx(length, abs=0.03 * 256)


@pytest.mark.parametrize("speed", [1, 50])
def test_muse_lsls_stamps_show_a_lost_packet(speed):
    """It skips three packets' worth of time, on a line that it fits to the headset's clock."""
    values = eeg_at(256, 12)
    stamps, kept = regular(values, 256.3, 1.79e9), np.r_[:1200, 1236 : values.shape[1]]
    receiver = Receiver().push(values[:, kept], stamps[kept], speed=speed)
    values[:, 1200:1236] = np.nan
    receiver.assert_gave(values)


def test_a_replay_keeps_a_long_hole():
    values = eeg_at(256, 60)
    values[:, 2560:10000] = np.nan
    kept = ~np.isnan(values[0])
    Receiver().push(values[:, kept], regular(values, 256)[kept], speed=40).assert_gave(values)


@pytest.mark.parametrize("chunk", [1, 12, 256])
def test_a_fast_replay_without_stamps_is_whole(chunk):
    values = eeg_at(256, 60)
    sent_at = np.cumsum(np.random.default_rng(chunk).choice([0.05, 0.05, 0.05, 1.5], 60))
    number = np.arange(values.shape[1])
    stamps = 5000 + sent_at[number // 256] + (number % chunk - chunk) / 256
    Receiver().push(values, stamps, 256, speed=8).assert_gave(values)


def test_samples_that_the_network_held_up_are_no_gap():
    values, receiver = eeg_at(256), Receiver()
    stamps = regular(values, 256)
    receiver.push(values[:, :2000], stamps[:2000]).wait(4.5)
    receiver.push(values[:, 2000:3152], stamps[2000:3152], speed=1000)
    receiver.push(values[:, 3152:], stamps[3152:])
    assert receiver.telemetry.counters["gaps"] == 0
    receiver.assert_gave(values)


@pytest.mark.parametrize("chunk", [1, 50])
def test_a_counter_shows_a_loss_that_the_stamps_hide_and_may_be_garbled(chunk):
    values = eeg_at(128, 6)
    count, kept = np.arange(values.shape[1]) % 128.0, np.r_[:500, 507 : values.shape[1]]
    count[400] += 20
    receiver = Receiver([("Counter",), *MUSE_COLUMNS], 128)
    receiver.push(np.vstack([count, values])[:, kept], regular(values[:, kept], 128), chunk)
    values[:, 500:507] = np.nan
    receiver.assert_gave(values)
