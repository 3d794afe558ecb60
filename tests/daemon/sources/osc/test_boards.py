"""Neurosity and OpenBCI, sample numbers, batteries, and 125 Hz. Built from documented layouts."""

import random
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MAX_RATE_HZ, MIN_RATE_HZ, Layout, numbered_channels
from rigs import shared
from rigs.osc import Receiver, message, receive_all, sample_messages

CROWN = "/neurosity/notion/0a1b"
CROWN_CHANNELS = ("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4")
NOTION = Layout(("CP6", "F6", "C4", "CP4", "CP3", "F5", "C3", "CP5"), 250)
NOTION_INFO = message(f"{CROWN}/info", *"abcdef", 250, 8, ",".join(NOTION.channels))
BRIDGE = {"osc_address": "/board", "osc_channels": "F3,F4,O1,O2"}


def ramp(samples, channels):
    return np.arange(float(samples * channels)).reshape(samples, channels)


def crown_sample(number, row):
    return message(f"{CROWN}/raw", list(row), "1700000000.25", number, "")


def petal_sample(number, row):
    return message("/PetalStream/eeg", number, 9, 0.5, 9, 0.5, *row)


@pytest.mark.parametrize(
    ("first", "options", "layout"),
    [
        ([], {}, Layout(CROWN_CHANNELS, 256)),
        ([], {"osc_address": "/raw"}, Layout(CROWN_CHANNELS, 256)),
        ([NOTION_INFO], {}, NOTION),
    ],
)
def test_a_crown_needs_no_configuration_and_its_info_gives_the_layout(first, options, layout):
    values = ramp(20, 8)
    samples = [crown_sample(*numbered) for numbered in enumerate(values.tolist())]
    receiver = receive_all([*first, *samples], **options)
    np.testing.assert_array_equal(receiver.rows(), values)
    assert (receiver.layout, receiver.telemetry.counters["malformed"]) == (layout, 0)


def test_a_crowns_address_for_each_channel_is_read_once_its_info_has_named_them():
    values = ramp(20, 8)
    datagrams = [
        message(f"{CROWN}/{name.lower()}", value)
        for row in values.tolist()
        for name, value in zip(NOTION.channels, row, strict=True)
    ]
    receiver = receive_all([NOTION_INFO, *datagrams])
    np.testing.assert_array_equal(receiver.rows(), values)
    assert receiver.layout == NOTION


def test_an_array_at_any_address_counts_as_its_items():
    receiver = receive_all([message("/board", [1.0, 2.0, 3.0, 4.0])], **BRIDGE)
    assert receiver.rows().tolist() == [[1, 2, 3, 4]]


@settings(max_examples=20)
@given(
    st.sampled_from([(crown_sample, 8), (petal_sample, 4)]),
    st.sampled_from([32, 250, 256, 2**16]),
    st.integers(0, 2**16),
)
def test_sample_numbers_place_losses_wherever_they_wrap(sender, cycle, seed):
    (encode, channels), chance = sender, random.Random(seed)
    values, datagrams = ramp(400, channels), []
    for place, row in enumerate(values.tolist()):
        datagram = encode((cycle - 20 + place) % cycle, row)
        fate = chance.choices(["sent", "lost", "late", "twice", "cut"], [90, 5, 1, 1, 1])[0]
        if not 24 < place < 398 or fate == "sent":
            datagrams.append(datagram)
        elif fate == "twice":
            datagrams += [datagram, datagram]
        elif fate == "late":
            datagrams += [datagram, datagrams[-1]]
        else:
            datagrams += [datagram[:-12]] if fate == "cut" else []
            values[place] = np.nan
    rows = receive_all(datagrams).rows()
    np.testing.assert_array_equal(rows[~np.isnan(rows[:, 0])], values[~np.isnan(values[:, 0])])
    assert len(rows) == len(values)


