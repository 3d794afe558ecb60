"""From an LSL stream's reports to numbered samples, with no liblsl and a made-up clock."""

import logging

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE
from frisson.recordings import NO_HINTS
from frisson.sources.lsl.updates import Searching
from frisson_train.readers import read_recording
from rigs import shared
from rigs.lsl_apps import APPS, labelled, regular
from rigs.lsl_receiver import MUSE_COLUMNS, Receiver, eeg_at


@pytest.mark.parametrize("make", APPS)
@pytest.mark.parametrize("speed", [1, 30])
def test_each_apps_stream_gives_its_eeg_and_says_what_is_left_out(make, speed, caplog):
    app = make(30, np.random.default_rng(speed))
    with caplog.at_level(logging.INFO):
        receiver = Receiver(app.columns, app.layout.rate_hz, app.name)
        receiver.push(app.values, app.stamps, max(app.chunk, 24), speed)
    assert (receiver.stream.layout, receiver.telemetry.problem) == (app.layout, None)
    assert [name for name in app.left_out if repr(name) not in caplog.text] == []
    receiver.assert_gave(app.expected)


@settings(max_examples=15)
@given(st.integers(1, 700))
def test_real_lost_packets_are_those_of_the_file_however_it_is_chunked(lost_packets, chunk):
    table, expected = lost_packets
    receiver = Receiver(labelled([*MUSE.channels, "Right AUX"]))
    receiver.push(table[1:], table[0], chunk + 10).assert_gave(expected)


@pytest.fixture(scope="module")
def lost_packets():
    path = shared("data/formats/muselsl-lost-packets.csv")
    expected = read_recording(path, NO_HINTS).signal.microvolts()
    packets = np.isnan(expected).any(axis=0)
    first = int(np.argmax(np.convolve(packets, np.ones(2400))[2399:])) // 12 * 12
    part = slice(first, first + 2400)
    assert packets[part].sum() > 240
    table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(6)).T
    return table[:, part], expected[:, part]


@pytest.mark.parametrize("chunk", [1, 5, 12, 300])
def test_eleven_zeros_are_signal_and_twelve_are_not(chunk):
    values = eeg_at(256, 5)
    values[0, 700:711] = values[1, 705:717] = values[2, 600:900] = values[3, -3:] = 0
    expected = values.copy()
    expected[1, 705:717] = expected[2, 600:900] = np.nan
    Receiver().push(values, regular(values, 256), chunk).assert_gave(expected)


def test_a_silence_is_counted_once_and_reported():
    values, receiver = eeg_at(256, 30), Receiver()
    stamps = regular(values, 256)
    receiver.wait(7)
    assert (receiver.telemetry.state, set(receiver.items)) == ("waiting", {None})
    receiver.push(values[:, :2560], stamps[:2560]).wait(10.01)
    assert receiver.telemetry.state == "stalled"
    assert "switch the headset on" in receiver.telemetry.problem
    receiver.push(values[:, 5120:], stamps[5120:])
    assert (receiver.telemetry.state, receiver.telemetry.problem) == (None, None)
    assert receiver.telemetry.counters == {"gaps": 1, "connections": 1}
    values[:, 2560:5120] = np.nan
    receiver.assert_gave(values)


def test_a_stream_that_returns_at_once_is_not_joined_to_the_last(caplog):
    values, receiver = eeg_at(256, 3), Receiver()
    receiver.push(values, regular(values, 256), speed=100).tell(Searching("gone"))
    receiver.open(MUSE_COLUMNS, 256, "Other")
    receiver.push(values, regular(values, 256), speed=100)
    receiver.assert_gave(np.hstack([values, np.full((4, 256), np.nan), values]))
    assert "'Other' on 'laptop' takes the place of 'Muse'" in caplog.text


