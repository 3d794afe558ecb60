"""Keeps recordings within their share of the disk. Only what nobody rated is ever deleted."""

from contextlib import ExitStack, suppress

from frisson.errors import FrissonError
from frisson.state.database import Database, RecordingRow, open_database
from frisson.state.folder import ListenerFolder, StateFolder


def used_bytes(state: StateFolder) -> int:
    total = 0
    for folder in state.listeners():
        for path in folder.recordings.glob("*.bdf"):
            with suppress(FileNotFoundError):
                total += path.stat().st_size
    return total


def unneeded_recordings(database: Database, recordings: list[RecordingRow]) -> list[RecordingRow]:
    """Those that no rating or undo needs. A rated track needs the rest before it too."""
    labelled = {play.id for play in database.labelled_plays()}
    needed, rest = set(), None
    for recording in recordings:
        if recording.kind == "rest":
            rest = recording
        elif recording.play in labelled:
            needed.add(recording)
            if rest and rest.day == recording.day:
                needed.add(rest)
    return [recording for recording in recordings if recording not in needed]


def make_room(state: StateFolder, most_bytes: int, spared: str | None) -> int:
    """Delete the oldest unneeded recordings, of any listener, down to a size. Returns the size."""
    used = used_bytes(state)
    if used <= most_bytes:
        return used
    # The databases stay locked, so that a rating cannot land between the choice and the deletion.
    with ExitStack() as locked:
        candidates: list[tuple[RecordingRow, ListenerFolder, Database]] = []
        for folder in state.listeners():
            with suppress(FrissonError):  # what a damaged database listed may be rated, so it stays
                database = locked.enter_context(open_database(folder))
                unneeded = unneeded_recordings(database, database.recordings(only_kept=True))
                candidates += [(recording, folder, database) for recording in unneeded]
        for recording, folder, database in sorted(candidates, key=lambda found: found[0].started):
            if used > most_bytes and recording.file != spared:
                path = folder.recordings / recording.file
                with suppress(FileNotFoundError):
                    used -= path.stat().st_size
                    path.unlink()
                database.mark_deleted(recording)
    return used
