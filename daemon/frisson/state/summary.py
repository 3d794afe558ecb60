"""What the running daemon needs to know from a listener's log."""

import logging
from dataclasses import dataclass, field

from frisson.messages import Action, TrackRecord
from frisson.process.files import set_aside
from frisson.state.database import HAS_EEG, DamagedDatabase, Database, PlayRow, open_database
from frisson.state.folder import ListenerFolder
from frisson.state.track_record import RECENT_ACTIONS, RECENT_TRACKS, track_record

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Summary:
    rated_tracks: int = 0
    # Those of them that have EEG to learn from.
    trainable_tracks: int = 0
    # By song: what the listener has said must not be done to it. Their word beats the model's.
    forbidden: dict[str, Action] = field(default_factory=dict)
    record: TrackRecord | None = None
    problem: str | None = None


def summarise(home: ListenerFolder, model: str | None, check: bool = False) -> Summary:
    """A damaged log is set aside whole, and a new one begins."""
    if home.log.exists():
        try:
            with open_database(home) as its_log:
                if check and not its_log.is_whole():
                    raise DamagedDatabase
                return _summary(its_log, model, _damage(home))
        except DamagedDatabase:
            aside = set_aside(home.log)
            home.log.with_name(f"{home.log.name}-journal").unlink(missing_ok=True)
            log.warning("the listening log was damaged, and is kept as %s", aside)
    return Summary(record=track_record([], []) if model else None, problem=_damage(home))


def _damage(home: ListenerFolder) -> str | None:
    aside = next(home.path.glob(f"{home.log.name}.damaged-*"), None)
    return f"a damaged log is set aside as {aside.name}; recover or remove it" if aside else None


def _summary(its_log: Database, model: str | None, problem: str | None) -> Summary:
    judged = its_log.plays("rating NOT NULL OR undone")
    rated = [play for play in judged if play.rating is not None]
    trainable = its_log.plays(f"rating NOT NULL AND {HAS_EEG}")
    objections = {play.song: _objection(play) for play in judged}
    # A song that the model may have been fitted on is no test of it.
    seen = {play.song for play in trainable if play.model != model}
    pairs: dict[str, tuple[float, float]] = {}
    for play in reversed(rated):
        fresh = play.model == model and play.song not in seen and len(pairs) < RECENT_TRACKS
        if fresh and play.liking and play.rating:
            pairs.setdefault(play.song, (play.liking, play.rating))
    actions = its_log.plays("action NOT NULL AND model = ?", model)[-RECENT_ACTIONS:]
    undone = [bool(play.undone) for play in actions]
    return Summary(
        rated_tracks=len({play.song for play in rated}),
        trainable_tracks=len({play.song for play in trainable}),
        forbidden={song: action for song, action in objections.items() if action},
        record=track_record(list(pairs.values()), undone) if model else None,
        problem=problem,
    )


def _objection(play: PlayRow) -> Action | None:
    if play.rating is not None and play.rating != 3:
        return Action.SKIP if play.rating > 3 else Action.LIKE
    return Action(play.action) if play.undone and play.action else None
