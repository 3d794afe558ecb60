"""listening.db: a listener's plays, scores, ratings and list of recordings, in SQLite.

The journal is a rollback one, not a write-ahead log: between commits the one file is the whole
database, so a plain copy of a running daemon's folder is good.
"""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path

from frisson.errors import FrissonError, NewerFormat
from frisson.music.play import Play
from frisson.music.urls import without_secrets
from frisson.process.files import create_file
from frisson.state.folder import ListenerFolder
from frisson.state.later_ratings import read_later_ratings
from frisson.state.rows import PlayRow, RecordingRow, is_recording_name
from frisson.state.schema import FORMAT_VERSION, MIGRATIONS, VERSION_1

LABELLED = "rating NOT NULL OR undone"
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
# Damage that comes with no code of its own.
_GARBLED = ("unsupported file format", "Could not decode")


class DamagedDatabase(FrissonError):
    """A listening.db that SQLite cannot read."""


class Database:
    """The queries and updates on one listener's open database."""

    def __init__(self, connection: sqlite3.Connection, folder: ListenerFolder) -> None:
        self.folder, self.connection = folder, connection
        # For the modules beside this one that have queries of their own.
        self.execute, self.create_function = connection.execute, connection.create_function

    @property
    def version(self) -> int:
        return int(self.execute("PRAGMA user_version").fetchone()[0])

    def migrate(self, version: int) -> None:
        """Reach at least this version. It is part of the open transaction."""
        for step in range(self.version + 1, version + 1):
            for statement in (*MIGRATIONS[step], f"PRAGMA user_version = {step}"):
                self.execute(statement)

    @property
    def has_learning_tables(self) -> bool:
        return self.version >= 2

    def add_learning_tables(self) -> None:
        self.migrate(2)

    def has_signals(self, play: str) -> bool:
        query = "SELECT 1 FROM signals WHERE play = ? AND length(signals)"
        return self.has_learning_tables and bool(self.execute(query, (play,)).fetchone())

    def plays(self) -> list[PlayRow]:
        """Every play. These lists are all oldest first."""
        return self.plays_where("1")

    def labelled_plays(self) -> list[PlayRow]:
        """The plays that the listener has rated, or whose like or skip they undid."""
        return self.plays_where(LABELLED)

    def unlabelled_plays(self) -> list[PlayRow]:
        return self.plays_where(f"NOT ({LABELLED})")

    def play(self, play_id: str) -> PlayRow | None:
        return next(iter(self.plays_where("id = ?", play_id)), None)

    def latest_play(self, back: int = 0, track: str | None = None) -> PlayRow | None:
        """The latest play of a track; or with no track, the one so many before the latest."""
        if track is not None:
            self.create_function("without_secrets", 1, without_secrets, deterministic=True)
            newest = "SELECT number FROM plays WHERE without_secrets(track) = ? ORDER BY 1 DESC"
            return next(iter(self.plays_where(f"number = ({newest} LIMIT 1)", track)), None)
        nth = "SELECT number FROM plays ORDER BY number DESC LIMIT 1 OFFSET ?"
        return next(iter(self.plays_where(f"number = ({nth})", back)), None)

    def plays_where(self, condition: str, *values: object) -> list[PlayRow]:
        query = f"SELECT {', '.join(PlayRow._fields)} FROM plays WHERE {condition}"
        return list(map(PlayRow._make, self.execute(f"{query} ORDER BY number", values)))

    def recordings(self, only_kept: bool = False) -> list[RecordingRow]:
        return self._recordings("kept" if only_kept else "1")

    def recordings_of(self, play: str | None) -> list[RecordingRow]:
        """A play's recordings; or given None, those of rests and of music with no name."""
        return self._recordings("play IS ?", play)

    def _recordings(self, condition: str, *values: object) -> list[RecordingRow]:
        query = f"SELECT {', '.join(RecordingRow._fields)} FROM recordings WHERE {condition}"
        rows = self.execute(f"{query} ORDER BY number", values)
        return [row for row in map(RecordingRow._make, rows) if is_recording_name(row.file)]

    def scores(self, play: str) -> list[float | None]:
        query = "SELECT CAST(likings AS BLOB) FROM scores WHERE play = ?"
        with suppress(ValueError, TypeError):  # no check of SQLite's sees damage within a value
            return list(json.loads(self.execute(query, (play,)).fetchone()[0]))
        return []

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
            likings = json.dumps(play.likings, separators=(",", ":"))
            self.execute("INSERT OR REPLACE INTO scores VALUES (?, ?)", (play.id, likings))

    def save_outcome(self, play: Play) -> None:
        self.migrate(3)
        row = play.id, play.player, play.track.album, play.ending, play.validated
        self.execute("INSERT OR REPLACE INTO outcomes VALUES (?, ?, ?, ?, ?)", row)

    def add_recording(self, recording: RecordingRow) -> None:
        columns, marks = ", ".join(recording._fields), ", ".join("?" * len(recording))
        self.execute(f"INSERT INTO recordings ({columns}) VALUES ({marks})", recording)

    def rate(self, play: str, rating: float, when: float | None = None) -> float | None:
        """Returns the rating that it replaces, which is kept for `unrate`."""
        stored = self.play(play)
        replaced = stored.rating if stored else None
        if replaced not in (None, rating):
            self.migrate(3)
            keep = "INSERT INTO replaced_ratings (play, rating) VALUES (?, ?)"
            self.execute(keep, (play, replaced))
        self._set_rating(play, rating, when)
        return replaced

    def unrate(self, play: str) -> float | None:
        """Take back a play's rating. Returns the one before it, which stands again, or None."""
        earlier = self.replaced_ratings(play)
        if earlier:
            last = "SELECT max(number) FROM replaced_ratings WHERE play = ?"
            self.execute(f"DELETE FROM replaced_ratings WHERE number = ({last})", (play,))
        self._set_rating(play, rating := earlier[-1] if earlier else None)
        return rating

    def replaced_ratings(self, play: str) -> list[float]:
        query = "SELECT rating FROM replaced_ratings WHERE play = ? ORDER BY number"
        return [rating for (rating,) in self.execute(query, (play,))] if self.version >= 3 else []

    def _set_rating(self, play: str, rating: float | None, when: float | None = None) -> None:
        # Later than the rating it replaces, whatever the clock has done since.
        update = "UPDATE plays SET rating = ?, rated = max(?, coalesce(rated, 0) + 1) WHERE id = ?"
        self.execute(update, (rating, when or time.time(), play))

    def mark_undone(self, play: str) -> None:
        self.execute("UPDATE plays SET undone = 1 WHERE id = ?", (play,))

    def mark_deleted(self, recording: RecordingRow) -> None:
        self.execute("UPDATE recordings SET kept = 0 WHERE file = ?", (recording.file,))
        self.execute("DELETE FROM scores WHERE play = ?", (recording.play,))

    def erase_play(self, play: str) -> None:
        self.execute("DELETE FROM plays WHERE id = ?", (play,))

    def erase_recording(self, file: str) -> None:
        self.execute("DELETE FROM recordings WHERE file = ?", (file,))

    def check(self) -> None:
        """It reads every page. A quick check would pass an index that is older than its table."""
        is_ours = self.version > 0 or self.execute("PRAGMA table_info(plays)").fetchall()
        if not is_ours or self.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
            raise _damaged(self.folder)

    def check_length(self, path: Path) -> None:
        """SQLite takes an emptied file for a new one, and fills a short last page with zeros."""
        try:
            pages = self.execute("PRAGMA page_count").fetchone()[0]
        except UnicodeDecodeError:  # SQLite's own message quotes a garbled schema
            raise _damaged(self.folder) from None
        if not 0 < pages * self.execute("PRAGMA page_size").fetchone()[0] <= path.stat().st_size:
            raise _damaged(self.folder)


