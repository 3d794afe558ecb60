"""The study table: which stretch of which recording is which track, and what it was rated."""

import csv
import math
import re
import unicodedata
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path

from frisson.errors import FrissonError, shown
from frisson.recordings.tables.numbers import NumberStyle, clock_seconds
from frisson.recordings.tables.text import TextFile, errors_naming, open_text
from frisson.state.export import SIMULATED_LISTENER, TABLE_NAME
from frisson.state.folder import StateFolder
from frisson.state.history import StoredRecording, read_history
from frisson.state.preferences import preferences_in
from frisson_train.progress import note

MAX_LINES = 20_000
_REQUIRED = ("recording", "start", "duration", "track")
_COLUMNS = (*_REQUIRED, "kind", "rating", "label", "listener", "day")
_NUMBERS = ("start", "duration", "rating")
_KINDS = ("track", "rest", "noise")
# Hand-typed times are rounded, so rows may overlap, or outrun their recording, by this much.
SLACK_S = 1.0
# What a spreadsheet makes of m:ss, which it takes for h:mm.
_AS_HOURS = re.compile(r"(\d{1,3}):([0-5]\d):00(?:[.,]0+)?( ?[AP]M)?", re.I)


@dataclass(frozen=True)
class Trial:
    """One row of a study: a stretch of a recording that is a track, a rest or noise."""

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
    simulated: bool = False
    # Its place among the rows, which are taken to be in the order of play.
    order: int = 0
    # When it began by the clock, in seconds. Only a state folder says.
    began: float | None = None
    # The track and the listener as people write them, where those above are keys.
    title: str = field(default="", compare=False)
    listener_name: str = field(default="", compare=False)
    # Set if a time looks like m:ss that a spreadsheet took for h:mm: what to say if it is wrong.
    spreadsheet_time: str | None = field(default=None, compare=False)

    @property
    def sitting(self) -> tuple[str, str]:
        """The listener and the day, which stand for one seating of the headset."""
        return self.listener, self.day


def read_study(path: Path) -> list[Trial]:
    """Read a table, the trials.csv in a folder, or a daemon's state folder."""
    if is_state_folder(path):
        return _from_state(StateFolder(path))
    table = path / TABLE_NAME if path.is_dir() else path
    if not table.is_file():
        raise FrissonError(
            f"there is no {table}; give a study's {TABLE_NAME} or a daemon's state folder"
        )
    with errors_naming(table), open_text(table) as text:
        separator, rows = _rows(text)
    # Like and like are one class, under its first spelling.
    spellings: dict[str, str] = {}
    for _, cells in rows:
        cells["label"] = spellings.setdefault(cells["label"].casefold(), cells["label"])
    style = NumberStyle((cells[name] for _, cells in rows for name in _NUMBERS), separator)
    trials = [_trial(cells, f"{table} line {line}", table.parent, style) for line, cells in rows]
    _refuse_overlaps(trials)
    return trials


def is_state_folder(path: Path) -> bool:
    return StateFolder(path).exists and not (path / TABLE_NAME).exists()


def listener_by_default(path: Path, trials: list[Trial]) -> str | None:
    """Whom to fit for without --listener. None pools them all, which a state folder never does."""
    raters = sorted({trial.listener for trial in trials if trial.rating is not None})
    if not raters or not is_state_folder(path):
        return None
    if len(raters) == 1:
        return raters[0]
    current = preferences_in(StateFolder(path)).listener
    if current.casefold() not in raters:
        raise FrissonError(f"whose model? Pass --listener with one of {shown(', '.join(raters))}")
    note(f"Fitting for {shown(current)}, who was listening last; --listener picks another.")
    return current


def _from_state(folder: StateFolder) -> list[Trial]:
    trials = []
    for history in map(read_history, folder.listeners()):
        plays = {play.id: play for play in history.plays}
        # The rated ones go in too, so that reading them says what is wrong.
        damaged = [
            StoredRecording(row, history.folder.recordings / row.file, plays[row.play].heard_s)
            for row in history.damaged
            if row.play in plays and plays[row.play].rating is not None
        ]
        for stretch in (*history.recordings, *damaged):
            logged, play = stretch.row, plays.get(stretch.row.play or "")
            if stretch.belongs_in_study:
                trial = Trial(
                    where=f"{shown(play.name) if play else 'a rest'} in {logged.file}",
                    recording=stretch.path.resolve(),
                    start=0,
                    duration=stretch.seconds,
                    kind=logged.kind,
                    track=play.song if play else "",
                    rating=play.rating if play else None,
                    label="",
                    listener=history.folder.name.casefold(),
                    day=logged.day,
                    simulated=bool(logged.simulated),
                    began=logged.started,
                    title=play.name if play else "",
                    listener_name=history.folder.name,
                )
                trials.append(trial)
    return trials


