"""muse-player's CSV and OSC text: a time, an address and its values, all addresses mixed."""

import re

from frisson.eeg.layout import MUSE_CHANNELS
from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording
from frisson.recordings.tables.numbers import is_numeral
from frisson.recordings.tables.recording import read_table
from frisson.recordings.tables.rows import Table
from frisson.recordings.tables.text import SEPARATORS, TextFile
from frisson_train.readers.stated import stated_rate

# Neither n/a nor a date is one.
_ADDRESS = re.compile(r"\w*(?=.*/[a-z]{2})(/[\w-]+)+/?", re.I)
# Values, then perhaps AUX and two integers of time.
_MOST_VALUES = 10


def read(text: TextFile, hints: Hints) -> Recording | None:
    first = text.find_row(
        lambda c: len(c) > 2 and is_numeral(c[0]) and bool(_ADDRESS.fullmatch(c[1])),
        (*SEPARATORS, " "),
    )
    if first is None:
        return None
    head = "".join(text.head)
    if not re.search(r"/eeg(?![\w/])", head, re.I):
        raise FrissonError("a muse-player file with no /muse/eeg rows; export the raw EEG too")
    layout = re.search(r"eeg_channel_layout\W+([\w ]+)", head)
    channels = tuple(layout[1].split()) if layout else MUSE_CHANNELS
    # The OSC text has the type tags before the values.
    kind, start = ("muse-player-osc", 3) if first.separator == " " else ("muse-player", 2)
    table = Table(
        kind,
        first.line,
        first.separator,
        dict(enumerate(channels, start)),
        width=start + _MOST_VALUES,
        time_column=0,
        stated_rate_hz=stated_rate("eeg_output_frequency_hz", head),
        is_sample=lambda cells: len(cells) > 1 and cells[1].lower().endswith("/eeg"),
    )
    return read_table(text, table, hints)
