"""A table with a row of names, as any program may write it."""

import re
from collections.abc import Sequence

from frisson.recordings.tables.numbers import is_numeral
from frisson.recordings.tables.rows import Table
from frisson.recordings.tables.text import FoundRow, TextFile, split_cells
from frisson.recordings.units import microvolts_per

_STATED_UNIT = re.compile(r"units?\W{1,8}(\w+)", re.I)
_MILLISECONDS = re.compile(
    r".*([ _(\[]|time|stamps?|unix|^t)(ms|millis(econds)?)[)\]]?|millis", re.I
)


def named_table(
    text: TextFile, format_name: str, header: FoundRow, time_column: int | None
) -> Table:
    """The `Table` beneath a row of names.

    The unit may be stated in a line above the names, or in a row of units beneath them.
    """
    names, first_line = header.cells, header.line + 1
    above = _STATED_UNIT.findall("".join(text.head[: max(header.line - 1, 0)]))
    units = dict.fromkeys(range(len(names)), next(filter(microvolts_per, above), ""))
    beneath = split_cells("".join(text.head[header.line :][:1]), header.separator)
    if is_row_of_units(beneath):
        units = {column: cell.strip("[]()") for column, cell in enumerate(beneath)}
        first_line += 1
    in_milliseconds = time_column is not None and (
        _MILLISECONDS.fullmatch(names[time_column]) or units.get(time_column) == "ms"
    )
    counters = (column for column, name in enumerate(names) if name.lower() == "counter")
    return Table(
        format_name,
        first_line,
        header.separator,
        {column: name for column, name in enumerate(names) if column != time_column},
        width=len(names),
        mixed=True,
        time_column=time_column,
        seconds_per_unit=0.001 if in_milliseconds else 1.0,
        counter_column=next(counters, None) if time_column is None else None,
        units=units,
    )


def is_row_of_units(cells: Sequence[str]) -> bool:
    """Whether a row states units of voltage, or is all dashes, and holds no number."""
    stated = any(microvolts_per(cell.strip("[]()")) for cell in cells)
    dashes = "-" in cells and set(cells) <= {"-", ""}
    return (stated or dashes) and not any(map(is_numeral, cells))
