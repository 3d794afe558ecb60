"""Any other table of µV. What it does not state, the user must."""

from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording
from frisson.recordings.muselsl import NOT_EEG
from frisson.recordings.numbers import is_numeral
from frisson.recordings.table import Table, read_table
from frisson.recordings.text import FoundRow, TextFile, split_cells


def first_numbers(text: TextFile) -> FoundRow | None:
    """Mostly numbers, so that a first row with one bad cell is not skipped as a title."""
    return text.find_row(lambda cells: 2 * sum(map(is_numeral, cells)) > len(cells))


def read(text: TextFile, hints: Hints) -> Recording | None:
    first = first_numbers(text)
    if first is None:
        return None
    width = len(first.cells)
    above = split_cells(text.head[first.line - 2], first.separator) if first.line > 1 else []
    names = hints.channel_names
    timed = len(names) == width - 1 > 0
    if timed or len(names) == width:
        columns = list(range(timed, width))
    elif len(above) == width and not names:
        columns = [column for column, name in enumerate(above) if not NOT_EEG.fullmatch(name)]
        names = tuple(above[column] for column in columns)
    else:
        raise FrissonError(
            f"its {width} columns have no names; give --channel-names for all of them, with "
            "--rate, or for all but a first column of times"
        )
    if not timed and hints.rate_hz is None:
        raise FrissonError(
            "no time column, so the rate is unknown; name it timestamps, or give --rate"
        )
    table = Table(
        "csv", first.line, first.separator, names, columns, width, time_column=0 if timed else None
    )
    return read_table(text, table, hints)
