"""What the running daemon needs to know from a listener's database."""

import logging
from dataclasses import dataclass, field

from frisson.learning.track_record import RECENT_ACTIONS, RECENT_TRACKS, track_record
from frisson.messages import Action, TrackRecord
from frisson.process.files import set_aside
from frisson.state.database import DamagedDatabase, Database, PlayRow, open_database
from frisson.state.folder import ListenerFolder

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RatingSummary:
    """Counts of rated songs, the listener's objections, and the model's track record."""

    rated_tracks: int = 0
    # Those of them that have EEG to learn from.
    trainable_tracks: int = 0
    # By song: what the listener has said must not be done to it. Their word beats the model's.
    forbidden: dict[str, Action] = field(default_factory=dict)
    track_record: TrackRecord | None = None
    problem: str | None = None


def summarise(folder: ListenerFolder, model: str | None, check: bool = False) -> RatingSummary:
    """Summarise a listener's database. A damaged one is set aside whole, and a new one begins."""
    if folder.database.exists():
        try:
            with open_database(folder) as database:
                if check and not database.is_whole():
                    raise DamagedDatabase
                return _summary(database, model, _damage(folder))
        except DamagedDatabase:
            aside = set_aside(folder.database)
            folder.database.with_name(f"{folder.database.name}-journal").unlink(missing_ok=True)
            log.warning("the listening log was damaged, and is kept as %s", aside)
    return RatingSummary(
        track_record=track_record([], []) if model else None, problem=_damage(folder)
    )


def _damage(folder: ListenerFolder) -> str | None:
    aside = next(folder.path.glob(f"{folder.database.name}.damaged-*"), None)
    return f"a damaged log is set aside as {aside.name}; recover or remove it" if aside else None


def _summary(database: Database, model: str | None, problem: str | None) -> RatingSummary:
    labelled = database.labelled_plays()
    rated = [play for play in labelled if play.rating is not None]
    trainable = database.trainable_plays()
    objections = {play.song: _objection(play) for play in labelled}
    # A song that the model may have been fitted on is no test of it.
    trained_on = {play.song for play in trainable if play.model != model}
    pairs: dict[str, tuple[float, float]] = {}
    for play in reversed(rated):
        fresh = play.model == model and play.song not in trained_on and len(pairs) < RECENT_TRACKS
        if fresh and play.liking and play.rating:
            pairs.setdefault(play.song, (play.liking, play.rating))
    actions = database.plays_acted_on(model)[-RECENT_ACTIONS:]
    undone = [bool(play.undone) for play in actions]
    return RatingSummary(
        rated_tracks=len({play.song for play in rated}),
        trainable_tracks=len({play.song for play in trainable}),
        forbidden={song: action for song, action in objections.items() if action},
        track_record=track_record(list(pairs.values()), undone) if model else None,
        problem=problem,
    )


def _objection(play: PlayRow) -> Action | None:
    if play.rating is not None and play.rating != 3:
        return Action.SKIP if play.rating > 3 else Action.LIKE
    return Action(play.action) if play.undone and play.action else None