@pytest.mark.parametrize(
    ("true_hz", "local", "wrong"),
    [(256, True, True), (64, True, True), (10, True, True), (127, True, False),
     (1280, True, False), (1280, False, True)],
)  # fmt: skip
def test_a_stream_that_misstates_its_rate_is_not_scored(true_hz, local, wrong):
    values = eeg_at(128, true_hz // 10)
    receiver = Receiver(rate_hz=128, local=local)
    receiver.push(values, regular(values, true_hz), true_hz // 4, speed=true_hz / 128)
    assert (receiver.telemetry.state == "wrong_rate") == wrong
    assert ("128 Hz" in (receiver.telemetry.problem or "")) == wrong
    assert receiver.telemetry.delivered_hz == pytest.approx(true_hz, rel=0.15)


@pytest.mark.parametrize(
    ("unit", "scale"), [("volts", 1e-6), ("mV", 1e-3), ("0", 1e-6), ("µV", 1), ("", 1)]
)
def test_units_come_from_the_stream(unit, scale):
    values = np.round(eeg_at(256, 3))
    receiver = Receiver([(name, unit, "eeg") for name in MUSE.channels])
    receiver.push(values * scale, regular(values, 256)).assert_gave(values)


@pytest.mark.parametrize(
    ("columns", "names", "rows"),
    [
        (4, ("C3", "C4"), [0, 1]),
        (MUSE_COLUMNS, ("AF8", "AF7"), [2, 1]),
        (labelled(["ch1", "ch2", "marker", "ch3"]), ("C3", "Cz", "C4"), [0, 1, 3]),
    ],
)
def test_the_setting_names_or_selects_channels(columns, names, rows):
    values, receiver = eeg_at(256, 3), Receiver(columns, names=names)
    receiver.push(values, regular(values, 256)).assert_gave(values[rows])
    assert receiver.stream.layout.channels == names


@pytest.mark.parametrize(
    ("columns", "names", "reason"),
    [
        (labelled(["alpha", "beta", "theta", "battery"]), None, "none of its columns is EEG"),
        (labelled(["C3", "C3", "Cz", "C4"]), None, "named twice"),
        (MUSE_COLUMNS, ("AF7", "AF9"), "lsl_channels has 2 names"),
        (4, ("F3", "F4", "C3", "C4", "Cz"), "lsl_channels has 5 names"),
    ],
)
def test_a_stream_that_cannot_be_used_says_why(columns, names, reason):
    values, receiver = eeg_at(256, 5), Receiver(columns, names=names)
    receiver.push(values, regular(values, 256))
    assert reason in receiver.telemetry.problem
    assert set(receiver.items) == {None}


def test_volts_with_no_unit_are_named_and_the_stream_is_judged_again():
    values, receiver = eeg_at(256, 4), Receiver([(name,) for name in MUSE.channels])
    receiver.push(values * 1e-6, regular(values, 256), 64)
    assert "look like volts" in receiver.telemetry.problem
    receiver.push(values, regular(values, 256), 64).assert_gave(values)


def test_unlabelled_columns_are_told_apart_by_content(caplog):
    eeg = eeg_at(256, 4)
    eeg[1] = -187500
    count = np.arange(eeg.shape[1])
    with caplog.at_level(logging.INFO):
        receiver = Receiver(6, names=MUSE.channels)
        receiver.push(np.vstack([count % 256, eeg, 5000 + count / 256]), regular(eeg, 256))
    receiver.assert_gave(eeg)
    assert ("'EXG0'" in caplog.text, "'EXG5'" in caplog.text) == (True, True)


@pytest.mark.long
@pytest.mark.filterwarnings("error")
def test_no_values_or_stamps_stop_it(thorough):
    odd = [np.nan, np.inf, -np.inf, 1e308, -1e308, 1e-300, 0, -1, 2**32, 5000.5]
    for seed in range(300 if thorough else 12):
        random = np.random.default_rng(seed)
        eeg = eeg_at(128, 6)
        table = np.vstack([regular(eeg, 128), np.arange(768) % 128, np.zeros(768), eeg])
        spoilt = random.random(table.shape) < random.choice([0.001, 0.05, 1], (len(table), 1))
        table[spoilt] = random.choice(random.choice(odd, 3), spoilt.sum())
        named = [("Counter",), ("Interpolate",), ("Cz", "V"), ("C3",), ("ch5",), ()]
        receiver = Receiver(named if seed % 2 else 6, 128)
        receiver.push(table[1:], table[0], random.integers(1, 300)).wait(7)
        assert "silent" in receiver.telemetry.problem
