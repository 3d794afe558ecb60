"""BrainFlow's files: numbers with no header, where only their count and rate tell the board."""

from dataclasses import replace

import numpy as np

from frisson.eeg.electrodes import electrode_in
from frisson.eeg.layout import MUSE_CHANNELS, MUSE_RATE_HZ, Layout, numbered_channels
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording
from frisson.recordings.columns import labels
from frisson.recordings.columns.content import Content, summarise
from frisson.recordings.tables.numbers import NumberStyle
from frisson.recordings.tables.recording import read_table
from frisson.recordings.tables.rows import FirstRows, Table
from frisson.recordings.tables.text import TextFile
from frisson_train.readers.neurosity import CROWN
from frisson_train.readers.plain import first_numbers, header_above

# The most EEG columns of any board, by the file's width. They follow the counter.
_COUNT_BY_WIDTH = {
    4: 1,  # Callibri, Synchroni Uno
    7: 4,  # Muse 2016, Enophone
    8: 4,  # Muse 2 and S, BrainBit with a dongle, Explore
    11: 8,  # Athena, PiEEG, OB5000, Synchroni
    12: 8,  # Crown, Notion, Explore, BrainBit
    13: 8,  # Knight, BioListener
    15: 4,  # Ganglion
    19: 8,  # Unicorn, whose EEG comes first
    22: 8,  # Knight with its motion sensor
    24: 8,  # Cyton
    32: 16,  # Cyton with a Daisy
    35: 32,  # FreeEEG32, IronBCI
    36: 32,  # Explore+
}
_MUSE_WIDTHS = (7, 8, 11)
_MUSE_RANGE_UV = 2000
_BRAINBIT = ("T3", "T4", "O1", "O2")
_UNICORN_WIDTH, _UNICORN_COUNTER = 19, 15
_CYTON_WIDTHS = (24, 32)
# The boards whose electrodes are fixed, by width and rate.
_FIXED_CHANNELS = {
    (7, 250): ("A2", "A1", "C4", "C3"),
    (12, CROWN.rate_hz): CROWN.channels,
    (_UNICORN_WIDTH, 250): ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
}
# An ANT Neuro amplifier with more channels has this width too.
_ONLY_AT_HZ = {22: 125}


def read(text: TextFile, hints: Hints) -> Recording | None:
    first = first_numbers(text)
    if first is None or len(first.cells) < 4:
        return None
    # A counter first; Unix time and a marker last.
    if not 1e9 < NumberStyle(first.cells, first.separator).parse_or_nan(first.cells[-2]) < 1e10:
        return None
    header = header_above(text, first)
    if header and any(map(electrode_in, header.cells)):
        return None
    # pandas saves the rows' numbers before the board's columns.
    skipped = int(header is not None and header.cells[:2] == ["", "0"])
    width = len(first.cells) - skipped
    values = FirstRows(text, first.line, first.separator).values(range(skipped, skipped + width))
    unicorn = width == _UNICORN_WIDTH and summarise(values[0]).content is not Content.COUNTER
    count = len(hints.channel_names) or _COUNT_BY_WIDTH.get(width, 0)
    if not 0 < count <= width - 3:
        raise _unknown_board(width)
    start, time = skipped + (not unicorn), skipped + width - 2
    channels = hints.channel_names or numbered_channels(count)
    table = Table(
        "brainflow",
        first.line,
        first.separator,
        dict(enumerate(channels, start)),
        skipped + width,
        time_column=time,
        # Other boards count packets, not samples.
        counter_column=skipped if width in _CYTON_WIDTHS else None,
    )
    recording = read_table(text, table, hints)
    rate_hz = recording.layout.rate_hz
    names = recording.layout.channels if hints.channel_names else _names(values, rate_hz, count)
    counter = skipped + _UNICORN_COUNTER * unicorn
    reasons = {counter: labels.COUNTER, time + 1: labels.MARKER}
    return replace(
        recording,
        layout=Layout(names, rate_hz),
        signal=recording.signal.rows(list(range(len(names)))),
        left_out={
            f"column {column + 1}": reasons.get(column, "not this board's EEG")
            for column in range(skipped, table.width)
            if column != time and not start <= column < start + len(names)
        },
    )


def _names(values: list[Floats], rate_hz: int, count: int) -> tuple[str, ...]:
    """From the first rows' values, by column."""
    width = len(values)
    if _ONLY_AT_HZ.get(width, rate_hz) != rate_hz:
        raise _unknown_board(width)
    if width in _MUSE_WIDTHS and _is_muse(values, rate_hz):
        return MUSE_CHANNELS
    if width == 12 and rate_hz == 250 and _is_brainbit(values):
        return _BRAINBIT
    return _FIXED_CHANNELS.get((width, rate_hz), numbered_channels(count))


def _is_muse(values: list[Floats], rate_hz: int) -> bool:
    """No other board of these widths runs at 256 Hz, or repeats its counter for a whole packet."""
    in_range = not any((np.abs(channel) > _MUSE_RANGE_UV).any() for channel in values[1:5])
    counts_packets = 0.8 * len(values[0]) < np.sum(np.diff(values[0]) == 0) < len(values[0]) - 1
    return in_range and (rate_hz == MUSE_RATE_HZ or bool(counts_packets))


def _is_brainbit(values: list[Floats]) -> bool:
    """It has four resistances and a battery level where the others have more EEG and a zero."""
    resistances, battery = values[5:9], values[9]
    if any(summarise(column).content is Content.SIGNAL for column in resistances):
        return False
    return bool(battery.any()) or not any(column.any() for column in resistances)


def _unknown_board(width: int) -> FrissonError:
    return FrissonError(
        f"a BrainFlow file of {width} columns does not name its board; name the EEG columns, "
        "which follow the counter, with --channel-names"
    )
