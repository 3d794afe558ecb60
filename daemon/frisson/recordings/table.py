"""Reads the samples of a text table, once a format has said which column is which."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from frisson.errors import FrissonError, shown
from frisson.layout import MIN_RATE_HZ, Layout
from frisson.recordings import Hints, Recording, check_size
from frisson.recordings.numbers import NumberStyle, clock_seconds
from frisson.recordings.text import TextFile, raw_cells
from frisson.recordings.timing import TimeStepsBack, place_rows
from frisson.samples import Block, Floats

_LINES_PER_BATCH = 8192
_MAX_LINES = 2**27
_TIME_OF_DAY = re.compile(r"[\d:]+:\d\d([.,]\d+)?")


@dataclass(frozen=True)
class Table:
    format: str
    first_line: int
    separator: str
    channels: tuple[str, ...]
    channel_columns: Sequence[int]
    # A row with more cells than this has been shifted, as decimal commas would do.
    width: int
    time_column: int | None = None
    seconds_per_unit: float = 1.0
    # The times are times of day, perhaps after a date.
    clock_times: bool = False
    # A sample counter that wraps.
    counter_column: int | None = None
    # Not zero where the vendor's software made the sample up.
    invented_column: int | None = None
    stated_rate_hz: int | None = None
    # For formats that mix other rows in with the samples.
    is_sample: Callable[[list[str]], bool] | None = None


def read_table(text: TextFile, table: Table, hints: Hints) -> Recording:
    channels = hints.names_for(table.channels)
    Layout(channels, MIN_RATE_HZ)  # refuses bad names before the long read
    rate_hz = hints.rate_for(table.stated_rate_hz)
    pieces, extras, rows = [], [], 0
    for batch in _Parser(text, table).batches():
        rows += len(batch)
        check_size(rows, len(channels))
        pieces.append(Block.from_microvolts(0, batch[:, 4:].T))
        extras.append(batch[:, :4].copy())
    if not rows:
        raise FrissonError("no samples, only a header; record again")
    lines, times, counter, invented = np.vstack(extras).T
    valid = np.hstack([piece.valid for piece in pieces]) & ~(invented > 0)
    if table.clock_times:
        # Midnight, or the hour if a spreadsheet has cut the hours off.
        times = np.unwrap(times, period=3600 if times.max() < 3600 else 43200)
    try:
        rate_hz, signal = place_rows(
            Block(0, np.hstack([piece.samples for piece in pieces]), valid),
            None if table.time_column is None else times * table.seconds_per_unit,
            rate_hz,
            None if table.counter_column is None else counter,
        )
    except TimeStepsBack as error:
        raise FrissonError(f"line {lines[error.row]:.0f}: {error}") from None
    return Recording(table.format, Layout(channels, rate_hz), signal)


class _Parser:
    """Gives rows of line number, time, counter, invented flag and the channels."""

    def __init__(self, text: TextFile, table: Table) -> None:
        self._text = text
        self._table = table
        named = {
            "the time": table.time_column,
            "the counter": table.counter_column,
            "the interpolation flag": table.invented_column,
            **dict(zip(map(shown, table.channels), table.channel_columns, strict=True)),
        }
        self._columns = [
            (slot, c, name) for slot, (name, c) in enumerate(named.items(), 1) if c is not None
        ]
        self._slots = [slot for slot, _, _ in self._columns]
        self._wanted = [column for _, column, _ in self._columns]
        self._size = 1 + len(named)
        self._last = max(self._wanted)
        head = (raw_cells(line, table.separator) for line in text.head[table.first_line - 1 :])
        samples = (c for c in head if len(c) > self._last and (table.is_sample or bool)(c))
        self._style = NumberStyle(
            (cells[column] for cells in islice(samples, 200) for column in self._wanted),
            table.separator,
        )

    def batches(self) -> Iterator[Floats]:
        number = self._table.first_line
        lines = self._text.lines_from(number)
        while batch := list(islice(lines, _LINES_PER_BATCH)):
            if number > _MAX_LINES:
                raise FrissonError(f"over the limit of {_MAX_LINES} lines; split the file")
            quick = self._quickly(batch, number)
            yield self._carefully(batch, number) if quick is None else quick
            number += len(batch)

    def _quickly(self, batch: list[str], first_line: int) -> Floats | None:
        """Plain numbers in even rows, which is nearly every file. None for anything else."""
        table = self._table
        if table.is_sample or table.clock_times or self._style.mark != ".":
            return None
        if not (batch[0].strip() and batch[-1].endswith("\n")):
            return None
        if any(line.count(table.separator) != table.width - 1 for line in batch):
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
        rows[:, self._slots] = values
        return rows if np.isfinite(rows[:, 1]).all() else None

    def _carefully(self, batch: list[str], first_line: int) -> Floats:
        table, rows = self._table, []
        for number, line in enumerate(batch, first_line):
            cells = raw_cells(line, table.separator)
            if not any(cells) or (table.is_sample and not table.is_sample(cells)):
                continue
            if len(cells) <= self._last and not line.endswith("\n"):
                break  # the recorder was stopped in mid-line
            if len(cells) <= self._last or any(cells[table.width :]):
                raise FrissonError(
                    f"line {number} has {len(cells)} cells where {table.width} belong; correct it"
                )
            row = [float(number)] + [0.0] * (self._size - 1)
            for slot, column, name in self._columns:
                try:
                    row[slot] = self._value(cells[column], slot == 1)
                except ValueError as expected:
                    raise FrissonError(
                        f"line {number}: {name} is {shown(cells[column])}; expected {expected}"
                    ) from None
            if not math.isfinite(row[1]):
                raise FrissonError(f"line {number} has no time; correct or remove it")
            rows.append(row)
        return np.array(rows).reshape(-1, self._size)

    def _value(self, cell: str, is_time: bool) -> float:
        if not (is_time and self._table.clock_times):
            return self._style.parse(cell)
        match = _TIME_OF_DAY.search(cell)
        if not match or (seconds := clock_seconds(match[0])) is None:
            raise ValueError("a time of day such as 21:10:25.074")
        return seconds
