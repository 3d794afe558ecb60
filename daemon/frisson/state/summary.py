"""What the running daemon needs to know from a listener's database."""

import struct
from dataclasses import dataclass, field

from frisson.learning.track_record import RECENT_ACTIONS, RECENT_TRACKS, track_record
from frisson.messages import Action, TrackRecord
from frisson.state.database import LABELLED, DamagedDatabase, Database, open_database
from frisson.state.folder import ListenerFolder
from frisson.state.recovery import damage_in_words, reconcile, replace_damaged
from frisson.state.trainable import count_trainable

_OBJECTIONS = (None, *Action)


def _key(song: str) -> int:
    """Never all zero bytes, as an empty name's hash is: those could match across two entries."""
    return hash((song,))


@dataclass
class Objections:
    """What each song's latest label says must not be done to it, in nine bytes a label."""

    # The hash of a song, then a place in `_OBJECTIONS`. A dict of names would take megabytes.
    _entries: bytearray = field(default_factory=bytearray)

    def add(self, song: str, action: Action | None) -> None:
        self._entries += struct.pack("=qB", _key(song), _OBJECTIONS.index(action))

    def get(self, song: str) -> Action | None:
        at = self._entries.rfind(key := struct.pack("=q", _key(song)))
        return None if at < 0 else _OBJECTIONS[self._entries[at + len(key)]]


@dataclass(frozen=True)
class RatingSummary:
    """Counts of rated songs, the listener's objections, and the model's track record."""

    rated_tracks: int = 0
    # Those of them that have enough recorded EEG for `frisson-train fit`.
    trainable_tracks: int = 0
    # By song: what the listener has said must not be done to it. Their word beats the model's.
    forbidden: Objections = field(default_factory=Objections)
    track_record: TrackRecord | None = None
    problem: str | None = None


def summarise(folder: ListenerFolder, model: str | None, check: bool = False) -> RatingSummary:
    """Summarise a listener's database, after replacing a damaged one.

    The first look at it is a `check`, since a power cut may have come before.
    """
    try:
        return _read_summary(folder, model, check)
    except DamagedDatabase:
        replace_damaged(folder)
        return _read_summary(folder, model, check)


def _read_summary(folder: ListenerFolder, model: str | None, check: bool) -> RatingSummary:
    if not (folder.database.exists() or folder.backups() or any(folder.recordings.glob("*.bdf"))):
        record = track_record([], []) if model else None
        return RatingSummary(track_record=record, problem=damage_in_words(folder))
    # A recording's row is written before its file, so this is no new folder.
    if not (folder.database.exists() or folder.set_aside()):
        raise DamagedDatabase
    with open_database(folder) as database:
        if check:
            database.check()
            reconcile(database)
        return _summary(database, model, damage_in_words(folder))


def _summary(database: Database, model: str | None, problem: str | None) -> RatingSummary:
    # SQLite does the counting, since years of plays would take the memory and the interpreter.
    songs = "SELECT count(DISTINCT song) FROM plays WHERE rating NOT NULL"
    labels = f"SELECT song, rating, undone, action FROM plays WHERE {LABELLED} ORDER BY number"
    forbidden = Objections()
    for song, *label in database.execute(labels):
        forbidden.add(song, _objection(*label))
    return RatingSummary(
        rated_tracks=database.execute(songs).fetchone()[0],
        trainable_tracks=count_trainable(database),
        forbidden=forbidden,
        track_record=bundle_record(database, model) if model else None,
        problem=problem,
    )


def bundle_record(database: Database, model: str) -> TrackRecord:
    # A song that the model may have been fitted on is no test of it. Any recording counts here,
    # since a fit with a short window takes less than `trainable_tracks` asks for.
    trained_on = (
        "SELECT song FROM plays WHERE rating NOT NULL AND model IS NOT :model "
        "AND EXISTS (SELECT 1 FROM recordings WHERE play = plays.id AND kept)"
    )
    judged = (
        "SELECT song, liking, rating FROM plays WHERE model = :model AND liking AND rating "
        f"AND song NOT IN ({trained_on}) ORDER BY number DESC"
    )
    pairs: dict[str, tuple[float, float]] = {}
    for song, liking, rating in database.execute(judged, {"model": model}):
        pairs.setdefault(song, (liking, rating))
        if len(pairs) == RECENT_TRACKS:
            break
    acted = (
        "SELECT undone FROM plays WHERE action NOT NULL AND model = ? ORDER BY number DESC LIMIT ?"
    )
    undone = [bool(undone) for (undone,) in database.execute(acted, (model, RECENT_ACTIONS))]
    return track_record(list(pairs.values()), undone)


def _objection(rating: float | None, undone: bool, action: str | None) -> Action | None:
    if rating is not None and rating != 3:
        return Action.SKIP if rating > 3 else Action.LIKE
    return Action(action) if undone and action else None
