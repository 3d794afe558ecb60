"""Rolling backups of a listener's database."""

import logging
import os
import shutil
import sqlite3
import time
from collections import defaultdict, deque
from contextlib import closing
from pathlib import Path

from frisson.errors import FrissonError
from frisson.process.files import make_folder, move, sync_file
from frisson.process.scratch import discard
from frisson.state.database import Database, explained, open_database
from frisson.state.folder import RESERVE_BYTES, ListenerFolder

log = logging.getLogger(__name__)

BACKUP_EVERY_S = 12 * 3600
_KEPT = 2
_UNFINISHED = ".unfinished"


class BackupSchedule:
    """Keeps both backups recent, so that either one alone lacks less than a day.

    A Pi's clock stands still while it is off, so a backup from before this start counts as old.
    """

    def __init__(self) -> None:
        self._made: defaultdict[Path, deque[float]] = defaultdict(lambda: deque(maxlen=_KEPT))

    def back_up_if_due(self, folder: ListenerFolder) -> None:
        """Call at the start, after each change, and now and then in between."""
        made = self._made[folder.path]
        recent = sum(0 <= time.time() - when < BACKUP_EVERY_S for when in made)
        if min(recent, len(folder.backups())) < _KEPT and back_up(folder):
            made.append(time.time())


def back_up(folder: ListenerFolder) -> bool:
    """Replace the older backup, unless there is nothing new or no room. Returns whether it did."""
    if not folder.database.exists():
        return False
    # The lock keeps an erasure from crossing.
    with open_database(folder) as database:
        # The copy reads through another connection, which pending later ratings would shut out.
        database.execute("COMMIT")
        database.execute("BEGIN IMMEDIATE")
        earlier, status = folder.backups(), folder.database.stat()
        if earlier and earlier[0].stat().st_mtime_ns == status.st_mtime_ns:
            return False
        if shutil.disk_usage(folder.path).free < RESERVE_BYTES + status.st_size:
            return False
        if database.latest_play() is None:
            return False
        number = int(earlier[0].stem) + 1 if earlier else 1
        try:
            make_folder(folder.backup_folder)
            copy = whole_copy(folder.database, folder)
            # A backup bears the time of the last change that it holds.
            os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))
            move(copy, folder.backup_folder / f"{number}.db")
            for old in earlier[_KEPT - 1 :]:
                old.unlink()
        except (OSError, FrissonError) as error:
            database.check()
            log.warning("the listening log could not be backed up (%s)", error)
            return False
    return True


def discard_backups(folder: ListenerFolder) -> None:
    if folder.backup_folder.exists():
        discard(folder.backup_folder, folder.path)


def whole_copy(source: Path, folder: ListenerFolder) -> Path:
    """A checked and synced copy of a database, to be moved."""
    copy = folder.backup_folder / _UNFINISHED
    copy.unlink(missing_ok=True)
    copy.touch(0o600)
    try:
        # Through SQLite, since closing the file by other means would drop this process's locks.
        with (
            explained(folder),
            closing(sqlite3.connect(source)) as reader,
            closing(sqlite3.connect(copy)) as writer,
        ):
            writer.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -128")
            reader.execute("PRAGMA cache_size = -128")
            Database(reader, folder).check_length(source)
            reader.backup(writer)
            Database(writer, folder).check()
        sync_file(copy)
    except BaseException:
        copy.unlink()
        raise
    return copy