def _rows(text: TextFile) -> tuple[str, list[tuple[int, dict[str, str]]]]:
    """The separator, and each row's line number and cells."""
    found = text.find_row(lambda cells: len({c.lower() for c in cells} & set(_COLUMNS)) > 1)
    header = [name.lower() for name in found.cells] if found else []
    _check_header(header)
    assert found
    lines = list(islice(text.lines_from(found.line + 1), MAX_LINES + 1))
    if len(lines) > MAX_LINES:
        raise FrissonError(f"over the limit of {MAX_LINES} lines; is it the study table?")
    reader = csv.reader(lines, delimiter=found.separator, skipinitialspace=True)
    rows, line = [], found.line + 1
    for row in reader:
        cells = [unicodedata.normalize("NFC", cell.strip()) for cell in row]
        if any(cells[len(header) :]):
            raise FrissonError(
                f"line {line}: {len(cells)} cells under {len(header)} names; put quotes around "
                f"text that holds {found.separator!r}"
            )
        named = dict(zip(header, cells, strict=False))
        if any("\n" in named.get(key, "") for key in _COLUMNS) or _ends_inside_quotes(row):
            raise FrissonError(f"line {line}: a cell runs over several lines; check its quotes")
        if any(cells):
            rows.append((line, {key: named.get(key, "") for key in _COLUMNS}))
        line = found.line + 1 + reader.line_num
    return found.separator, rows


def _ends_inside_quotes(row: list[str]) -> bool:
    return bool(row) and row[-1].endswith("\n")


def _check_header(header: list[str]) -> None:
    lacking = [name for name in _REQUIRED if name not in header]
    if "rating" not in header and "label" not in header:
        lacking.append("rating or label")
    if lacking:
        raise FrissonError(f"no column {', '.join(lacking)}; a row near the top must name them")
    for name in _COLUMNS:
        if header.count(name) > 1:
            raise FrissonError(f"two columns named {name}; remove one")


def _trial(cells: dict[str, str], where: str, folder: Path, style: NumberStyle) -> Trial:
    def wrong(column: str, expected: str) -> FrissonError:
        value = shown(cells[column]) if cells[column] else "empty"
        return FrissonError(f"{where}: {column} is {value}; expected {expected}")

    def number(column: str, low: float, high: float, expected: str) -> float:
        try:
            clock = None if column == "rating" else clock_seconds(cells[column])
            value = style.parse(cells[column]) if clock is None else clock
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            hint = None if column == "rating" else _spreadsheet_time(cells[column])
            raise wrong(column, f"{expected}; {hint}" if hint else expected)
        return value

    kind = cells["kind"].lower() or "track"
    if kind not in _KINDS:
        raise wrong("kind", "track, rest or noise")
    if kind == "track" and not cells["track"]:
        raise wrong("track", "a name, the same for every play of one track")
    recording = _find_file(folder, cells["recording"])
    if recording is None:
        raise wrong("recording", "the path of an existing file, relative to the table")
    return Trial(
        where=where,
        recording=recording.resolve(),
        start=number("start", 0, 1e7, f"seconds such as 12{style.mark}5, or m:ss"),
        duration=number("duration", 1e-3, 1e7, f"seconds such as 92{style.mark}5, or m:ss"),
        kind=kind,
        track=cells["track"],
        rating=number("rating", 1, 5, "a number from 1 to 5") if cells["rating"] else None,
        label=cells["label"],
        listener=cells["listener"].casefold(),
        day=cells["day"].casefold(),
        simulated=cells["listener"].casefold() == SIMULATED_LISTENER,
        listener_name=cells["listener"],
        spreadsheet_time=_spreadsheet_time(cells["duration"]) or _spreadsheet_time(cells["start"]),
    )


def _spreadsheet_time(cell: str) -> str | None:
    match = _AS_HOURS.fullmatch(cell)
    # With no hours, it may as well be a true h:mm:ss.
    if not match or not int(match[1]):
        return None
    return (
        f"a spreadsheet seems to have made {int(match[1])}:{match[2]} into {cell}, so write "
        "times in seconds, or format their columns as text"
    )


def _find_file(folder: Path, written: str) -> Path | None:
    """As written, or else as Windows and macOS would find it."""
    if "\0" in written or len(written) > 255:
        return None
    if (folder / written).is_file():
        return folder / written
    path = folder / written.replace("\\", "/")
    siblings = path.parent.iterdir() if path.parent.is_dir() else ()
    same = [
        p for p in siblings if unicodedata.normalize("NFC", p.name).lower() == path.name.lower()
    ]
    return same[0] if len(same) == 1 and same[0].is_file() else None


def _refuse_overlaps(trials: list[Trial]) -> None:
    """The same EEG under two rows could land on both sides of a split."""
    tracks = sorted((t for t in trials if t.kind == "track"), key=lambda t: (t.recording, t.start))
    for earlier, later in pairwise(tracks):
        overlap = earlier.start + earlier.duration - later.start
        if earlier.recording == later.recording and overlap > SLACK_S:
            raise FrissonError(
                f"{later.where}: overlaps {earlier.where} by {overlap:.4g} s in the same "
                f"recording; {earlier.spreadsheet_time or 'correct start or duration'}"
            )


def in_order_of_play(tracks: Sequence[Trial]) -> list[Trial]:
    """By the clock, or else by the table. In a sitting, a recording's rows follow by start."""
    places: dict[object, int] = {}
    for trial in tracks:
        places.setdefault((trial.recording, trial.sitting), len(places))
    by_sitting: dict[tuple[str, str], deque[Trial]] = defaultdict(deque)
    for trial in sorted(tracks, key=lambda t: (places[t.recording, t.sitting], t.start)):
        by_sitting[trial.sitting].append(trial)
    ordered = (by_sitting[row.sitting].popleft() for row in tracks)
    return sorted(ordered, key=lambda trial: trial.began or 0)
