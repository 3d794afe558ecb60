"""Keeps recordings within their share of the disk. Only what nobody rated is ever deleted."""

from contextlib import ExitStack, suppress

from frisson.errors import FrissonError
from frisson.state.database import Database, RecordingRow, open_database
from frisson.state.folder import ListenerFolder, StateFolder


def used_bytes(folder: StateFolder) -> int:
    total = 0
    for home in folder.listeners():
        for path in home.recordings.glob("*.bdf"):
            with suppress(FileNotFoundError):
                total += path.stat().st_size
    return total


def unrated(log: Database, condition: str = "1") -> list[RecordingRow]:
    """Recordings that no rating needs. A rated track needs the rest before it too."""
    judged = {play.id for play in log.plays("rating NOT NULL OR undone")}
    recordings = log.recordings(condition)
    needed, rest = set(), None
    for recording in recordings:
        if recording.kind == "rest":
            rest = recording
        elif recording.play in judged:
            needed.add(recording)
            if rest and rest.day == recording.day:
                needed.add(rest)
    return [recording for recording in recordings if recording not in needed]


def make_room(folder: StateFolder, most_bytes: int, spared: str | None) -> int:
    """Delete the oldest, whoever's they are, down to a size. Returns the size that is left."""
    used = used_bytes(folder)
    if used <= most_bytes:
        return used
    # The logs stay locked, so that a rating cannot land between the choice and the deletion.
    with ExitStack() as logs:
        candidates: list[tuple[RecordingRow, ListenerFolder, Database]] = []
        for home in folder.listeners():
            with suppress(FrissonError):  # what a damaged log listed may be rated, so it stays
                log = logs.enter_context(open_database(home))
                candidates += [(each, home, log) for each in unrated(log, "kept")]
        for recording, home, log in sorted(candidates, key=lambda each: each[0].started):
            if used > most_bytes and recording.file != spared:
                path = home.recordings / recording.file
                with suppress(FileNotFoundError):
                    used -= path.stat().st_size
                    path.unlink()
                log.mark_deleted(recording)
    return used
