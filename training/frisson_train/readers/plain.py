"""Any other table of µV. What it does not state, the user must."""

from dataclasses import replace

from frisson.eeg.electrodes import electrode_in
from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording
from frisson.recordings.columns import labels
from frisson.recordings.columns.classification import find_eeg
from frisson.recordings.columns.content import FAINT_SPREAD, Content, summarise
from frisson.recordings.tables import clocks
from frisson.recordings.tables.header import is_row_of_units, named_table
from frisson.recordings.tables.numbers import is_missing, is_numeral
from frisson.recordings.tables.recording import read_table
from frisson.recordings.tables.rows import FirstRows
from frisson.recordings.tables.text import FoundRow, TextFile, raw_cells, split_cells


def first_numbers(text: TextFile) -> FoundRow | None:
    """Mostly numbers, so that a first row with one bad cell is not skipped as a title."""
    return text.find_row(lambda cells: _mostly_numbers(cells) and not _numbers_columns(cells))


def _mostly_numbers(cells: list[str]) -> bool:
    numbers = sum(map(is_numeral, cells))
    others = sum(not (is_missing(cell) or clocks.is_time_of_day(cell)) for cell in cells) - numbers
    return 2 * numbers > len(cells) or (numbers > 0 and not others)


def _numbers_columns(cells: list[str]) -> bool:
    """pandas heads an array's columns 0, 1, 2 and so on."""
    names = cells[1:] if cells[:1] == [""] else cells
    return len(names) > 3 and names == [str(number) for number in range(len(names))]


def header_above(text: TextFile, first: FoundRow) -> FoundRow | None:
    """The row of names, which may have more cells filled than the first row of numbers."""
    most = len(raw_cells(text.head[first.line - 1], first.separator))
    for line in range(first.line - 1, 0, -1):
        cells = split_cells(text.head[line - 1], first.separator)
        if cells and not is_row_of_units(cells):
            fits = len(first.cells) <= len(cells) <= most
            return FoundRow(line, first.separator, cells) if fits else None
    return None


def read(text: TextFile, hints: Hints) -> Recording | None:
    first = first_numbers(text)
    if first is None:
        return None
    rows = FirstRows(text, first.line, first.separator)
    header = header_above(text, first)
    if header and _numbers_columns(header.cells):
        header = None
    if header:
        time = _time_column(rows, header.cells, hints)
    else:
        names, time = _typed_header(rows, len(first.cells), hints)
        # A name of the user's own says no less for a column than its number would.
        cells = [
            f"column {number}"
            if name and (electrode_in(name) or not labels.other_meaning(name))
            else name
            for number, name in enumerate(names, 1)
        ]
        header = FoundRow(first.line - 1, first.separator, cells)
        hints = replace(hints, channel_names=tuple(n for c, n in enumerate(names) if c != time))
    if time is None and hints.rate_hz is None:
        raise FrissonError(
            "no time column, so the rate is unknown; name it timestamps, or give --rate"
        )
    return read_table(text, named_table(text, "csv", header, time), hints)


def _time_column(rows: FirstRows, names: list[str], hints: Hints) -> int | None:
    """Given --rate, rows are consecutive, unless --channel-names passes over one column."""
    passes_one = len(hints.channel_names) == len(names) - 1 > 0
    if hints.rate_hz and not passes_one:
        return None
    style = rows.style(range(len(names)))
    meanings = [labels.other_meaning(name) for name in names]
    possible = [
        column
        for column, name in enumerate(names)
        if meanings[column] == labels.CLOCK
        or not (meanings[column] or electrode_in(name) or labels.suggests_eeg(name))
    ]
    found = [column for column in possible if clocks.looks_like_times(rows.cells(column), style)]
    found += [column for column in possible if meanings[column] == labels.CLOCK]
    if found:
        # An electrode that drifts can pass for a clock, but seldom lies at the table's edge.
        return min(found, key=lambda c: (meanings[c] != labels.CLOCK, 0 < c < len(names) - 1))
    first = summarise(rows.values([0])[0])
    swings = first.content is Content.SIGNAL and first.rising < 0.7
    counts = first.content is Content.COUNTER and first.changing > 0.9
    return 0 if passes_one and 0 in possible and not (swings or counts) else None


def _typed_header(rows: FirstRows, width: int, hints: Hints) -> tuple[list[str], int | None]:
    """The names that --channel-names gives to every column, to all but the time, or to the EEG."""
    given = list(hints.channel_names)
    if 0 < len(given) <= width and labels.other_meaning(given[0]) == labels.CLOCK:
        return given + [""] * (width - len(given)), 0
    if len(given) == width:
        return given, _time_column(rows, given, hints)
    names = [f"column {number}" for number in range(1, width + 1)]
    time = _time_column(rows, names, hints)
    others = [column for column in range(width) if column != time]
    values = rows.values(others)
    eeg = [
        others[place]
        for place in find_eeg([names[c] for c in others], dict(enumerate(values))).columns
    ]
    spare = [summarise(values[others.index(column)]) for column in eeg[len(given) :]]
    if len(given) == len(others):
        eeg = others
    elif not 0 < len(given) <= len(eeg) or any(column.spread >= FAINT_SPREAD for column in spare):
        look = "one that looks" if len(eeg) == 1 else f"{len(eeg)} that look"
        seem = f", or for the {look} like EEG" if 0 < len(eeg) < len(others) else ""
        timed = "of them, with --rate" if time is None else "but the time"
        lack = "one column has no name" if width == 1 else f"{width} columns have no names"
        raise FrissonError(f"its {lack}; give --channel-names for all {timed}{seem}")
    name_of = dict(zip(eeg, given, strict=False))
    return [name_of.get(column, "") for column in range(width)], time
