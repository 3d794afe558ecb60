"""Erases plays and their recordings, for good."""

from typing import NamedTuple

from frisson.errors import FrissonError, shown
from frisson.state.database import Database, PlayRow, RecordingRow
from frisson.state.folder import ListenerFolder
from frisson.state.quota import unneeded_recordings


class Erased(NamedTuple):
    """How many plays and recordings were erased."""

    plays: int
    recordings: int


def erase_play(database: Database, folder: ListenerFolder, play_id: str) -> Erased:
    if (play := database.play(play_id)) is None:
        raise FrissonError(f"there is no play {shown(play_id)}; see `frisson data list`")
    return _erase(folder, database, [play], database.recordings_of(play_id))


def erase_unrated(database: Database, folder: ListenerFolder) -> Erased:
    """Erase all that no rating or undo needs."""
    recordings = unneeded_recordings(database, database.recordings())
    return _erase(folder, database, database.unlabelled_plays(), recordings)


def _erase(
    folder: ListenerFolder, database: Database, plays: list[PlayRow], recordings: list[RecordingRow]
) -> Erased:
    for recording in recordings:
        (folder.recordings / recording.file).unlink(missing_ok=True)
        database.erase_recording(recording.file)
    for play in plays:
        database.erase_play(play.id)
    return Erased(len(plays), len(recordings))
