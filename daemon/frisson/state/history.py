"""Everything in a listener's folder, read in one go. It may be a copy taken as the daemon ran."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from frisson.errors import FrissonError
from frisson.recordings import bdf
from frisson.settings import MIN_RECORDED_REST_S
from frisson.state.database import Database, read_database
from frisson.state.folder import ListenerFolder
from frisson.state.rows import PlayRow, RecordingRow
from frisson.state.signal_table import MeasuredPlay, SignalTable


class StoredRecording(NamedTuple):
    """A recording's row in the database, its file, and the seconds that the file holds."""

    row: RecordingRow
    path: Path
    seconds: int

    @property
    def belongs_in_study(self) -> bool:
        kind = self.row.kind
        return kind == "track" or (kind == "rest" and self.seconds >= MIN_RECORDED_REST_S)


@dataclass(frozen=True)
class History:
    """A listener's plays and recordings, and if asked for, their scores and signals."""

    folder: ListenerFolder
    plays: list[PlayRow]
    # The recordings that are there and hold something, oldest first.
    recordings: list[StoredRecording]
    scores: dict[str, list[float | None]]
    # The recordings that are there but cannot be read.
    damaged: list[RecordingRow]
    measured: list[MeasuredPlay]
    # The tables that only an export reads, by name: the header, and then the rows.
    other_tables: dict[str, list[Sequence[object]]]


def read_history(folder: ListenerFolder, with_scores: bool = False) -> History:
    with read_database(folder) as database:
        plays, rows = database.plays(), database.recordings()
        scores = {play.id: database.scores(play.id) for play in plays} if with_scores else {}
        measured = SignalTable(database).plays() if with_scores else []
        others = _other_tables(database) if with_scores and database.version >= 3 else {}
    recordings, damaged = measure_recordings(folder, rows)
    return History(folder, plays, recordings, scores, damaged, measured, others)


def _other_tables(database: Database) -> dict[str, list[Sequence[object]]]:
    tables: dict[str, list[Sequence[object]]] = {}
    for name in ("outcomes", "replaced_ratings"):
        rows = database.execute(f"SELECT * FROM {name} ORDER BY rowid")
        tables[name] = [[column[0] for column in rows.description], *rows]
    return tables


def measure_recordings(
    folder: ListenerFolder, rows: Iterable[RecordingRow]
) -> tuple[list[StoredRecording], list[RecordingRow]]:
    """The recordings that are there and hold something, and those that cannot be read."""
    recordings, damaged = [], []
    for row in rows:
        path = folder.recordings / row.file
        try:
            _, seconds = bdf.measure(path)
        except FileNotFoundError:
            continue
        except FrissonError:
            damaged.append(row)
            continue
        if seconds:
            recordings.append(StoredRecording(row, path, seconds))
    return recordings, damaged
