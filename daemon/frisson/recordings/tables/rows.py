"""The numbers in a text table's rows, once a format has said which column is which."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from frisson.eeg.samples import Floats
from frisson.errors import FrissonError, shown
from frisson.recordings.tables.clocks import is_time_of_day, mostly_times_of_day, time_of_day
from frisson.recordings.tables.numbers import NumberStyle, is_missing, is_numeral
from frisson.recordings.tables.text import TextFile, raw_cells

# A parsed row starts with its line number, time, counter and invented flag.
LEADING_VALUES = 4
_TIME_SLOT = 1
_LEADING_NAMES = {_TIME_SLOT: "the time", 2: "the counter", 3: "the interpolation flag"}
_LINES_PER_BATCH = 8192
_MAX_LINES = 2**27
_FIRST_ROWS = 1000
_ROWS_FOR_STYLE = 200
_SPLIT_NUMBER = re.compile(r"(^|,)-?\d+,\d+(,|$)")
_TOTALS = re.compile(r"(grand |sub)?totals?|summ?e?|mean|average|gesamt", re.I)
_MARKER = re.compile(r"-?\d+([.,]0*)?|.*[^\d.,eE+-].*")


@dataclass(frozen=True)
class Table:
    """Where a text file keeps its samples. Columns are counted from 0, and lines from 1."""

    format: str
    first_line: int
    separator: str
    # The channels' names by column; or, if `mixed`, those of all columns but the time.
    columns: Mapping[int, str]
    # A row with more cells than this has been shifted, as decimal commas would do.
    width: int
    # The format does not say which columns are EEG, and rows may end in a marker with no name.
    mixed: bool = False
    left_out: Mapping[str, str] = field(default_factory=dict)
    time_column: int | None = None
    seconds_per_unit: float = 1.0
    # A sample counter, which may wrap.
    counter_column: int | None = None
    # Not zero where the vendor's software made the sample up.
    interpolated_column: int | None = None
    stated_rate_hz: int | None = None
    # Where the file states them apart from the columns' names.
    units: Mapping[int, str] = field(default_factory=dict)
    # For formats that mix other rows in with the samples.
    is_sample: Callable[[list[str]], bool] | None = None


class FirstRows:
    """The cells of a table's first rows, from which its number style and columns are learnt."""

    def __init__(
        self,
        text: TextFile,
        first_line: int,
        separator: str,
        is_sample: Callable[[list[str]], bool] | None = None,
    ) -> None:
        rows = (raw_cells(line, separator) for line in text.head[first_line - 1 :])
        samples = (cells for cells in rows if any(cells) and (is_sample or bool)(cells))
        self._rows = list(islice(samples, _FIRST_ROWS))
        self._separator = separator

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self._rows if len(row) > column]

    def style(self, columns: Sequence[int]) -> NumberStyle:
        cells = (cell for column in columns for cell in self.cells(column)[:_ROWS_FOR_STYLE])
        return NumberStyle(cells, self._separator)

    def values(self, columns: Sequence[int]) -> list[Floats]:
        """Each column's numbers, with NaN where a cell holds none."""
        parse = self.style(columns).parse_or_nan
        return [
            np.array([parse(row[column]) if column < len(row) else math.nan for row in self._rows])
            for column in columns
        ]


