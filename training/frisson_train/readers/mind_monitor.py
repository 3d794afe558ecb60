"""Mind Monitor's CSV: raw EEG among many other columns, with rows for events in between."""

from frisson.eeg.layout import MUSE_CHANNELS
from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording
from frisson.recordings.columns.classification import unused_columns
from frisson.recordings.tables.recording import read_table
from frisson.recordings.tables.rows import Table
from frisson.recordings.tables.text import TextFile
from frisson.recordings.timing.placement import UnusableRate

_NEEDED = ("TimeStamp", *(f"RAW_{channel}" for channel in MUSE_CHANNELS))


def _key(name: str) -> str:
    return name.upper().replace("_", "").replace(" ", "")


def read(text: TextFile, hints: Hints) -> Recording | None:
    header = text.find_row(lambda cells: not {"RAWTP9", "HSITP9"}.isdisjoint(map(_key, cells)))
    if header is None:
        return None
    names = [_key(name) for name in header.cells]
    if "HSITP9" not in names and "TIMESTAMP" not in names:
        return None  # a script's table, which only borrows the channels' names
    if lacking := [name for name in _NEEDED if _key(name) not in names]:
        raise FrissonError(f"a Mind Monitor file with no column {', '.join(lacking)}; record again")
    time, *raw = (names.index(_key(name)) for name in _NEEDED)
    table = Table(
        "mind-monitor",
        header.line + 1,
        header.separator,
        dict(zip(raw, MUSE_CHANNELS, strict=True)),
        # Some versions write events under a column that has no name.
        width=len(names) + ("ELEMENTS" not in names),
        left_out=unused_columns(header.cells, (time, *raw)),
        time_column=time,
        is_sample=lambda cells: any(cells[min(raw) : max(raw) + 1]),
    )
    try:
        return read_table(text, table, hints)
    except UnusableRate as error:
        raise FrissonError(
            f"Mind Monitor saved {error.measured_hz:.2g} sample a second, too few for any "
            "spectrum; set its recording interval to Constant and record again"
        ) from None
