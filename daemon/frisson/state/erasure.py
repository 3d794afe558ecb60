"""Erases plays and their recordings, for good."""

from contextlib import suppress
from typing import NamedTuple

from frisson.errors import FrissonError, shown
from frisson.process.files import sync_folder
from frisson.process.scratch import discard, remove_leftovers
from frisson.state.backups import discard_backups
from frisson.state.database import Database
from frisson.state.erasure_log import Scope, log_erasure
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.later_ratings import forget_later_ratings
from frisson.state.quota import unneeded_recordings
from frisson.state.recovery import adopt_recordings, was_restored
from frisson.state.rows import PlayRow, RecordingRow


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
    adopt_recordings(database)
    recordings = unneeded_recordings(database, database.recordings())
    return _erase(folder, database, "unrated", database.unlabelled_plays(), recordings)


def erase_listener(state: StateFolder, folder: ListenerFolder) -> None:
    with state.as_owner():
        log_erasure(folder, "all")
    discard(folder.path, state.path)
    remove_leftovers(state.path)


def _erase(
    folder: ListenerFolder,
    database: Database,
    scope: Scope,
    plays: list[PlayRow],
    recordings: list[RecordingRow],
) -> Erased:
    database.check()  # if it is damaged, the backups are all that there is
    ids = {play.id for play in plays}
    # The copies go first. After a cut the play is still listed, and can be erased again.
    discard_backups(folder)
    remove_leftovers(folder.path)
    for aside in folder.set_aside():
        # Nothing can be cut out of it. One that had no backup stays if it does not hold this play.
        if scope != "play" or was_restored(aside) or plays[0].id.encode() in aside.read_bytes():
            aside.unlink()
    for recording in recordings:
        (folder.recordings / recording.file).unlink(missing_ok=True)
        database.erase_recording(recording.file)
    sync_folder(folder.path)
    sync_folder(folder.recordings)
    for play_id in ids:
        database.erase_play(play_id)
    log_erasure(folder, scope, sorted(ids))
    with suppress(OSError):  # what is left names no play, and so does nothing
        forget_later_ratings(folder, ids)
    return Erased(len(plays), len(recordings))