class RowParser:
    """Parses a table's lines into rows of LEADING_VALUES and then the values of `columns`.

    A cell that is no number is an error, except that a word in a `doubtful` column and an
    unreadable time become NaN. `faults` keeps the first such error of each column.
    """

    def __init__(
        self, table: Table, first: FirstRows, columns: Sequence[int], doubtful: set[int]
    ) -> None:
        self._table, self._doubtful = table, doubtful
        self.faults: dict[int, FrissonError] = {}
        leading = (table.time_column, table.counter_column, table.interpolated_column)
        self._slots = {
            slot: column
            for slot, column in enumerate((*leading, *columns), 1)
            if column is not None
        }
        self._wanted = list(self._slots.values())
        self._size = LEADING_VALUES + len(columns)
        self._last = max(self._wanted, default=0)
        # A row may stop short of a last column that is seldom filled.
        self._least_cells = 1 + max(
            (c for c in self._wanted if c not in doubtful or _is_usually_there(first, c)), default=0
        )
        self._style = first.style(self._wanted)
        self._had_marker = False
        self._rows_read = self._bad_times = 0
        self.has_unnamed_marker = False
        time = table.time_column
        self.times_of_day = time is not None and mostly_times_of_day(first.cells(time))

    def batches(self, text: TextFile) -> Iterator[Floats]:
        """The rows, in arrays shaped (rows, LEADING_VALUES + columns)."""
        number = self._table.first_line
        lines = text.lines_from(number)
        while batch := list(islice(lines, _LINES_PER_BATCH)):
            if number > _MAX_LINES:
                raise FrissonError(f"over the limit of {_MAX_LINES} lines; split the file")
            quick = self._parse_plain(batch, number)
            rows = self._parse_by_cell(batch, number) if quick is None else quick
            self._rows_read += len(rows)
            yield rows
            number += len(batch)

    def _parse_plain(self, batch: list[str], first_line: int) -> Floats | None:
        """The fast path, for plain numbers in even rows: nearly every file. None for the rest."""
        table = self._table
        if table.is_sample or self.times_of_day or self._style.mark != "." or not self._wanted:
            return None
        if not (batch[0].strip() and batch[-1].endswith("\n")):
            return None
        separators = table.width - 1 + self._had_marker
        if any(line.count(table.separator) != separators for line in batch):
            return None
        try:
            values = np.loadtxt(
                batch, delimiter=table.separator, comments=None, usecols=self._wanted, ndmin=2
            )
        except ValueError:
            return None
        if len(values) != len(batch):
            return None
        rows = np.zeros((len(batch), self._size))
        rows[:, 0] = first_line + np.arange(len(batch))
        rows[:, list(self._slots)] = values
        return rows

    def _parse_by_cell(self, batch: list[str], first_line: int) -> Floats:
        table = self._table
        rows: list[list[float]] = []
        for number, line in enumerate(batch, first_line):
            cells = raw_cells(line, table.separator)
            if not any(cells) or (table.is_sample and not table.is_sample(cells)):
                continue
            if self._is_remark(cells):
                continue
            if len(cells) < self._least_cells and not line.endswith("\n"):
                break  # the recorder was stopped in mid-line
            overlong = any(cells[table.width :])
            self._had_marker = overlong and self._ends_in_marker(cells)
            self.has_unnamed_marker |= self._had_marker
            if len(cells) < self._least_cells or (overlong and not self._had_marker):
                raise FrissonError(
                    f"line {number} has {len(cells)} cells where {table.width} belong; correct it"
                )
            cells += [""] * (self._last + 1 - len(cells))
            row = [float(number)] + [0.0] * (self._size - 1)
            for slot, column in self._slots.items():
                try:
                    row[slot] = self._value(cells[column], is_time=slot == _TIME_SLOT)
                except ValueError as expected:
                    row[slot] = math.nan
                    if not is_missing(cells[column]):
                        self._note_fault(number, slot, cells[column], expected)
            rows.append(row)
        return np.array(rows).reshape(-1, self._size)

    def _is_remark(self, cells: list[str]) -> bool:
        """Whether this is a row of units, totals or words, which has no time."""
        time = self._table.time_column
        stamp = "" if time is None else "".join(cells[time : time + 1])
        if time is None or stamp[:1].isdigit() or is_time_of_day(stamp):
            return False
        if _TOTALS.fullmatch(cells[0]):
            return True
        # Digits in a row of too few cells are samples under another separator.
        shifted = len(cells) < self._least_cells and any(map(str.isdigit, "".join(cells)))
        return not (shifted or any(map(is_numeral, cells)))

    def _value(self, cell: str, is_time: bool) -> float:
        if not (is_time and self.times_of_day):
            return self._style.parse(cell)
        if math.isnan(seconds := time_of_day(cell)):
            raise ValueError("a time of day such as 21:10:25.074")
        return seconds

    def _note_fault(self, line: int, slot: int, cell: str, expected: ValueError) -> None:
        column = self._slots[slot]
        self._bad_times += slot == _TIME_SLOT
        if column in self.faults:
            return
        name = _LEADING_NAMES.get(slot) or shown(self._table.columns[column])
        fault = FrissonError(f"line {line}: {name} is {shown(cell)}; expected {expected}")
        if slot != _TIME_SLOT and (column not in self._doubtful or is_numeral(cell)):
            raise fault from None
        self.faults[column] = fault

    def check_times(self) -> None:
        """Refuses a table with over a tenth of its times unreadable, which would hide the gaps."""
        if self._bad_times > 0.1 * self._rows_read:
            raise self.faults[self._slots[_TIME_SLOT]]

    def _ends_in_marker(self, cells: list[str]) -> bool:
        """Whether the one cell beyond the header's width is a marker.

        muselsl writes its header before the first marker comes, and then adds a column.
        """
        table = self._table
        if not table.mixed or any(cells[table.width + 1 :]):
            return False
        if self._had_marker:
            return True
        # A decimal comma would add a cell too, by making two whole numbers of one.
        values = ",".join(cells[: min(self._last + 2, table.width + 1)])
        split = table.separator == "," and "." in values and _SPLIT_NUMBER.search(values)
        return bool(_MARKER.fullmatch(cells[table.width])) and not split


def _is_usually_there(first: FirstRows, column: int) -> bool:
    return 2 * len(first.cells(column)) > len(first.cells(0))
