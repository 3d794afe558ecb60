"""Each sender's dialect. Apart from the MuseIO log, these are built from documented layouts."""

import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE, Layout
from frisson.sources.osc.declarations import replay_declaration
from frisson.sources.simulate import SimulatedListener
from rigs import LOOPBACK, shared
from rigs.osc import PHONE, STRANGER, Receiver, message, receive_all
from rigs.pipeline import osc_daemon, reasons
from rigs.signals import osc_sample

VALUES = np.arange(160.0).reshape(40, 4)
EEG = SimulatedListener(seed=4, strength=1.5).listen(5, 40).microvolts().T
SAMPLES = [osc_sample(row) for row in EEG]


@pytest.mark.parametrize(
    "encode",
    [
        pytest.param(lambda n, row: message("/muse/eeg", *row, 0.0), id="Mind Monitor"),
        pytest.param(lambda n, row: message("/me/muse/eeg", *row, *[0.0] * 4), id="with a prefix"),
        pytest.param(lambda n, row: message("/muse/eeg", *row, 1417552788, n), id="MuseIO times"),
        pytest.param(lambda n, row: message("/eeg", *row), id="Muse app"),
        pytest.param(lambda n, row: message("Person0/eeg/0", *row), id="Muse Direct"),
        pytest.param(
            lambda n, row: message("/PetalStream/eeg", n, 9, 0.5, 9, 0.5, *row), id="Petal"
        ),
    ],
)
def test_muse_senders_need_no_configuration(encode):
    receiver = receive_all(encode(n, row) for n, row in enumerate(VALUES.tolist()))
    np.testing.assert_array_equal(receiver.rows(), VALUES)
    assert (receiver.layout, receiver.telemetry.counters["malformed"]) == (MUSE, 0)


def test_losses_that_a_sender_shows_are_missing():
    petal = [message("/PetalStream/eeg", n, 9, 0.5, 9, 0.5, *[1.0] * 4) for n in (7, 8, 9, 12, 13)]
    museio = [*SAMPLES[:3], message("/muse/eeg/dropped_samples", 2), *SAMPLES[:2]]
    for datagrams in (petal, museio):
        assert np.isnan(receive_all(datagrams).rows()[:, 0]).tolist() == [0, 0, 0, 1, 1, 0, 0]


def test_real_museio_traffic_declares_220_hz():
    receiver, expected, states = Receiver(), [], set()
    lines = shared("data/osc/museio-220hz.osc").read_text().splitlines()
    for line in lines:
        time, address, tags, rest = line.split(maxsplit=3)
        numbers = (
            int(v) if t == "i" else float(v) for t, v in zip(tags, rest.split(), strict=False)
        )
        values = [rest.strip("'")] if tags == "s" else list(numbers)
        receiver.receive(message(address, *values), float(time) - float(lines[0].split()[0]))
        expected += [values] if address == "/muse/eeg" else []
        states.add(receiver.telemetry.state)
    rows = receiver.rows()
    assert receiver.layout == Layout(("TP9", "FP1", "FP2", "TP10"), 220)
    assert len(rows) > 20 * 220
    np.testing.assert_allclose(rows, expected[-len(rows) :], atol=1 / 60)
    assert (states, receiver.telemetry.counters["malformed"]) == ({None}, 0)
    assert receiver.telemetry.delivered_hz == pytest.approx(220, abs=3)
    assert receiver.telemetry.battery_percent == pytest.approx(50, abs=1)


@pytest.mark.parametrize(("count", "rate"), [(4, 200), (8, 250), (16, 125)])
def test_the_openbci_gui_shows_its_board_and_a_lost_message_spoils_one_run(count, rate):
    signal = np.arange(count * 60.0).reshape(count, 60)
    datagrams = [
        message(
            f"/openbci/time-series-{kind}/ch{row}", *(signal[row, at : at + 10] * sign).tolist()
        )
        for at in range(0, 60, 10)
        for row in range(count)
        for kind, sign in (("raw", 1), ("filtered", -1))
        if (at, row) != (40, 0)
    ]
    receiver = receive_all(datagrams[2:])
    signal[0, 40:50] = np.nan
    np.testing.assert_array_equal(receiver.rows()[-40:], signal.T[-40:])
    assert receiver.layout == Layout(tuple(f"EXG{n}" for n in range(count)), rate)


