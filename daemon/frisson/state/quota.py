"""Keeps recordings within their share of the disk. Only what nobody rated is ever deleted."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from frisson.errors import FrissonError
from frisson.state.database import Database, open_database, reopen_database
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.rows import RecordingRow

_RATED, _OPEN, _UNLISTED = "rated tracks", "the recording under way", "files that no log lists"
_REMEDIES = {
    _RATED: ", or use `frisson data erase`",
    _OPEN: "",
    _UNLISTED: ", or remove the recordings of a log that was lost or damaged",
}
# Of the space in use. Whatever takes less is not named as a cause.
_NAMED_SHARE = 0.25


def used_bytes(state: StateFolder) -> int:
    return sum(size for folder in state.listeners() for _, size in _sizes(folder))


def _sizes(folder: ListenerFolder) -> Iterator[tuple[str, int]]:
    for path in folder.recordings.glob("*.bdf"):
        with suppress(FileNotFoundError):
            yield path.name, path.stat().st_size


def why_full(state: StateFolder, spared: str | None) -> str:
    """What takes up the quota once `make_room` has deleted all that it may, and the remedy."""
    taken: Counter[str] = Counter()
    for folder in state.listeners():
        listed = set()
        with suppress(FrissonError), reopen_database(folder) as database:
            listed = {recording.file for recording in database.recordings(only_kept=True)}
        for name, size in _sizes(folder):
            taken[_OPEN if name == spared else _RATED if name in listed else _UNLISTED] += size
    least = _NAMED_SHARE * taken.total()
    causes = [cause for cause, size in taken.most_common() if size >= least] or [_OPEN]
    fill = "fills" if causes == [_OPEN] else "fill"
    return f"{' and '.join(causes)} {fill} the quota; raise quota_mb{_REMEDIES[causes[0]]}"


def unneeded_recordings(database: Database, recordings: list[RecordingRow]) -> list[RecordingRow]:
    """Those that no rating or undo needs."""
    needed = recordings_needed_by({play.id for play in database.labelled_plays()}, recordings)
    return [recording for recording in recordings if recording not in needed]


def recordings_needed_by(plays: set[str], recordings: list[RecordingRow]) -> set[RecordingRow]:
    """The plays' own, and the rest before each."""
    needed, rest = set(), None
    for recording in recordings:
        if recording.kind == "rest":
            rest = recording
        elif recording.play in plays:
            needed.add(recording)
            if rest and rest.day == recording.day:
                needed.add(rest)
    return needed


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
