"""Erases plays and their recordings, for good."""

from typing import NamedTuple

from frisson.errors import FrissonError, shown
from frisson.state.database import Database, PlayRow, RecordingRow, open_database
from frisson.state.folder import ListenerFolder
from frisson.state.quota import unneeded_recordings


class Erased(NamedTuple):
    """How many plays and recordings were erased."""

    plays: int
    recordings: int


def erase_play(folder: ListenerFolder, play_id: str) -> Erased:
    with open_database(folder) as database:
        if (play := database.play(play_id)) is None:
            raise FrissonError(f"there is no play {shown(play_id)}; see `frisson data list`")
        recordings = [row for row in database.recordings() if row.play == play_id]
        return _erase(folder, database, [play], recordings)


def erase_unrated(folder: ListenerFolder) -> Erased:
    """Erase all that no rating or undo needs."""
    with open_database(folder) as database:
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
