"""Other programs' exports: a made-up file of each kind, and simulated others like it."""

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE_CHANNELS, numbered_channels
from frisson.errors import FrissonError
from frisson.recordings import Hints
from frisson_train.readers import read_recording
from rigs import shared
from rigs.tables import (
    ELECTRODE_STATES,
    LENGTH,
    OTHER_COLUMNS,
    SEEDS,
    assert_holds,
    dates,
    few,
    read_as_file,
    signal_of,
    text_table,
    times,
)

pytestmark = pytest.mark.filterwarnings("ignore:pkg_resources")
CROWN = ("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4")
EIGHT = tuple(f"EEG {number}" for number in range(1, 9))
FIVE_NAMES = {"channel_names": (*MUSE_CHANNELS, "AUX")}
# Hints, channels, rate, seconds, and the number of columns left out.
FILES = {
    "headerless-clock-times.csv": (FIVE_NAMES, MUSE_CHANNELS, 256, 10, 1),
    "muselab-note-column.csv": ({}, ("eeg_1", "eeg_2", "eeg_3", "eeg_4"), 256, 10, 1),
    "openbci-gui.bdf": ({}, EIGHT, 250, 10, 3),
    "unicorn-recorder.csv": ({"rate_hz": 250}, EIGHT, 250, 5.76, 9),
    "brainflow-pieeg-8ch.csv": ({}, numbered_channels(8), 250, 5.76, 2),
    "edf-referenced-labels.edf": ({}, ("LE", "F4", "C4", "P4", "P3", "C3", "F3"), 300, 10, 1),
    "expy-unnamed-marker.csv": ({}, MUSE_CHANNELS, 256, 10, 2),
    "brainflow-cyton-bursts.csv": ({}, numbered_channels(8), 250, 5.76, 15),
    "openvibe.csv": ({}, MUSE_CHANNELS, 256, 10, 4),
    "neurosity-crown-console.csv": ({}, CROWN, 256, 5.625, 2),
    "emotiv-dated-version.edf": ({}, ("AF3", "T7", "Pz", "T8", "AF4"), 128, 10, 0),
}


@pytest.fixture
def read(tmp_path):
    return lambda content, **hints: read_as_file(tmp_path, content, **hints)


@pytest.mark.parametrize("name", FILES)
def test_each_file_gives_its_right_result(name):
    hints, *expected = FILES[name]
    recording = read_recording(shared(f"data/faults/{name}"), Hints(**hints))
    layout = recording.layout
    assert [layout.channels, layout.rate_hz, recording.seconds, len(recording.left_out)] == expected
    assert recording.signal.valid.all()


def test_the_file_in_volts_is_refused_and_the_na_cell_is_one_missing_value():
    with pytest.raises(FrissonError, match="look like volts"):
        read_recording(shared("data/faults/values-in-volts.csv"))
    valid = read_recording(shared("data/faults/na-cell.csv")).signal.valid
    assert np.argwhere(~valid).tolist() == [[0, 0]]


@given(seed=SEEDS, kind=st.sampled_from(list(OTHER_COLUMNS)), note_row=st.integers(0, 4999))
@few
def test_a_table_keeps_its_eeg_and_lists_the_rest(read, seed, kind, note_row):
    random, signal = signal_of(seed, 4, 5000)
    signal[3] = ELECTRODE_STATES[random.choice(["flat", "railed", "missing"])](random, signal[3])
    others = OTHER_COLUMNS[kind](random, 5000)
    notes = ["begin" if row == note_row else "" for row in range(5000)]
    extra = ["Notiz", *"uvwpqr"[: len(others)]]
    header = ["timestamps", "eeg_1", "eeg_2", "eeg_3", "eeg_4", *extra]
    recording = read(text_table(header, [times(length=5000), *signal, notes, *others]))
    assert_holds(recording, signal, 256)
    assert list(recording.left_out) == extra