@pytest.mark.parametrize("number", [lambda n: 0, lambda n: n // 12, lambda n: 3 * n])
def test_numbers_that_do_not_count_samples_are_not_believed(number):
    values = ramp(300, 8)
    datagrams = [crown_sample(number(n), row) for n, row in enumerate(values.tolist())]
    np.testing.assert_array_equal(receive_all(datagrams).rows(), values)


@given(st.floats(0, 100, width=32))
def test_each_senders_battery_is_read(percent):
    for datagram in (
        message("/muse/batt", percent),
        message("/muse/batt", round(percent * 100), 3900, 3900, 25),
        message("/PetalStream/telemetry", 1, 9, 0.5, 9, 0.5, percent, 25.0, 3.9),
        message("/crown0a1/battery", percent),
    ):
        assert receive_all([datagram]).telemetry.battery_percent == pytest.approx(percent, abs=0.01)


def test_the_openbci_gui_5_1_datagram_is_a_sample_of_a_cyton():
    receiver = receive_all([shared("data/faults/osc-openbci-gui-5.1.bin").read_bytes()] * 300)
    np.testing.assert_array_equal(receiver.rows(), np.tile(np.arange(8) + 0.5, (300, 1)))
    assert receiver.layout == Layout(numbered_channels(8), 250)


@given(
    st.sampled_from([(4, 200), (8, 250), (16, 125)]),
    st.sampled_from(["/openbci", "/lab/openbci", "/openbci/time-series"]),
    # Band powers, their average, EMG, and focus.
    st.lists(st.sampled_from([(1, *[0.5] * 5), (0.5,) * 5, (1, 0.5), (1,)]), max_size=3),
)
def test_the_older_gui_is_read_among_its_other_data_on_the_same_address(board, address, others):
    count, rate_hz = board
    values, other_data = ramp(30, count), [message(address, *other) for other in others]
    samples = sample_messages(values, address)
    receiver = receive_all(sent for sample in samples for sent in (*other_data, sample))
    np.testing.assert_array_equal(receiver.rows(), values)
    assert receiver.layout == Layout(numbered_channels(count), rate_hz)


def stream(rounds, per_second, seconds, burst_s=0.04, seed=0, **options):
    """The rate, state and problem after each of `rounds`, a list of datagrams that is repeated."""
    receiver, jitter, now, seen = Receiver(**options), random.Random(seed), 0.0, []
    for number in range(int(per_second * seconds)):
        while now < number / per_second:
            now += burst_s * jitter.uniform(0.9, 1.1)
        for datagram in rounds:
            receiver.receive(datagram, now)
        seen.append((receiver.layout.rate_hz, receiver.telemetry.state, receiver.telemetry.problem))
    return [state for state, _ in groupby(seen)]


@pytest.mark.parametrize("burst_s", [0.04, 0.48])
@pytest.mark.parametrize(("count", "rate_hz"), [(16, 125), (16, 250), (8, 125), (8, 250)])
def test_an_openbci_board_finds_its_rate_unaided(count, rate_hz, burst_s):
    old = stream(sample_messages(ramp(1, count), "/openbci"), rate_hz, 25, burst_s)
    runs = [message(f"/openbci/time-series-raw/ch{n}", *[1.0] * 10) for n in range(count)]
    new = stream(runs, rate_hz / 10, 25, burst_s)
    for states in (old, new):
        assert states[-1] == (rate_hz, None, None)
        if count * rate_hz == 2000:
            assert {state[1:] for state in states} == {(None, None)}


@settings(max_examples=12)
@given(
    st.sampled_from([(125, 128), (128, 125), (250, 256)]),
    st.sampled_from([0.01, 0.1, 0.48]),
    st.integers(0, 1000),
)
def test_a_rate_is_never_taken_for_its_twin_unnoticed(rates, burst_s, seed):
    (true_hz, set_hz), rounds = rates, sample_messages(ramp(1, 4), "/board")
    *_, (_, state, problem) = stream(rounds, true_hz, 30, burst_s, seed, osc_rate=set_hz, **BRIDGE)
    assert state is None
    assert f"set osc_rate = {true_hz}" in problem
    states = stream(rounds, true_hz, 30, burst_s, seed, osc_rate=true_hz, **BRIDGE)
    assert {state[1:] for state in states} == {(None, None)}


def test_an_emotivs_slow_clock_and_a_muses_losses_are_not_another_rate():
    emotiv = stream(sample_messages(ramp(1, 4), "/board"), 127, 40, osc_rate=128, **BRIDGE)
    assert emotiv[-1] == (128, None, None)
    assert stream(sample_messages(ramp(1, 4)), 249, 40) == [(256, None, None)]


@pytest.mark.parametrize("per_second", [27, 100, 125, 128, 160, 200, 300, 500, 600])
def test_osc_rate_is_advised_only_where_it_works(per_second):
    rounds = sample_messages(ramp(1, 4), "/board")
    _, state, problem = stream(rounds, per_second, 8, **BRIDGE)[-1]
    possible = MIN_RATE_HZ <= per_second <= MAX_RATE_HZ
    assert (state, "osc_rate" in problem) == ("wrong_rate", possible)
    if possible:
        assert (str(per_second) if per_second != 160 else "another rate") in problem
        assert stream(rounds, per_second, 13, osc_rate=per_second, **BRIDGE)[-1][1:] == (None, None)
