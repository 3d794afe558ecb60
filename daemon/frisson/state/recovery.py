"""Puts a listener's folder right after a power cut, or after damage to its database."""

import logging
import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from frisson.errors import FrissonError
from frisson.process.files import move, set_aside, sync_folder
from frisson.recordings import bdf
from frisson.state.backups import whole_copy
from frisson.state.database import DamagedDatabase, Database, open_database
from frisson.state.folder import ListenerFolder
from frisson.state.rows import RecordingRow, is_recording_name

log = logging.getLogger(__name__)

_RESTORED = ".restored-"
# The file that was open, and those that a player's late report may have been shortening.
_LATEST_RECORDINGS = 8

T = TypeVar("T")


def run_on_database(folder: ListenerFolder, job: Callable[[Database], T]) -> T:
    """Run one of the daemon's transactions. If it meets damage, run it again on the replacement."""
    try:
        with open_database(folder) as database:
            return job(database)
    except DamagedDatabase:
        replace_damaged(folder)
    with open_database(folder) as database:
        return job(database)


def replace_damaged(folder: ListenerFolder) -> None:
    """Set the database aside, and put the newest whole backup in its place if there is one.

    After a cut at any step the database is still damaged or missing, so this runs again.
    """
    copy, suffix, damaged = None, "", []
    for backup in folder.backups():
        try:
            copy, changed = whole_copy(backup, folder), time.localtime(backup.stat().st_mtime)
        except DamagedDatabase:
            damaged.append(backup)
        else:
            suffix = time.strftime(f"{_RESTORED}%Y-%m-%d", changed)
            break
    if not (folder.database.exists() or any(p.name.endswith(suffix) for p in folder.set_aside())):
        folder.database.touch(0o600)  # something must say what happened
    # SQLite would apply these to whichever database came next.
    for ending in ("-journal", "-wal", "-shm"):
        Path(f"{folder.database}{ending}").unlink(missing_ok=True)
    sync_folder(folder.path)
    if folder.database.exists():
        set_aside(folder.database, suffix)
    for backup in damaged:
        backup.unlink() if copy else set_aside(backup, beside=folder.database)
    if copy:
        move(copy, folder.database)
    log.warning("%s", damage_in_words(folder))
    if copy:
        with open_database(folder) as database:
            reconcile(database)


def damage_in_words(folder: ListenerFolder) -> str | None:
    """What became of a damaged database, for as long as that is kept."""
    if not (kept := folder.set_aside()):
        return None
    names = f"{' and '.join(path.name for path in kept)} in {folder.path}"
    if not all(map(was_restored, kept)):
        return f"a damaged log had no backup, and is set aside; recover or remove {names}"
    day = max(path.name.partition(_RESTORED)[2] for path in kept)
    return (
        f"a damaged log was restored from its backup of {day}, and later plays and ratings are "
        f"lost; to clear this, remove {names}"
    )


def was_restored(aside: Path) -> bool:
    """Whether a backup took the place of a database that is set aside."""
    return _RESTORED in aside.name


def reconcile(database: Database) -> None:
    """Make the list of recordings agree with their files, and clear away unfinished work."""
    folder = database.folder
    with suppress(OSError):
        (folder.recordings / bdf.UNFINISHED).unlink(missing_ok=True)
    # Until it is removed, a log that had no backup may yet show that they were rated.
    if all(map(was_restored, folder.set_aside())):
        adopt_recordings(database)
    latest = "SELECT file FROM recordings ORDER BY number DESC LIMIT ?"
    for (name,) in database.execute(latest, (_LATEST_RECORDINGS,)).fetchall():
        with suppress(OSError, FrissonError):
            if is_recording_name(name) and bdf.is_ours(path := folder.recordings / name):
                bdf.mend(path)
    database.create_function("is_there", 1, partial(_holds_anything, str(folder.recordings)))
    database.execute("UPDATE recordings SET kept = NOT kept WHERE kept != is_there(file)")


def _holds_anything(folder: str, name: str) -> bool:
    """It makes no Path, which for years of rows would slow the start."""
    with suppress(OSError):
        return is_recording_name(name) and os.stat(f"{folder}/{name}").st_size > 0  # noqa: PTH116
    return False


def adopt_recordings(database: Database) -> None:
    """List the daemon's recordings that have no row, so that the quota and erasure reach them."""
    query = "SELECT 1 FROM recordings WHERE file = ?"
    paths, was_damaged = database.folder.recordings.iterdir(), database.folder.set_aside()
    for path in sorted(p for p in paths if not database.execute(query, (p.name,)).fetchone()):
        with suppress(OSError):
            # What damaged the database may have damaged a recording's header too.
            if is_recording_name(path.name) and (was_damaged or bdf.is_ours(path)):
                ended = path.stat().st_mtime
                day = time.strftime("%Y-%m-%d", time.localtime(ended))
                database.add_recording(RecordingRow(path.name, "unknown", None, ended, day, False))
