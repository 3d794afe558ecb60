"""From a text table to a recording: its EEG in µV, placed in time."""

import numpy as np

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block, Floats
from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording, check_size
from frisson.recordings.tables import clocks
from frisson.recordings.tables.channels import DetectedChannels, FixedChannels
from frisson.recordings.tables.rows import LEADING_VALUES, FirstRows, RowParser, Table
from frisson.recordings.tables.text import TextFile
from frisson.recordings.timing.placement import place_rows
from frisson.recordings.timing.stamps import UnusableStamp
from frisson.recordings.units import check_microvolts, microvolts_per


def read_table(text: TextFile, table: Table, hints: Hints) -> Recording:
    """Reads the samples that `table` locates in `text`."""
    first = FirstRows(text, table.first_line, table.separator, table.is_sample)
    choice = DetectedChannels(table, first, hints) if table.mixed else FixedChannels(table, hints)
    rate_hz = hints.rate_for(table.stated_rate_hz)
    damage = _damage_to_times(table, first, choice.to_read, rate_hz)
    parser = RowParser(table, first, choice.to_read, choice.doubtful)
    (lines, times, counter, invented), values = _read_rows(text, parser, len(choice.to_read))
    names, columns, left_out = choice.choose(values, parser.faults)
    if not len(lines):
        raise FrissonError("no samples, only a header; record again")
    if parser.has_unnamed_marker:
        left_out[f"column {table.width + 1}"] = "unnamed"
    if columns != choice.to_read:
        values = values[[choice.to_read.index(column) for column in columns]]
    with np.errstate(over="ignore"):
        for channel, column in zip(values, columns, strict=True):
            channel *= microvolts_per(choice.units[column]) or 1
    rows = Block.from_microvolts(0, values)
    rows.valid[:, invented > 0] = False
    parser.check_times()
    if parser.times_of_day:
        if damage and rate_hz:
            clocks.check_minutes(times, rate_hz)
        times = clocks.unwrapped(times)
    else:
        times = clocks.from_days(times) * table.seconds_per_unit
    try:
        rate_hz, signal = place_rows(
            rows,
            None if table.time_column is None or damage else times,
            rate_hz,
            None if table.counter_column is None else counter,
            local_time=parser.times_of_day,
        )
    except UnusableStamp as error:
        raise FrissonError(f"line {lines[error.row]:.0f}: {error}") from None
    check_microvolts(values)
    return Recording(table.format, Layout(names, rate_hz), signal, left_out).require_samples()


def _read_rows(text: TextFile, parser: RowParser, columns: int) -> tuple[Floats, Floats]:
    """The leading values and the columns' values, each shaped (values, rows)."""
    leading, values = [np.empty((LEADING_VALUES, 0))], [np.empty((columns, 0), np.float32)]
    rows = 0
    for batch in parser.batches(text):
        rows += len(batch)
        check_size(rows, max(columns, 1))
        leading.append(batch[:, :LEADING_VALUES].T.copy())
        with np.errstate(over="ignore"):
            values.append(batch[:, LEADING_VALUES:].T.astype(np.float32))
    return np.hstack(leading), np.ascontiguousarray(np.hstack(values))


def _damage_to_times(
    table: Table, first: FirstRows, columns: list[int], rate_hz: int | None
) -> str | None:
    """How a spreadsheet made the times useless, if it did. That is refused with no known rate."""
    if table.time_column is None:
        return None
    times = first.cells(table.time_column)
    clocks.check_decimal_marks(times, [cell for c in columns[:4] for cell in first.cells(c)])
    damage = clocks.spreadsheet_damage(times)
    if damage and rate_hz is None:
        raise FrissonError(f"{damage}; use the original file, or give --rate")
    return damage