@given(seed=SEEDS, headed=st.booleans(), lost=st.integers(1, 50))
@few
def test_unicorn_tables_with_and_without_names(read, seed, headed, lost):
    random, signal = signal_of(seed, 8)
    motion = OTHER_COLUMNS["accelerometer and gyroscope"](random, LENGTH)
    counter = 1 + np.arange(LENGTH) + lost * (np.arange(LENGTH) >= 400)
    columns = [*signal, *motion, np.full(LENGTH, 86.7), counter, np.ones(LENGTH)]
    if headed:
        sensors = [f"{kind} {axis}" for kind in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
        header = [*EIGHT, *sensors, "Battery Level", "Counter", "Validation Indicator"]
        recording = read(text_table(header, columns), rate_hz=250)
        signal = np.insert(signal, [400] * lost, np.nan, axis=1)
    else:
        recording = read(text_table(None, columns), rate_hz=250, channel_names=EIGHT)
    assert_holds(recording, signal, 250)
    assert (recording.layout.channels, len(recording.left_out)) == (EIGHT, 9)


BOARDS = "CYTON CYTON_DAISY GANGLION PIEEG UNICORN CROWN NOTION_1 BRAINBIT BRAINBIT_BLED ENOPHONE "
BOARDS += "NEUROPAWN_KNIGHT MUSE_2016 MUSE_2 MUSE_S_ATHENA EXPLORE_4_CHAN EXPLORE_8_CHAN "
BOARDS += "EXPLORE_PLUS_32_CHAN FREEEEG32 CALLIBRI_EEG SYNTHETIC"


def brainflow_columns(board, seed):
    """Laid out by BrainFlow's own table of the board."""
    facts = BoardShim.get_board_descr(BoardIds[f"{board}_BOARD"].value)
    _, signal = signal_of(seed, len(facts["eeg_channels"]), 600)
    signal = (signal - signal.mean()).round(2)
    columns = np.zeros((facts["num_rows"], 600))
    columns[facts["eeg_channels"]] = signal
    columns[facts["package_num_channel"]] = np.arange(600) % 256
    columns[facts["timestamp_channel"]] = times(facts["sampling_rate"], 600)
    columns[facts.get("resistance_channels", [])] = 250_000
    if "battery_channel" in facts:
        columns[facts["battery_channel"]] = 80
    return facts, signal, columns


@pytest.mark.parametrize("board", BOARDS.split())
@given(seed=SEEDS, through_pandas=st.booleans())
@settings(max_examples=3)
def test_brainflow_boards_agree_with_brainflows_tables(read, board, seed, through_pandas):
    facts, signal, columns = brainflow_columns(board, seed)
    if through_pandas:
        recording = read(text_table(["", *range(len(columns))], [range(600), *columns]))
    else:
        recording = read(text_table(None, columns, "\t"))
    assert_holds(recording, signal, facts["sampling_rate"])
    positions = tuple(facts.get("eeg_names", "").split(","))
    fixed = board.startswith("MUSE") or board in ("CROWN", "UNICORN", "BRAINBIT", "ENOPHONE")
    assert recording.layout.channels == (positions if fixed else numbered_channels(len(signal)))


def test_a_board_beyond_a_muses_range_is_not_named_one(read):
    _, _, columns = brainflow_columns("MUSE_2", 0)
    columns[1] += 40_000
    assert read(text_table(None, columns, "\t")).layout.channels == numbered_channels(4)


@given(seed=SEEDS, board=st.sampled_from([(4, 200), (8, 250), (16, 125)]), comments=st.booleans())
@few
def test_openbci_tables_with_and_without_their_comments(read, seed, board, comments):
    count, rate = board
    _, signal = signal_of(seed, count)
    names = ["Sample Index", *(f"EXG Channel {number}" for number in range(count))]
    names += ["Accel Channel 0", "Other", "Other", "Timestamp", "Other", "Timestamp (Formatted)"]
    zeros, formatted = np.zeros(LENGTH), dates("%Y-%m-%d %H:%M:%S.%f", rate)
    columns = [np.arange(LENGTH) % 256, *signal, *[zeros] * 3, times(rate), zeros, formatted]
    preamble = f"%OpenBCI Raw EXG Data\n%Sample Rate = {rate} Hz\n" * comments
    recording = read(preamble + text_table(names, columns, ", "))
    assert_holds(recording, signal, rate)
    assert (recording.layout.channels, len(recording.left_out)) == (numbered_channels(count), 6)


def test_openbci_channels_keep_their_numbers_when_columns_are_moved(read):
    _, signal = signal_of(0, 4)
    names = ["Timestamp", *(f"EXG Channel {number}" for number in (3, 2, 1, 0)), "Sample Index"]
    text = text_table(names, [times(200), *signal[::-1], np.arange(LENGTH) % 200])
    assert_holds(read(text), signal, 200)


def test_rows_of_units_words_and_totals_are_not_samples(read):
    _, signal = signal_of(0, 2)
    header, *rows = text_table(["time", "Cz", "Pz"], [times(), *signal]).splitlines(True)
    rows.insert(500, "Second song,,\n")
    assert_holds(read("".join([header, "sec,a.u.,a.u.\n", *rows, "Total,1,2\n"])), signal, 256)


@given(seed=SEEDS, rate=st.sampled_from([128, 250, 512]), old=st.booleans())
@few
def test_openvibe_in_both_layouts(read, seed, rate, old):
    _, signal = signal_of(seed, 3)
    names, seconds = ["Channel 1", "Channel 2", "Channel 3"], np.arange(LENGTH) / rate
    if old:
        text = text_table(["Time (s)", *names, "Sampling Rate"], [seconds, *signal], ";")
        lines = text.splitlines()
        text = "\n".join([lines[0], f"{lines[1]};{rate}", *lines[2:], ""])
    else:
        events = ["32000:32010" if row == 7 else "" for row in range(LENGTH)]
        header = [f"Time:{rate}Hz", "Epoch", *names, "Event Id", "Event Date", "Event Duration"]
        text = text_table(header, [seconds, np.arange(LENGTH) // 32, *signal, *[events] * 3])
    assert_holds(read(text), signal, rate)


@given(seed=SEEDS, rate=st.sampled_from([250, 256]), marker_row=st.integers(0, 3))
@few
def test_neurosity_exports(read, seed, rate, marker_row):
    _, signal = signal_of(seed, 8)
    markers = ["eyes closed" if row == marker_row else "" for row in range(LENGTH)]
    columns = [np.arange(LENGTH) % 32, *signal, markers, (1000 * times(rate)).astype(int)]
    recording = read(text_table(None, columns, ", "))
    assert_holds(recording, signal, rate)
    assert recording.layout.channels == (CROWN if rate == 256 else numbered_channels(8))


@given(seed=SEEDS, first=st.integers(0, LENGTH - 1), aux=st.booleans(), word=st.booleans())
@few
def test_a_marker_column_that_the_header_lacks(read, seed, first, aux, word):
    _, signal = signal_of(seed, 4)
    header = ["timestamps", *MUSE_CHANNELS, *["Right AUX"] * aux]
    lines = text_table(header, [times(), *signal, *[np.zeros(LENGTH)] * aux]).splitlines()
    lines[first + 1 :] = [f"{line},{'go' if word else 0}" for line in lines[first + 1 :]]
    assert_holds(read("\n".join([*lines, ""])), signal, 256)


@pytest.mark.parametrize("column", range(5))
def test_one_decimal_comma_is_not_taken_for_a_marker(read, column):
    lines = text_table(["time", *MUSE_CHANNELS], [times(), *signal_of(0, 4)[1]]).splitlines()
    cells = lines[9].split(",")
    cells[column] = cells[column].replace(".", ",")
    with pytest.raises(FrissonError, match="line 10 has 6 cells"):
        read("\n".join([*lines[:9], ",".join(cells), *lines[10:]]))
