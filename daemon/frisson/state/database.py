"""listening.db: a listener's plays, scores, ratings and list of recordings, in SQLite.

The journal is a rollback one, not a write-ahead log: between commits the one file is the whole
database, so a plain copy of a running daemon's folder is good.
"""

import json
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import NamedTuple

from frisson.errors import FrissonError, NewerFormat
from frisson.music.play import Play
from frisson.state.folder import ListenerFolder
from frisson.state.later_ratings import read_later_ratings

# A database stays at version 1 until the learner needs it, so that an upgrade can be rolled back.
FORMAT_VERSION = 2
_SCHEMA = """
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS plays (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, started REAL NOT NULL,
    track TEXT NOT NULL, title TEXT NOT NULL, artist TEXT NOT NULL, song TEXT NOT NULL,
    joined_s REAL NOT NULL, heard_s INTEGER NOT NULL, model TEXT, liking REAL, action TEXT,
    undone INTEGER NOT NULL DEFAULT 0, rating REAL, rated REAL
);
CREATE TABLE IF NOT EXISTS scores (
    play TEXT PRIMARY KEY REFERENCES plays (id) ON DELETE CASCADE, likings TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS recordings (
    number INTEGER PRIMARY KEY, file TEXT NOT NULL UNIQUE, kind TEXT NOT NULL,
    play TEXT REFERENCES plays (id) ON DELETE CASCADE, started REAL NOT NULL, day TEXT NOT NULL,
    simulated INTEGER NOT NULL, kept INTEGER NOT NULL DEFAULT 1
);
CREATE INDEX IF NOT EXISTS recordings_of_play ON recordings (play);
PRAGMA user_version = 1;
COMMIT;
"""
_TO_VERSION_2 = (
    """CREATE TABLE IF NOT EXISTS signals (
        play TEXT PRIMARY KEY REFERENCES plays (id) ON DELETE CASCADE, sitting TEXT NOT NULL,
        day TEXT NOT NULL, album TEXT NOT NULL, ending TEXT, simulated INTEGER NOT NULL,
        signals BLOB NOT NULL, model TEXT, model_scores BLOB NOT NULL
    )""",
    "CREATE TABLE IF NOT EXISTS learned (fingerprint TEXT NOT NULL, status TEXT NOT NULL)",
    "CREATE TRIGGER IF NOT EXISTS unlearn AFTER DELETE ON signals BEGIN DELETE FROM learned; END",
    "PRAGMA user_version = 2",
)
LABELLED = "rating NOT NULL OR undone"
HAS_EEG = "EXISTS (SELECT 1 FROM recordings WHERE play = plays.id AND kept)"
_FILE_NAME = re.compile(r"[\w-]+\.bdf", re.ASCII)
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class DamagedDatabase(FrissonError):
    """A listening.db that SQLite cannot read."""


class PlayRow(NamedTuple):
    """A stored play. `liking` is its verdict, and `rated` the time of its rating."""

    id: str
    started: float
    track: str
    title: str
    artist: str
    song: str
    joined_s: float
    heard_s: int
    model: str | None
    liking: float | None
    action: str | None
    undone: bool
    rating: float | None
    rated: float | None

    @property
    def name(self) -> str:
        return " - ".join(filter(None, (self.artist, self.title))) or self.track


class RecordingRow(NamedTuple):
    """The entry for one BDF file."""

    file: str
    # track, rest, or unknown when no player said.
    kind: str
    play: str | None
    started: float
    day: str
    simulated: bool
    # False once the quota has deleted the file. A copy made earlier may still have it.
    kept: bool = True


