"""Erases plays and their recordings, for good."""

import shutil
from contextlib import suppress
from typing import NamedTuple

from frisson.errors import FrissonError, shown
from frisson.state.backups import discard_backups
from frisson.state.database import Database, PlayRow, RecordingRow
from frisson.state.erasure_log import Scope, log_erasure
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.later_ratings import forget_later_ratings
from frisson.state.quota import unneeded_recordings


class Erased(NamedTuple):
    """How many plays and recordings were erased."""

    plays: int
    recordings: int


def erase_play(database: Database, folder: ListenerFolder, play_id: str) -> Erased:
    if (play := database.play(play_id)) is None:
        raise FrissonError(f"there is no play {shown(play_id)}; see `frisson data list`")
    return _erase(folder, database, "play", [play], database.recordings_of(play_id))


def erase_unrated(database: Database, folder: ListenerFolder) -> Erased:
    """Erase all that no rating or undo needs."""
    recordings = unneeded_recordings(database, database.recordings())
    return _erase(folder, database, "unrated", database.unlabelled_plays(), recordings)


def erase_listener(state: StateFolder, folder: ListenerFolder) -> None:
    with state.as_owner():
        log_erasure(folder, "all")
    # First, since a running daemon that opened them would put the folders back.
    discard_backups(folder)
    folder.database.unlink(missing_ok=True)
    shutil.rmtree(folder.path)


def _erase(
    folder: ListenerFolder,
    database: Database,
    scope: Scope,
    plays: list[PlayRow],
    recordings: list[RecordingRow],
) -> Erased:
    discard_backups(folder)
    for recording in recordings:
        (folder.recordings / recording.file).unlink(missing_ok=True)
        database.erase_recording(recording.file)
    ids = {play.id for play in plays}
    for play_id in ids:
        database.erase_play(play_id)
    log_erasure(folder, scope, sorted(ids))
    with suppress(OSError):  # what is left names no play, and so does nothing
        forget_later_ratings(folder, ids)
    return Erased(len(plays), len(recordings))
