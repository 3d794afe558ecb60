"""The OpenBCI GUI's text files: % comments, then a counter and the channels in µV."""

import re

from frisson.errors import FrissonError
from frisson.layout import numbered_channels
from frisson.recordings import Hints, Recording
from frisson.recordings.numbers import NumberStyle, is_numeral
from frisson.recordings.table import Table, read_table
from frisson.recordings.text import TextFile, split_cells
from frisson_train.readers.stated import stated_number, stated_rate

# Before version 5: the counter, the channels, three accelerations and the time of day.
_OTHER_COLUMNS_BEFORE_CLOCK = 4


def read(text: TextFile, hints: Hints) -> Recording | None:
    if not re.search(r"%\s*OpenBCI Raw", text.preamble, re.I):
        return None
    first = text.find_row(_is_sample)
    if first is None:
        raise FrissonError("no samples, only a header; record again")
    cells = first.cells
    above = split_cells(text.head[first.line - 2], first.separator)
    named = [column for column, name in enumerate(above) if name.lower().startswith("exg channel")]
    clock = next((column for column, cell in enumerate(cells) if ":" in cell), None)
    count = len(named) or int(stated_number(r"Number of channels\s*=", text.preamble) or 0)
    if not count and clock is not None and clock - _OTHER_COLUMNS_BEFORE_CLOCK in (4, 8, 16):
        count = clock - _OTHER_COLUMNS_BEFORE_CLOCK
    if not 0 < (count := count or len(hints.channel_names)) < len(cells):
        raise FrissonError("it does not say how many channels it has; give --channel-names")
    unix, scale = _unix_time(cells, first.separator)
    counters = [column for column, name in enumerate(above) if name.lower() == "sample index"]
    table = Table(
        "openbci",
        first.line,
        first.separator,
        numbered_channels(count),
        named or range(1, count + 1),
        width=max(len(cells), len(above) if named else 0),
        time_column=clock if unix is None else unix,
        seconds_per_unit=scale,
        clock_times=unix is None and clock is not None,
        counter_column=counters[0] if counters else None if named else 0,
        stated_rate_hz=stated_rate(r"Sample Rate\s*=", text.preamble),
    )
    return read_table(text, table, hints)


def _is_sample(cells: list[str]) -> bool:
    """Version 5 has a row of zeros where the names would be."""
    numbers = [cell for cell in cells if is_numeral(cell)]
    return len(numbers) >= 5 and any(re.search("[1-9]", cell) for cell in numbers)


def _unix_time(cells: list[str], separator: str) -> tuple[int | None, float]:
    """Its column, and its unit in seconds, which differs between versions."""
    style = NumberStyle(cells, separator)
    for column, cell in enumerate(cells):
        try:
            if (value := style.parse(cell)) > 1e9:
                return column, 0.001 if value > 1e11 else 1.0
        except ValueError:
            continue
    return None, 1.0
