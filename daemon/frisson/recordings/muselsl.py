"""muselsl-style CSV: a time column in seconds and named channels in µV, plain or gzipped."""

import csv
import gzip
import io
import math
import re
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from frisson.errors import FrissonError, shown
from frisson.layout import MIN_RATE_HZ, Layout
from frisson.recordings import MAX_VALUES, Recording
from frisson.recordings.timing import TimeStepsBack, number_rows
from frisson.samples import Block, Floats

_TIME_NAME = re.compile(r"(time[ _]?stamps?|times?|t|seconds)([ _]?(\(s\)|\[s\]|s))?", re.I)
_NOT_EEG = re.compile(r"|index|unnamed: \d+|((left|right) )?aux.*|markers?[ _]?\d*", re.I)
_MAX_LINE_CHARACTERS = 2**14
_LINES_PER_BATCH = 8192
# muselsl writes zeros for a lost packet, which holds this many samples of one channel.
_PACKET_SAMPLES = 12


def read_muselsl(path: Path) -> Recording:
    try:
        with _open_text(path) as file:
            return _read(file)
    except FrissonError as error:
        raise FrissonError(f"{path}: {error}") from None
    except UnicodeDecodeError:
        raise FrissonError(f"{path}: not UTF-8 text; save it as CSV in UTF-8") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise FrissonError(f"{path}: damaged gzip file ({error}); copy it again") from None
    except csv.Error as error:
        raise FrissonError(f"{path}: not CSV ({error}); save it as CSV") from None


def _open_text(path: Path) -> TextIO:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return io.TextIOWrapper(gzip.GzipFile(path) if zipped else path.open("rb"), "utf-8-sig")


def _lines(file: TextIO) -> Iterator[str]:
    while line := file.readline(_MAX_LINE_CHARACTERS):
        if len(line) == _MAX_LINE_CHARACTERS:
            raise FrissonError(f"a line is over {len(line)} characters; is this a recording?")
        yield line


def _read(file: TextIO) -> Recording:
    lines = _lines(file)
    header = [name.strip() for name in next(csv.reader(islice(lines, 1)), [])]
    columns = _columns(header)
    channels = tuple(header[column] for column in columns[1:])
    Layout(channels, MIN_RATE_HZ)  # refuses bad names before the long read
    times, pieces, line_numbers = [], [], []
    first_line = 2
    while batch := list(islice(lines, _LINES_PER_BATCH)):
        _check_size(first_line + len(batch), len(channels))
        table, numbers = _parse(batch, first_line, header, columns)
        times.append(table[:, 0].copy())
        pieces.append(Block.from_microvolts(0, table[:, 1:].T))
        line_numbers.append(numbers)
        first_line += len(batch)
    if not sum(map(len, times)):
        raise FrissonError("no samples below the header; record again")
    try:
        rate_hz, positions = number_rows(np.concatenate(times))
    except TimeStepsBack as error:
        line = np.concatenate(line_numbers)[error.row]
        raise FrissonError(f"line {line:.0f}: {error}") from None
    _check_size(positions[-1] + 1, len(channels))
    signal = Block.missing(0, len(channels), int(positions[-1]) + 1)
    signal.samples[:, positions.astype(int)] = np.hstack([piece.samples for piece in pieces])
    signal.valid[:, positions.astype(int)] = np.hstack([piece.valid for piece in pieces])
    _mark_lost_packets(signal)
    return Recording("muselsl", Layout(channels, rate_hz), signal)


def _columns(header: list[str]) -> list[int]:
    """The time column, then the channels."""
    if not header:
        raise FrissonError("the first line is empty; it must name the columns")
    times = [column for column, name in enumerate(header) if _TIME_NAME.fullmatch(name)]
    if not times:
        raise FrissonError(
            f"no time column in the first line, {shown(','.join(header))}; expected names "
            "separated by commas, such as timestamps,TP9,AF7,AF8,TP10"
        )
    others = (column for column in range(len(header)) if column not in times)
    return [times[0], *(column for column in others if not _NOT_EEG.fullmatch(header[column]))]


def _check_size(samples: float, channels: int) -> None:
    if not samples * channels <= MAX_VALUES:
        raise FrissonError(
            f"over the limit of {MAX_VALUES // channels} samples for {channels} channels, gaps "
            "included; split the file, or correct its time column"
        )


def _parse(
    batch: list[str], first_line: int, header: list[str], columns: list[int]
) -> tuple[Floats, Floats]:
    """The wanted columns, and the line number of each row."""
    if batch[-1].endswith("\n") and batch[0].strip():
        try:
            table = np.loadtxt(batch, delimiter=",", comments=None, ndmin=2)
        except ValueError:
            pass  # the careful way below accepts more, and names the line if it cannot
        else:
            if table.shape == (len(batch), len(header)) and np.isfinite(table[:, columns[0]]).all():
                return table[:, columns], np.arange(len(batch), dtype=float) + first_line
    rows = []
    for number, line in enumerate(batch, first_line):
        cells = next(csv.reader([line]))
        if not "".join(cells).strip():
            continue
        if len(cells) <= max(columns) and not line.endswith("\n"):
            break  # the recorder was stopped in mid-line
        if len(cells) <= max(columns) or "".join(cells[len(header) :]).strip():
            raise FrissonError(
                f"line {number} has {len(cells)} cells under {len(header)} names; correct it"
            )
        row = [_number(cells[column], number, header[column]) for column in columns]
        if not math.isfinite(row[0]):
            raise FrissonError(f"line {number} has no time; correct or remove it")
        rows.append([*row, number])
    table = np.array(rows, float).reshape(-1, len(columns) + 1)
    return table[:, :-1], table[:, -1]


def _number(cell: str, line: int, column: str) -> float:
    try:
        return float(cell) if cell.strip() else math.nan
    except ValueError:
        raise FrissonError(
            f"line {line}: {shown(column)} is {shown(cell)}; expected a number such as 12.5"
        ) from None


def _mark_lost_packets(signal: Block) -> None:
    for samples, valid in zip(signal.samples, signal.valid, strict=True):
        zeros = (samples == 0) & valid
        runs = np.flatnonzero(np.diff(zeros, prepend=False, append=False)).reshape(-1, 2)
        for first, stop in runs[runs[:, 1] - runs[:, 0] >= _PACKET_SAMPLES]:
            valid[first:stop] = False
