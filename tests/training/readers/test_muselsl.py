import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE, Layout
from frisson.errors import FrissonError
from frisson_train.readers import read_recording
from rigs import shared
from rigs.signals import noise, write_csv


@pytest.fixture
def lines(tmp_path):
    return write_csv(tmp_path / "clean.csv", noise(MUSE, 4)).read_text().splitlines(keepends=True)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "recording.csv"
        path.write_bytes(content if isinstance(content, bytes) else "".join(content).encode())
        return read_recording(path)

    return read


@given(rate=st.integers(125, 512), time_format=st.sampled_from(["%.3f", "%.4f", "%.7f"]))
def test_any_rate_and_channel_names_are_read(tmp_path, rate, time_format):
    layout = Layout(("Cz", "left ear", "µ1"), rate)
    signal = noise(layout, 20)
    recording = read_recording(write_csv(tmp_path / "r.csv", signal, layout, time_format))
    assert recording.layout == layout
    np.testing.assert_allclose(recording.signal.microvolts(), signal, atol=0.016)


def test_other_spellings_give_the_same_samples(lines, read):
    text = "".join(lines)
    expected = read(lines).signal.microvolts()
    for content in (
        gzip.compress(text.encode()),
        text.replace("\n", "\r\n").encode("utf-8-sig"),
        text.replace(",", ", ").replace("timestamps", "Time"),
        [*lines[:9], "\n", ",,,,\n", *lines[9:], "\n"],
        [",".join(f'"{cell}"' for cell in line.strip().split(",")) + "\n" for line in lines],
        [
            lines[0].strip() + ",Right AUX,Marker0\n",
            *(f"{row.strip()},0,go\n" for row in lines[1:]),
        ],
        [*lines, "4.0,12"],
    ):
        np.testing.assert_array_equal(read(content).signal.microvolts(), expected)


def test_lost_rows_empty_cells_and_nan_are_missing_in_place(lines, read):
    expected = read(lines).signal.microvolts()
    for row, cell in ((10, ""), (11, "NaN"), (12, "inf")):
        lines[row + 1] = f"{lines[row + 1].rpartition(',')[0]},{cell}\n"
        expected[3, row] = np.nan
    for first, stop in ((400, 700), (100, 101)):
        del lines[first + 1 : stop + 1]
        expected[:, first:stop] = np.nan
    np.testing.assert_array_equal(read(lines).signal.microvolts(), expected)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda lines: [], "the file is empty"),
        (lambda lines: lines[:1], "no samples"),
        (lambda lines: lines[:2], "give --rate"),
        (lambda lines: lines[1:], "give --channel-names"),
        (lambda lines: ["time,A,a\n"], "named twice"),
        (lambda lines: ["time,Marker0\n"], "0 channels"),
        (lambda lines: [*lines[:5], "0.02,1,x,3,4\n"], "line 6: 'AF7' is 'x'"),
        (lambda lines: [*lines[:5], "0.02,1\n", *lines[5:]], "line 6 has 2 cells"),
        (lambda lines: [*lines[:5], "0,02,1,5,2,5,3,5,4,5\n"], "line 6 has 10 cells"),
        (lambda lines: lines + lines[1:], "line 1026: time steps back"),
        (lambda lines: lines[:1] + lines[1::4], "64 samples a second"),
        (lambda lines: lines[:1] + lines[1:2] * 9, "no times that advance"),
        (
            lambda lines: [*lines, *(f"{1e6 + n / 256},1,2,3,4\n" for n in range(99))],
            "line 1026: time jumps forward .* over the limit",
        ),
        (lambda lines: ["x" * 10**6], "a line is over"),
        (lambda lines: ["Dear diary\n"], "not a format that Frisson reads"),
        (lambda lines: b"\x20\0\0\0\x02\0\x0a", "convert it with"),
        (lambda lines: gzip.compress("".join(lines).encode())[:-99], "damaged gzip"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(lines, read, change, cause):
    with pytest.raises(FrissonError, match=f"recording.csv: .*{cause}"):
        read(change(lines))


@pytest.mark.parametrize("cell", ["", "NaN", "0", "#VALUE!", "999999999999"])
@pytest.mark.parametrize("line", [1, 500, -1])
def test_a_row_with_no_usable_time_keeps_its_place(lines, read, cell, line):
    expected = read(lines).signal.microvolts()
    lines[line] = f"{cell},{lines[line].partition(',')[2]}"
    np.testing.assert_array_equal(read(lines).signal.microvolts(), expected)


def mind_monitor(seconds):
    rows = (
        f"2024-03-31 {s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f},{800 + n % 7},2,3,4\n"
        for n, s in enumerate(seconds.round(3))
    )
    return ["TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10\n", *rows]


@pytest.mark.parametrize("step", [3600, -3600])
def test_daylight_saving_is_no_gap(read, step):
    seconds = 7195 + np.arange(2560) // 12 * 12 / 256
    assert read(mind_monitor(seconds + step * (seconds >= 7200))).seconds == 10


def test_a_row_every_five_seconds_is_not_200_hz_in_milliseconds(read):
    with pytest.raises(FrissonError, match=r"0\.2 sample a second"):
        read(mind_monitor(7200 + 5.0 * np.arange(900)))


def test_real_jittery_timestamps_are_not_mistaken_for_gaps():
    recording = read_recording(shared("data/muse-background/muse-03.csv.gz"))
    assert (recording.layout, recording.signal.length) == (MUSE, 30732)
    assert recording.signal.valid.all()


def test_real_lost_packets_written_as_zeros_are_missing():
    recording = read_recording(shared("data/formats/muselsl-lost-packets.csv"))
    assert (recording.layout, round(recording.seconds)) == (MUSE, 181)
    assert ((~recording.signal.valid).sum(axis=1) // 12).tolist() == [625, 0, 217, 8]


def test_the_real_direct_recorder_has_time_last():
    recording = read_recording(shared("data/formats/muselsl-direct.csv"))
    assert (recording.layout, round(recording.seconds)) == (MUSE, 10)