@contextmanager
def open_database(folder: ListenerFolder) -> Iterator[Database]:
    """Open a listener's database for one transaction, which is on the disk when the block ends."""
    folder.make()
    if not folder.database.exists():
        with closing(_new_database(folder)) as new:
            create_file(folder.database, new.serialize(), 0o644)
    with (
        explained(folder),
        closing(sqlite3.connect(folder.database, isolation_level=None)) as connection,
    ):
        Database(connection, folder).check_length(folder.database)
        for pragma in ("journal_mode = TRUNCATE", "synchronous = FULL", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}")
        # In KiB. The connection lasts for one transaction, so a cache would only hold memory.
        connection.execute("PRAGMA cache_size = -128")
        with _transaction(connection, folder):
            yield Database(connection, folder)


def reopen_database(folder: ListenerFolder) -> AbstractContextManager[Database]:
    """As `open_database`, but it brings back no erased folder: an empty one stands in for that."""
    return open_database(folder) if folder.database.exists() else read_database(folder)


@contextmanager
def read_database(folder: ListenerFolder) -> Iterator[Database]:
    """A checked snapshot in memory. The folder may be read-only, or a running daemon's."""
    exists = folder.database.exists()
    memory = sqlite3.connect(":memory:", isolation_level=None) if exists else _new_database(folder)
    with explained(folder), closing(memory):
        if exists:
            with closing(sqlite3.connect(folder.database)) as connection:
                Database(connection, folder).check_length(folder.database)
                connection.backup(memory)
        Database(memory, folder).check()
        with _transaction(memory, folder):
            yield Database(memory, folder)


def _new_database(folder: ListenerFolder) -> sqlite3.Connection:
    """In memory. Its file appears whole, so an empty file always means damage."""
    if folder.backups():  # so it is not new, but lost
        raise _damaged(folder)
    memory = sqlite3.connect(":memory:", isolation_level=None)
    memory.executescript(VERSION_1)
    return memory


@contextmanager
def _transaction(connection: sqlite3.Connection, folder: ListenerFolder) -> Iterator[None]:
    connection.execute("PRAGMA foreign_keys = ON")
    database = Database(connection, folder)
    if not 0 < database.version <= FORMAT_VERSION:
        database.check()
        if database.version > FORMAT_VERSION:
            raise NewerFormat(folder.database)
        connection.executescript(VERSION_1)  # rebuilt from a dump, which leaves the version out
    connection.execute("BEGIN IMMEDIATE")
    for entry in read_later_ratings(folder):
        entry.apply(database)
    yield
    connection.execute("COMMIT")


@contextmanager
def explained(folder: ListenerFolder) -> Iterator[None]:
    """Turns SQLite's errors into ones for the user."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in _DAMAGE or str(error).startswith(_GARBLED):
            raise _damaged(folder) from None
        raise FrissonError(
            f"cannot use {folder.database}: {error}; check the disk and its owner"
        ) from None


def _damaged(folder: ListenerFolder) -> DamagedDatabase:
    return DamagedDatabase(
        f"{folder.database} is damaged; if this folder is a copy, copy it again; otherwise "
        "restart the daemon with this listener, and it goes back to a backup"
    )
