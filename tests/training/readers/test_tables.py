"""Simulated tables of any program: clocks, names, missing values, units and spreadsheets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE_CHANNELS
from frisson.errors import FrissonError
from rigs.tables import (
    LENGTH,
    SEEDS,
    UNIX,
    assert_holds,
    dates,
    few,
    read_as_file,
    signal_of,
    text_table,
    times,
)


@pytest.fixture
def read(tmp_path):
    return lambda content, **hints: read_as_file(tmp_path, content, **hints)


CLOCKS = ["%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%f+01:00", "%H:%M:%S.%f", "%H:%M:%S:%f"]
CLOCKS += ["%m/%d/%Y %I:%M:%S.%f %p", "%d.%m.%Y %H:%M:%S.%f"]


@given(
    seed=SEEDS,
    count=st.integers(1, 5),
    pattern=st.sampled_from(CLOCKS),
    last=st.booleans(),
    heading=st.sampled_from([None, "Zeit", "datetime"]),
)
def test_clock_times_in_any_column_and_under_any_name(read, seed, count, pattern, last, heading):
    _, signal = signal_of(seed, count)
    names = ("Fz", "Cz", "Pz", "O1", "O2")[:count]
    columns = [*signal, dates(pattern)] if last else [dates(pattern), *signal]
    header = heading and ([*names, heading] if last else [heading, *names])
    recording = read(text_table(header, columns), channel_names=() if heading else names)
    assert_holds(recording, signal, 256)
    assert recording.layout.channels == names


@pytest.mark.parametrize(
    ("headed", "given_names", "channels"),
    [
        (True, "A,B,C,D", "A,B,C,D"),
        (True, "A,B,C,D,E", "A,B,C,D"),
        (True, "TP9,AF7,AF8,TP10,POz", "TP9,AF7,AF8,TP10,POz"),
        (False, "A,B,C,D", "A,B,C,D"),
        (False, "Cz,B,C,D,E", "Cz,B,C,D,E"),
        (False, "A,B,C,D,AUX", "A,B,C,D"),
        (False, "time,A,B,C,D", "A,B,C,D"),
    ],
)
def test_channel_names_are_for_the_channels_or_for_every_column(
    read, headed, given_names, channels
):
    columns = [times(), *signal_of(0, 4)[1], np.full(LENGTH, 900)]
    text = text_table(["timestamps", *MUSE_CHANNELS, "Right AUX"] * headed, columns)
    recording = read(text, channel_names=tuple(given_names.split(",")))
    assert recording.layout.channels == tuple(channels.split(","))
    assert_holds(recording, columns[1 : 1 + len(recording.layout.channels)], 256)
    with pytest.raises(FrissonError, match="--channel-names"):
        read(text, channel_names=("A", "B", "C"))


def test_a_short_row_in_a_table_without_names_is_refused_by_line(read):
    lines = text_table(None, [times(), *signal_of(0, 4)[1]]).splitlines(True)
    lines[5] = lines[5].rpartition(",")[0] + "\n"
    with pytest.raises(FrissonError, match="line 6 has 4 cells"):
        read("".join(lines), channel_names=MUSE_CHANNELS)


@given(
    seed=SEEDS, stamp=st.sampled_from(["", "NA", "oops", "17x3"]), row=st.integers(0, LENGTH - 1)
)
@few
def test_a_row_with_no_readable_time_keeps_its_place(read, seed, stamp, row):
    _, signal = signal_of(seed, 2)
    stamps = [stamp if n == row else time for n, time in enumerate(times().tolist())]
    assert_holds(
        read(text_table(["time", "Cz", "Pz"], [np.array(stamps, object), *signal])), signal, 256
    )


def test_times_that_are_all_unreadable_are_refused(read):
    text = text_table(["time", "Cz"], [[f"{time} s" for time in times()], *signal_of(0, 1)[1]])
    with pytest.raises(FrissonError, match="line 2: the time is"):
        read(text, rate_hz=256)


def test_a_column_that_a_model_was_fitted_on_is_still_read(read):
    columns = [times(), *signal_of(0, 2)[1], np.arange(LENGTH) % 200 + 1]
    text = text_table(["timestamps", "Cz", "Pz", "Counter"], columns)
    assert_holds(read(text, needed=("Cz", "Pz", "Counter")), columns[1:], 256)


@given(
    seed=SEEDS,
    word=st.sampled_from(["NA", "n/a", "N/A", "#N/A", "null", "NULL", "None", "-", "<NA>", "-nan"]),
    row=st.sampled_from([0, 1, 500]),
    headed=st.booleans(),
)
def test_words_for_a_missing_value(read, seed, word, row, headed):
    random, signal = signal_of(seed, 4)
    signal[random.integers(4), row] = np.nan
    text = text_table(["timestamps", *MUSE_CHANNELS] * headed, [times(), *signal])
    assert_holds(read(text.replace("nan", word), channel_names=MUSE_CHANNELS), signal, 256)


@given(
    seed=SEEDS,
    unit=st.sampled_from([("V", "volts", 1e6), ("mV", "millivolts", 1e3)]),
    place=st.sampled_from(["names", "above", "beneath", "option"]),
)
@few
def test_a_stated_unit_is_converted_and_an_unstated_one_refused(read, seed, unit, place):
    symbol, word, scale = unit
    _, signal = signal_of(seed, 4)
    header, *rows = text_table(["time", *MUSE_CHANNELS], [times(), *signal / scale]).splitlines(
        True
    )
    with pytest.raises(FrissonError, match=f"look like {word}"):
        read(header + "".join(rows))
    stated = tuple(f"{name} ({symbol})" for name in MUSE_CHANNELS)
    header = {
        "names": f"time,{','.join(stated)}\n",
        "above": f"# Sensor_Data_Units =,{symbol}\n{header}",
        "beneath": f"{header}s{f',{symbol}' * 4}\n",
        "option": header,
    }[place]
    recording = read(header + "".join(rows), channel_names=stated * (place == "option"))
    assert_holds(recording, signal, 256)
    assert recording.layout.channels == MUSE_CHANNELS


@pytest.mark.parametrize(
    ("value", "cause"), [(0, "every sample"), (np.nan, "every sample"), (8e6, "nanovolts")]
)
def test_a_file_with_nothing_usable_is_refused(read, value, cause):
    with pytest.raises(FrissonError, match=cause):
        read(text_table(["timestamps", *MUSE_CHANNELS], [times(), *np.full((4, LENGTH), value)]))


@given(seed=SEEDS, rate=st.sampled_from([128, 250, 256]))
@settings(max_examples=5)
def test_times_that_a_spreadsheet_mangled(read, seed, rate):
    _, signal = signal_of(seed, 2, 20 * rate)
    seconds = np.arange(20 * rate) / rate

    def table(stamps, separator=","):
        return text_table(["timestamps", "Cz", "Pz"], [stamps, *signal], separator)

    assert_holds(read(table((45244.9999 + seconds / 86400).round(10))), signal, rate)
    minutes = dates("%m/%d/%Y %H:%M", rate, 20 * rate)
    for stamps in (minutes, [f"{UNIX + 4990 + second:.5E}" for second in seconds]):
        with pytest.raises(FrissonError, match=r"a spreadsheet has .* --rate"):
            read(table(stamps))
        assert_holds(read(table(stamps), rate_hz=rate), signal, rate)
    with pytest.raises(FrissonError, match="does not fit"):
        read(table(dates("%m/%d/%Y %H:%M", 1, 20 * rate)), rate_hz=rate)
    grouped = [f"{1000 * (UNIX + second):,.0f}".replace(",", ".") for second in seconds]
    with pytest.raises(FrissonError, match="decimal points for thousands"):
        read(table(grouped, ";"))