class Database:
    """The queries and updates on one listener's open database."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        # For the modules beside this one that have queries of their own.
        self.execute = connection.execute

    @property
    def has_learning_tables(self) -> bool:
        return bool(self.execute("PRAGMA user_version").fetchone()[0] >= 2)

    def add_learning_tables(self) -> None:
        """Migrate to version 2, if that has not been done. It is part of the open transaction."""
        for statement in () if self.has_learning_tables else _TO_VERSION_2:
            self.execute(statement)

    def has_signals(self, play: str) -> bool:
        query = "SELECT 1 FROM signals WHERE play = ? AND length(signals)"
        return self.has_learning_tables and bool(self.execute(query, (play,)).fetchone())

    def is_being_measured(self, play: str) -> bool:
        """Whether this is the latest play, and the learner has yet to store its signals."""
        latest, query = self.latest_play(), "SELECT 1 FROM signals WHERE play = ?"
        stored = self.has_learning_tables and self.execute(query, (play,)).fetchone()
        return bool(latest and latest.id == play and latest.heard_s and not stored)

    def plays(self) -> list[PlayRow]:
        """Every play. These lists are all oldest first."""
        return self._plays("1")

    def labelled_plays(self) -> list[PlayRow]:
        """The plays that the listener has rated, or whose like or skip they undid."""
        return self._plays(LABELLED)

    def unlabelled_plays(self) -> list[PlayRow]:
        return self._plays(f"NOT ({LABELLED})")

    def play(self, play_id: str) -> PlayRow | None:
        return next(iter(self._plays("id = ?", play_id)), None)

    def latest_play(self, back: int = 0, track: str | None = None) -> PlayRow | None:
        """The latest play of a track; or with no track, the one so many before the latest."""
        newest = "SELECT max(number) FROM plays WHERE track = ?"
        if track is not None:
            return next(iter(self._plays(f"number = ({newest})", track)), None)
        nth = "SELECT number FROM plays ORDER BY number DESC LIMIT 1 OFFSET ?"
        return next(iter(self._plays(f"number = ({nth})", back)), None)

    def _plays(self, condition: str, *values: object) -> list[PlayRow]:
        query = f"SELECT {', '.join(PlayRow._fields)} FROM plays WHERE {condition}"
        return list(map(PlayRow._make, self.execute(f"{query} ORDER BY number", values)))

    def recordings(self, only_kept: bool = False) -> list[RecordingRow]:
        query = f"SELECT {', '.join(RecordingRow._fields)} FROM recordings"
        rows = self.execute(f"{query} WHERE {'kept' if only_kept else '1'} ORDER BY number")
        return [row for row in map(RecordingRow._make, rows) if is_recording_name(row.file)]

    def has_eeg(self, play: str) -> bool:
        return bool(self._plays(f"id = ? AND {HAS_EEG}", play))

    def scores(self, play: str) -> list[float | None]:
        row = self.execute("SELECT likings FROM scores WHERE play = ?", (play,)).fetchone()
        return list(json.loads(row[0])) if row else []

    def save_play(self, play: Play) -> None:
        track = play.track
        changing = {
            "title": track.title,
            "artist": track.artist,
            "song": track.song,
            "heard_s": play.heard_s,
            "model": play.model,
            "liking": play.verdict,
            "action": play.action,
        }
        fixed = {"id": play.id, "started": play.started, "track": track.id}
        row = {**fixed, "joined_s": play.joined_s, **changing}
        self.execute(
            f"INSERT INTO plays ({', '.join(row)}) VALUES ({', '.join('?' * len(row))}) "
            f"ON CONFLICT (id) DO UPDATE SET {', '.join(f'{k} = excluded.{k}' for k in changing)}",
            tuple(row.values()),
        )

    def save_scores(self, play: Play) -> None:
        if any(play.scores):
            likings = json.dumps([n / 100 or None for n in play.scores], separators=(",", ":"))
            self.execute("INSERT OR REPLACE INTO scores VALUES (?, ?)", (play.id, likings))

    def add_recording(self, recording: RecordingRow) -> None:
        columns, marks = ", ".join(recording._fields), ", ".join("?" * len(recording))
        self.execute(f"INSERT INTO recordings ({columns}) VALUES ({marks})", recording)

    def rate(self, play: str, rating: float) -> None:
        # Later than the rating it replaces, whatever the clock has done since.
        update = "UPDATE plays SET rating = ?, rated = max(?, coalesce(rated, 0) + 1) WHERE id = ?"
        self.execute(update, (rating, time.time(), play))

    def mark_undone(self, play: str) -> None:
        self.execute("UPDATE plays SET undone = 1 WHERE id = ?", (play,))

    def mark_deleted(self, recording: RecordingRow) -> None:
        self.execute("UPDATE recordings SET kept = 0 WHERE file = ?", (recording.file,))
        self.execute("DELETE FROM scores WHERE play = ?", (recording.play,))

    def erase_play(self, play: str) -> None:
        self.execute("DELETE FROM plays WHERE id = ?", (play,))

    def erase_recording(self, file: str) -> None:
        self.execute("DELETE FROM recordings WHERE file = ?", (file,))

    def is_whole(self) -> bool:
        return bool(self.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok")


def is_recording_name(name: str) -> bool:
    """A database can come from anywhere, and the names in it get opened and deleted."""
    return bool(_FILE_NAME.fullmatch(name))


@contextmanager
def open_database(folder: ListenerFolder) -> Iterator[Database]:
    """Open a listener's database for one transaction, which is on the disk when the block ends."""
    folder.make()
    with (
        _explained(folder),
        closing(sqlite3.connect(folder.database, isolation_level=None)) as connection,
    ):
        for pragma in ("journal_mode = TRUNCATE", "synchronous = FULL", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}")
        # In KiB. The connection lasts for one transaction, so a cache would only hold memory.
        connection.execute("PRAGMA cache_size = -128")
        with _transaction(connection, folder):
            yield Database(connection)


def reopen_database(folder: ListenerFolder) -> AbstractContextManager[Database]:
    """As `open_database`, but it brings back no erased folder: an empty one stands in for that."""
    return open_database(folder) if folder.database.exists() else read_database(folder)


@contextmanager
def read_database(folder: ListenerFolder) -> Iterator[Database]:
    """A checked snapshot in memory. The folder may be read-only, or a running daemon's."""
    with _explained(folder), closing(sqlite3.connect(":memory:", isolation_level=None)) as memory:
        if folder.database.exists():
            with closing(sqlite3.connect(folder.database)) as connection:
                connection.backup(memory)
        if not Database(memory).is_whole():
            raise _damaged(folder)
        with _transaction(memory, folder):
            yield Database(memory)


@contextmanager
def _transaction(connection: sqlite3.Connection, folder: ListenerFolder) -> Iterator[None]:
    connection.execute("PRAGMA foreign_keys = ON")
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise NewerFormat(folder.database)
    if version == 0:
        connection.executescript(_SCHEMA)
    connection.execute("BEGIN IMMEDIATE")
    connection.executemany(
        "UPDATE plays SET rating = :rating, rated = :rated "
        "WHERE id = :play AND coalesce(rated, 0) < :rated",
        read_later_ratings(folder),
    )
    yield
    connection.execute("COMMIT")


@contextmanager
def _explained(folder: ListenerFolder) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE:
            raise _damaged(folder) from None
        raise FrissonError(
            f"cannot use {folder.database}: {error}; check the disk and its owner"
        ) from None


def _damaged(folder: ListenerFolder) -> DamagedDatabase:
    return DamagedDatabase(f"{folder.database} is damaged; if this folder is a copy, copy it again")