def test_a_bridge_with_one_address():
    options = {"osc_address": "/epoc", "osc_channels": "F3,F4,O1", "osc_rate": 128}
    datagrams = [osc_sample(row, address) for row in VALUES for address in ("/eeg", "/x/epoc")]
    receiver = receive_all(datagrams, **options)
    np.testing.assert_array_equal(receiver.rows(), VALUES[:, :3])
    assert receiver.layout == Layout(("F3", "F4", "O1"), 128)


@pytest.mark.parametrize("lost", [0, 5], ids=["in the first round", "later"])
def test_a_bridge_with_an_address_per_channel_in_its_own_order(lost):
    datagrams = [
        message(f"/{kind}/ED_{name}", row[column] if kind == "EEG" else 4.0)
        for number, row in enumerate(VALUES.tolist())
        for name, column in (("F3", 1), ("O1", 3), ("AF3", 0), ("F4", 2))
        for kind in ("EEG", "quality")
        if (number, name) != (lost, "O1")
    ]
    options = {"osc_address": "/EEG/ED_{channel}", "osc_channels": "AF3,F3,F4,O1", "osc_rate": 128}
    expected = np.where(VALUES[lost, 3] == VALUES, np.nan, VALUES)
    np.testing.assert_array_equal(receive_all(datagrams, **options).rows(), expected)


@pytest.mark.parametrize("allowed", [PHONE, "192.0.2.0/28,::1"])
def test_only_allowed_senders_are_heard(allowed):
    receiver = Receiver(osc_allowed_senders=allowed)
    for sender in (STRANGER, PHONE, STRANGER, PHONE):
        receiver.receive(SAMPLES[0], sender=sender)
    assert (len(receiver.rows()), receiver.telemetry.counters["rejected"]) == (2, 2)


def test_two_streams_never_mix_and_the_second_takes_over_after_a_silence():
    receiver = Receiver().receive(osc_sample([1] * 4))
    receiver.receive(osc_sample([2] * 4), sender=STRANGER).receive(osc_sample([3] * 4, "/b/eeg"))
    receiver.receive(osc_sample([4] * 4), now=5.0, sender=STRANGER)
    assert receiver.rows()[:, 0].tolist() == [1, 4]
    assert receiver.telemetry.counters["other_streams"] == 2


def stream(model, per_second, seconds, sender=PHONE, samples=SAMPLES, **settings):
    """Delivered in uneven bursts, as phones do."""
    receiver, scores, statuses = osc_daemon(model, **settings)
    jitter, now = random.Random(0), 0.0
    for number in range(int(per_second * seconds)):
        if number / per_second > now:
            now += jitter.uniform(0, 0.11)
        receiver.receive(samples[number % len(samples)], now, sender)
    return scores, statuses[-1]


@pytest.mark.parametrize("per_second", [27, 90, 128, 200, 300, 500, 2560])
def test_a_wrong_rate_is_reported_each_second_and_never_scored(model, per_second):
    scores, status = stream(model, per_second, 25)
    assert reasons(scores)[-15:] == ["wrong_rate"] * 15
    assert not any(score["liking"] for score in scores)
    assert status["headset"] == "wrong_rate"
    assert status["delivered_hz"] == pytest.approx(per_second, rel=0.03)


@pytest.mark.parametrize("per_second", [244, 256, 257])
def test_bursts_and_a_little_loss_are_not_a_wrong_rate(model, per_second):
    scores, status = stream(model, per_second, 25)
    assert set(reasons(scores)) == {"warming_up", None}
    assert (status["headset"], status["rate_hz"]) == ("streaming", 256)


