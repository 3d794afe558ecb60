"""A listener's data as plain files: a study that `frisson-train fit` takes, and more tables."""

import csv
import io
import math
import shutil
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TextIO

from frisson.errors import printable
from frisson.messages import PickedSong
from frisson.methods.signals import SIGNAL_NAMES, SPAN_ENDS_S
from frisson.process.files import move, sync_file, sync_folder
from frisson.state.history import History
from frisson.state.rows import PlayRow
from frisson.state.signal_table import MeasuredPlay

# A model fitted on this listener says in every message that it is simulated.
SIMULATED_LISTENER = "simulated"
TABLE_NAME = "trials.csv"


def export_study(history: History, out: Path) -> None:
    (out / "recordings").mkdir()
    plays = {play.id: play for play in history.plays}
    trials = []
    for recording in history.recordings:
        row, name = recording.row, f"recordings/{recording.path.name}"
        shutil.copyfile(recording.path, out / name)
        sync_file(out / name)
        if recording.belongs_in_study:
            play = plays.get(row.play or "")
            song, rating = (play.song, play.rating) if play else (None, None)
            who = SIMULATED_LISTENER if row.simulated else history.folder.name
            trials.append(
                (name, 0, recording.seconds, row.kind, song, rating, who, row.day, row.play)
            )
    write_table(out / "plays.csv", PlayRow._fields, map(_dated, history.plays))
    scores = ((play, *pair) for play, row in history.scores.items() for pair in enumerate(row, 1))
    write_table(out / "scores.csv", ("play", "second", "liking"), scores)
    if history.measured:
        header = ("play", "sitting", "album", "ending", "simulated", "until_s", *SIGNAL_NAMES)
        write_table(out / "signals.csv", header, _signal_rows(history.measured))
    for name, (names, *rows) in history.other_tables.items():
        write_table(out / f"{name}.csv", list(map(str, names)), rows)
    # Last, so that an export that was cut short is no study.
    sync_folder(out / "recordings")
    sync_folder(out)
    columns = "recording start duration kind track rating listener day play"
    write_table(unfinished := out / f"{TABLE_NAME}.unfinished", columns.split(), trials)
    move(unfinished, out / TABLE_NAME)


def _signal_rows(measured: Iterable[MeasuredPlay]) -> Iterator[list[object]]:
    """A row for each span of each play. A play with none has one row, with no signals."""
    for _, play_id, play in measured:
        fixed: list[object] = [play_id, play.sitting, play.album, play.ending, int(play.simulated)]
        for end, signals in zip(SPAN_ENDS_S, play.signals.round(5).tolist(), strict=False):
            yield [*fixed, end, *(None if math.isnan(value) else value for value in signals)]
        if not len(play.signals):
            yield [*fixed, *[None] * (1 + len(SIGNAL_NAMES))]


def _dated(play: PlayRow) -> list[object]:
    return [
        datetime.fromtimestamp(value).astimezone().isoformat(timespec="seconds")
        if name in ("started", "rated") and value
        else value
        for name, value in play._asdict().items()
    ]


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        _write_rows(file, header, rows)
    sync_file(path)


def picks_as_csv(picks: Iterable[PickedSong]) -> str:
    text = io.StringIO(newline="")
    _write_rows(text, list(PickedSong.__annotations__), (list(pick.values()) for pick in picks))
    return text.getvalue()


def _write_rows(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # The byte order mark is how Excel knows UTF-8.
    file.write("\ufeff")
    writer = csv.writer(file)
    writer.writerow(header)
    writer.writerows([as_text(cell) for cell in row] for row in rows)


def as_text(cell: object) -> object:
    """A cell with a quote before any text that a spreadsheet would run as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
