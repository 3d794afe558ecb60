"""The study table: which stretch of which recording is which track, and what it was rated."""

import csv
import io
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from frisson.errors import FrissonError, shown

TABLE_NAME = "trials.csv"
MAX_TABLE_BYTES = 4 * 2**20
_REQUIRED = ("recording", "start", "duration", "track")
_OPTIONAL = ("kind", "rating", "label", "listener", "day")
_KINDS = ("track", "rest", "noise")
# Hand-typed times are rounded, so rows may overlap, or outrun their recording, by this much.
SLACK_S = 1.0


@dataclass(frozen=True)
class Trial:
    # The table and line, for messages.
    where: str
    recording: Path
    start: float
    duration: float
    kind: str
    track: str
    rating: float | None
    label: str
    listener: str
    day: str


def read_study(path: Path) -> list[Trial]:
    """Read a table, or the trials.csv in a folder."""
    table = path / TABLE_NAME if path.is_dir() else path
    if not table.is_file():
        raise FrissonError(f"there is no {table}; give a study's {TABLE_NAME} or its folder")
    trials = [_trial(cells, f"{table} line {line}", table.parent) for line, cells in _rows(table)]
    _refuse_overlaps(trials)
    return trials


def _rows(table: Path) -> Iterator[tuple[int, dict[str, str]]]:
    if table.stat().st_size > MAX_TABLE_BYTES:
        raise FrissonError(f"{table} is over {MAX_TABLE_BYTES >> 20} MB; is it the study table?")
    try:
        text = table.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError:
        raise FrissonError(f"{table} is not UTF-8 text; save it as CSV in UTF-8") from None
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    try:
        header = [name.strip().lower() for name in next(reader, [])]
        _check_header(header, table)
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells[len(header) :]):
                raise FrissonError(
                    f"{table} line {reader.line_num}: {len(cells)} cells under {len(header)} "
                    "names; put quotes around text that holds a comma"
                )
            if any(cells):
                named = dict(zip(header, cells, strict=False))
                yield reader.line_num, {key: named.get(key, "") for key in _REQUIRED + _OPTIONAL}
    except csv.Error as error:
        raise FrissonError(f"{table} line {reader.line_num}: {error}; check its quotes") from None


def _check_header(header: list[str], table: Path) -> None:
    lacking = [name for name in _REQUIRED if name not in header]
    if "rating" not in header and "label" not in header:
        lacking.append("rating or label")
    if lacking:
        raise FrissonError(
            f"{table} has no column {', '.join(lacking)}; its first line must name the columns, "
            f"separated by commas, and is {shown(','.join(header))}"
        )
    for name in _REQUIRED + _OPTIONAL:
        if header.count(name) > 1:
            raise FrissonError(f"{table} has two columns named {name}; remove one")


def _trial(cells: dict[str, str], where: str, folder: Path) -> Trial:
    def wrong(column: str, expected: str) -> FrissonError:
        value = shown(cells[column]) if cells[column] else "empty"
        return FrissonError(f"{where}: {column} is {value}; expected {expected}")

    def number(column: str, low: float, high: float, expected: str) -> float:
        try:
            value = float(cells[column])
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise wrong(column, expected)
        return value

    kind = cells["kind"].lower() or "track"
    if kind not in _KINDS:
        raise wrong("kind", "track, rest or noise")
    if kind == "track" and not cells["track"]:
        raise wrong("track", "a name, the same for every play of one track")
    recording = folder / cells["recording"]
    if "\0" in cells["recording"] or not recording.is_file():
        raise wrong("recording", "the path of an existing file, relative to the table")
    return Trial(
        where=where,
        recording=recording.resolve(),
        start=number("start", 0, 1e7, "seconds into the recording, such as 12.5"),
        duration=number("duration", 1e-3, 1e7, "a length in seconds, such as 180"),
        kind=kind,
        track=cells["track"],
        rating=number("rating", 1, 5, "a number from 1 to 5") if cells["rating"] else None,
        label=cells["label"],
        listener=cells["listener"],
        day=cells["day"],
    )


def _refuse_overlaps(trials: list[Trial]) -> None:
    """The same EEG under two rows could land on both sides of a split."""
    tracks = sorted((t for t in trials if t.kind == "track"), key=lambda t: (t.recording, t.start))
    for earlier, later in pairwise(tracks):
        overlap = earlier.start + earlier.duration - later.start
        if earlier.recording == later.recording and overlap > SLACK_S:
            raise FrissonError(
                f"{later.where}: overlaps {earlier.where} by {overlap:.4g} s in the same "
                "recording; correct start or duration"
            )