def test_a_steady_220_is_the_old_muse_unless_the_rate_is_set(model):
    scores, status = stream(model, 220, 20)
    assert (status["headset"], status["rate_hz"]) == ("streaming", 220)
    times = [score["time"] for score in scores]
    assert times == sorted(times)
    assert stream(model, 220, 20, osc_rate=256)[1]["headset"] == "wrong_rate"


def test_this_machine_may_play_fast_but_not_pad_its_rate_with_repeats(model):
    scores, _ = stream(model, 1024, 9, LOOPBACK)
    assert set(reasons(scores)) == {"warming_up", None}
    scores, status = stream(model, 2560, 7, LOOPBACK, [s for s in SAMPLES for _ in range(10)])
    assert not any(score["liking"] for score in scores)
    assert set(status["contact"].values()) == {"flat"}
    assert stream(model, 512, 9, LOOPBACK)[1]["headset"] == "wrong_rate"


def test_a_stream_without_the_models_channels_is_refused_until_the_right_one_comes(model, caplog):
    receiver, scores, statuses = osc_daemon(model)
    receiver.receive(message("/frisson/replay", replay_declaration(Layout(("O1", "O2"), 256))))
    for number, datagram in enumerate(SAMPLES[: 20 * 256]):
        receiver.receive(datagram, number / 256)
    assert set(reasons(scores)) == {"wrong_channels"}
    assert "no channel TP9, AF7, AF8, TP10 among O1 O2" in statuses[-1]["problem"]
    assert caplog.text.count("no channel TP9") == 1
    for number, datagram in enumerate(SAMPLES[: 20 * 256]):
        receiver.receive(datagram, 30 + number / 256)
    assert scores[-1]["liking"] > 4


addresses = st.sampled_from(
    [
        *("/muse/eeg", "/PetalStream/eeg", "/muse/eeg/dropped_samples", "/muse/batt"),
        *("/muse/config", "/frisson/replay", "/EEG/A", "/EEG/B", "/openbci"),
        *(f"/neurosity/notion/1/{ending}" for ending in ("raw", "info", "a")),
        *(f"/openbci/time-series-raw/ch{n}" for n in (0, 1, 7, 99)),
    ]
)
json_values = (
    st.integers(-5, 600) | st.floats() | st.text(max_size=5) | st.lists(st.text(max_size=2))
)
keys = st.sampled_from(["channels", "rate_hz", "eeg_channel_layout", "eeg_output_frequency_hz"])
declarations = st.dictionaries(keys, json_values).map(json.dumps) | st.just(
    replay_declaration(Layout(("A", "B", "C", "D", "E"), 128))
)
arguments = st.lists(
    st.floats(width=32) | st.integers(-(2**31), 2**31 - 1) | declarations, max_size=10
)
floats = st.lists(st.floats(width=32), min_size=1, max_size=10)
crown = st.tuples(floats, st.just("0"), st.integers(-(2**31), 2**31 - 1)) | st.tuples(
    *[st.just("")] * 6, st.integers(0, 600), st.just(2), st.sampled_from(["A,B", "A,A", "", 7])
)
steps = st.tuples(
    addresses, arguments | floats | crown, st.binary(max_size=4), st.sampled_from([0, 0, 0.4, 4])
)


@settings(max_examples=150)
@given(
    st.lists(steps, max_size=25),
    st.sampled_from([{}, {"osc_address": "/EEG/{channel}", "osc_channels": "A,B"}]),
)
def test_no_sequence_of_messages_breaks_the_stream(steps, options):
    receiver, now = Receiver(**options), 0.0
    for address, values, junk, pause in steps:
        now += pause
        datagram = message(address, *values)
        receiver.receive(datagram[: len(datagram) - len(junk)] + junk, now)
    assert receiver.rows().shape[1] == len(receiver.layout.channels)
    assert 0 <= (receiver.telemetry.battery_percent or 0) <= 100
