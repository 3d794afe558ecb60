"""The export of Neurosity's console: a counter, eight channels, a marker and Unix milliseconds."""

from dataclasses import replace

from frisson.eeg.layout import Layout, numbered_channels
from frisson.recordings import Hints, Recording
from frisson.recordings.columns import labels
from frisson.recordings.tables.numbers import NumberStyle, is_numeral
from frisson.recordings.tables.recording import read_table
from frisson.recordings.tables.rows import Table
from frisson.recordings.tables.text import TextFile
from frisson_train.readers.plain import first_numbers, header_above

CROWN = Layout(("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4"), 256)
_WIDTH = 11


def read(text: TextFile, hints: Hints) -> Recording | None:
    first = first_numbers(text)
    if first is None or len(first.cells) != _WIDTH or header_above(text, first):
        return None
    _, *channels, marker, time = first.cells
    milliseconds = NumberStyle(first.cells, first.separator).parse_or_nan(time)
    if is_numeral(marker) or not 1e12 < milliseconds < 1e13:
        return None
    if len(hints.channel_names) > len(channels):
        return None  # every column is named, as for any other table
    table = Table(
        "neurosity",
        first.line,
        first.separator,
        dict(enumerate(numbered_channels(len(channels)), 1)),
        _WIDTH,
        left_out={"column 1": labels.COUNTER, "column 10": labels.MARKER},
        time_column=_WIDTH - 1,
        seconds_per_unit=0.001,
    )
    recording = read_table(text, table, hints)
    # The two Notions run at 250 Hz, and differ in their electrodes.
    crown = recording.layout.rate_hz == CROWN.rate_hz and not hints.channel_names
    return replace(recording, layout=CROWN) if crown else recording
