"""Rolling backups of a listener's database, and going back to one when it is damaged."""

import logging
import os
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from frisson.process.files import set_aside
from frisson.state.database import (
    DamagedDatabase,
    Database,
    RecordingRow,
    is_recording_name,
    open_database,
)
from frisson.state.folder import ListenerFolder
from frisson.state.recorder import RESERVE_BYTES

log = logging.getLogger(__name__)

BACKUP_EVERY_S = 12 * 3600
_KEPT = 2
_UNFINISHED = ".unfinished"


def back_up_if_due(database: Database) -> None:
    """Call in a transaction that has changed nothing. Its lock keeps an erasure from crossing."""
    folder = database.folder
    earlier = folder.backups()
    # A Pi's clock can jump either way.
    if earlier and abs(time.time() - earlier[0].stat().st_mtime) < BACKUP_EVERY_S:
        return
    if shutil.disk_usage(folder.path).free < RESERVE_BYTES + folder.database.stat().st_size:
        return
    if database.latest_play() is None:
        return
    if not database.is_whole():
        raise DamagedDatabase
    number = int(earlier[0].stem) + 1 if earlier else 1
    try:
        folder.backup_folder.mkdir(0o700, exist_ok=True)
        _whole_copy(folder.database, folder).rename(folder.backup_folder / f"{number}.db")
        for old in earlier[_KEPT - 1 :]:
            old.unlink()
    except (OSError, sqlite3.Error) as error:
        log.warning("the listening log could not be backed up (%s)", error)


def discard_backups(folder: ListenerFolder) -> None:
    """For an erasure. A daemon makes a new one as soon as it sees the change."""
    with suppress(FileNotFoundError):
        shutil.rmtree(folder.backup_folder)


def replace_damaged(folder: ListenerFolder) -> None:
    """Set the database aside, and put the newest whole backup in its place if there is one."""
    restored = backed_up = None
    for backup in folder.backups():
        try:
            backed_up, restored = backup.stat().st_mtime, _whole_copy(backup, folder)
            break
        except sqlite3.OperationalError as error:  # the disk, and not the backup
            raise OSError(f"{backup} could not be restored: {error}") from None
        except sqlite3.DatabaseError:
            backup.unlink()
    folder.database.touch(0o600)
    aside = set_aside(folder.database)
    folder.database.with_name(f"{folder.database.name}-journal").unlink(missing_ok=True)
    log.warning("the listening log was damaged, and is kept as %s", aside)
    if restored:
        restored.rename(folder.database)
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(backed_up))
        aside.rename(f"{aside}.restored-{when[:10]}")
        log.warning("it is restored from the backup of %s; what came after that is lost", when)
        with open_database(folder) as database:
            _adopt_recordings(database)


def damage_in_words(folder: ListenerFolder) -> str | None:
    """What became of a damaged database, for as long as that is kept."""
    kept = folder.path.glob(f"{folder.database.name}.damaged-*")
    if (aside := max(kept, key=lambda path: path.stat().st_ctime, default=None)) is None:
        return None
    _, restored, day = aside.name.partition(".restored-")
    if restored:
        return (
            f"a damaged log was restored from its backup of {day}, and later plays are lost; "
            f"remove {aside.name} to clear this"
        )
    return f"a damaged log is set aside as {aside.name}; recover or remove it"


def _whole_copy(source: Path, folder: ListenerFolder) -> Path:
    """A checked and synced copy, to be renamed."""
    copy = folder.backup_folder / _UNFINISHED
    copy.unlink(missing_ok=True)
    copy.touch(0o600)
    # Through SQLite, since closing the file by other means would drop this process's locks on it.
    with closing(sqlite3.connect(source)) as reader, closing(sqlite3.connect(copy)) as writer:
        writer.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -128")
        reader.execute("PRAGMA cache_size = -128")
        reader.backup(writer)
        written = Database(writer, folder)
        if not (written.version and written.is_whole()):
            raise sqlite3.DatabaseError("it is damaged")
    with copy.open("r+b") as file:
        os.fsync(file.fileno())
    return copy


def _adopt_recordings(database: Database) -> None:
    """List the recordings that were made after the backup, so that the quota can delete them."""
    listed = {recording.file for recording in database.recordings()}
    for path in sorted(database.folder.recordings.glob("*.bdf")):
        if path.name not in listed and is_recording_name(path.name):
            ended = path.stat().st_mtime
            day = time.strftime("%Y-%m-%d", time.localtime(ended))
            database.add_recording(RecordingRow(path.name, "unknown", None, ended, day, False))
