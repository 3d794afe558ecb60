"""The OpenBCI GUI's text files: % comments, then a counter and the channels in µV."""

import re

from frisson.eeg.layout import numbered_channels
from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording
from frisson.recordings.columns.classification import unused_columns
from frisson.recordings.tables.header import is_row_of_units
from frisson.recordings.tables.numbers import NumberStyle, is_numeral
from frisson.recordings.tables.recording import read_table
from frisson.recordings.tables.rows import Table
from frisson.recordings.tables.text import TextFile, split_cells
from frisson_train.readers.stated import stated_number, stated_rate

_EXG = re.compile(r"exg channel[ _]*(\d{1,3})", re.I)
# Before version 5: the counter, the channels, three accelerations and the time of day.
_OTHER_COLUMNS_BEFORE_CLOCK = 4


def read(text: TextFile, hints: Hints) -> Recording | None:
    commented = re.search(r"%\s*OpenBCI Raw", text.preamble, re.I)
    if not (commented or text.find_row(_is_header)):
        return None
    first = text.find_row(_is_sample)
    if first is None:
        raise FrissonError("no samples, only a header; record again")
    cells = first.cells
    earlier = (split_cells(line, first.separator) for line in text.head[: first.line - 1][::-1])
    above = next((row for row in earlier if row and not is_row_of_units(row)), [])
    numbers = {c: int(match[1]) for c, name in enumerate(above) if (match := _EXG.match(name))}
    named = sorted(numbers, key=numbers.__getitem__)
    clock = next((column for column, cell in enumerate(cells) if ":" in cell), None)
    count = len(named) or int(stated_number(r"Number of channels\s*=", text.preamble) or 0)
    if not count and clock is not None and clock - _OTHER_COLUMNS_BEFORE_CLOCK in (4, 8, 16):
        count = clock - _OTHER_COLUMNS_BEFORE_CLOCK
    if not 0 < (count := count or len(hints.channel_names)) < len(cells):
        raise FrissonError("it does not say how many channels it has; give --channel-names")
    unix, scale = _unix_time(cells, first.separator)
    counters = [column for column, name in enumerate(above) if name.lower() == "sample index"]
    columns, time = named or range(1, count + 1), clock if unix is None else unix
    names = above if named else [""] * len(cells)
    table = Table(
        "openbci",
        first.line,
        first.separator,
        dict(zip(columns, numbered_channels(count), strict=True)),
        width=max(len(cells), len(above) if named else 0),
        left_out=unused_columns(names, (*columns, time)),
        time_column=time,
        seconds_per_unit=scale,
        counter_column=counters[0] if counters else None if named else 0,
        stated_rate_hz=stated_rate(r"Sample Rate\s*=", text.preamble),
    )
    return read_table(text, table, hints)


def _is_header(cells: list[str]) -> bool:
    """People delete the comments so that a spreadsheet or pandas will open the file."""
    return sum(bool(_EXG.match(cell)) for cell in cells) >= 4 and any(
        cell.lower().startswith(("sample index", "accel channel", "other")) for cell in cells
    )


def _is_sample(cells: list[str]) -> bool:
    """Version 5 has a row of zeros where the names would be."""
    numbers = [cell for cell in cells if is_numeral(cell)]
    return len(numbers) >= 5 and any(re.search("[1-9]", cell) for cell in numbers)


def _unix_time(cells: list[str], separator: str) -> tuple[int | None, float]:
    """Its column, and its unit in seconds, which differs between versions."""
    style = NumberStyle(cells, separator)
    for column, cell in enumerate(cells):
        if (value := style.parse_or_nan(cell)) > 1e9:
            return column, 0.001 if value > 1e11 else 1.0
    return None, 1.0
