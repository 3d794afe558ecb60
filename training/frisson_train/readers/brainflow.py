"""BrainFlow's files: numbers with no header, where only their count tells the board."""

from frisson.errors import FrissonError
from frisson.layout import MUSE_CHANNELS, numbered_channels
from frisson.recordings import Hints, Recording
from frisson.recordings.numbers import NumberStyle
from frisson.recordings.table import Table, read_table
from frisson.recordings.text import TextFile
from frisson_train.readers.plain import first_numbers

# Muse 2016; Muse 2 and S; Athena; Ganglion. The rate is then taken from the times.
_CHANNELS_BY_WIDTH = {
    7: MUSE_CHANNELS,
    8: MUSE_CHANNELS,
    11: MUSE_CHANNELS,
    15: numbered_channels(4),
}


def read(text: TextFile, hints: Hints) -> Recording | None:
    first = first_numbers(text)
    if first is None or len(first.cells) < 4:
        return None
    width = len(first.cells)
    try:
        # A counter first; Unix time and a marker last.
        if not 1e9 < NumberStyle(first.cells, first.separator).parse(first.cells[-2]) < 1e10:
            return None
    except ValueError:
        return None
    channels = hints.channel_names or _CHANNELS_BY_WIDTH.get(width, ())
    if not 0 < len(channels) <= width - 3:
        raise FrissonError(
            f"a BrainFlow file of {width} columns does not name its board; name the EEG columns, "
            "which follow the counter, with --channel-names"
        )
    columns = range(1, len(channels) + 1)
    table = Table(
        "brainflow", first.line, first.separator, channels, columns, width, time_column=width - 2
    )
    return read_table(text, table, hints)
