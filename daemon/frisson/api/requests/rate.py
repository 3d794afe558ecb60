"""`request/rate`: rate the play that is under way, or an earlier one."""

from collections.abc import Awaitable
from typing import Self

from pydantic import Field, field_validator, model_validator

from frisson.api.context import Context, Data
from frisson.api.payloads import MAX_PLAYS_BACK, Payload, Rating, Text, TrackId
from frisson.api.replies import with_last_rating
from frisson.errors import FrissonError, shown
from frisson.listening.recent_plays import FRESH_S, RecentPlays
from frisson.music.play import Play
from frisson.music.urls import without_secrets
from frisson.state.database import Database
from frisson.state.storage import require_storage
from frisson.state.trainable import is_play_trainable


class Rate(Payload):
    """A rating, and its play: so many back, by id, by the track's id, or the one just heard."""

    rating: Rating
    back: int | None = Field(None, ge=0, le=MAX_PLAYS_BACK)
    play: Text | None = None
    track: TrackId | None = None

    @field_validator("track")
    @classmethod
    def _is_as_stored(cls, value: str | None) -> str | None:
        return value and without_secrets(value)

    @model_validator(mode="after")
    def _names_one_play(self) -> Self:
        if sum(target is not None for target in (self.back, self.play, self.track)) > 1:
            raise ValueError("give only one of back, play and track")
        return self


def handle(context: Context, request: Rate) -> Awaitable[Data]:
    storage, controller = require_storage(context.storage), context.controller
    meant = controller.meant_play(context.clock())
    recent = _find(controller.recent, request, meant)
    # Counting back from a track that is not known may go astray.
    guessed = request.back is not None and meant is None
    learns = {"learn": True} if context.listeners.is_on("learn") else {}

    def save(database: Database) -> Data:
        if recent:
            database.save_play(recent)
        named = Rate(rating=request.rating, play=recent.id) if recent else request
        return {**rate_in_database(database, named, guessed), **learns}

    names_none = (request.back, request.play, request.track) == (None, None, None)
    if names_none and recent is not controller.recent.back(0):
        controller.recent.rated_late = recent
    controller.before_rating(recent)
    return with_last_rating(context, storage.transact(context.listeners.current, save))


def rate_in_database(database: Database, request: Rate, guessed: bool = False) -> Data:
    """Rate a stored play. If it is only `guessed` to be the one meant, no rating is replaced.

    `frisson rate` calls this itself when there is no daemon to ask.
    """
    if request.play is not None:
        play = database.play(request.play)
    else:
        play = database.latest_play(request.back or 0, request.track)
    if play is None:
        raise unknown_play(request.play or request.track)
    if guessed and play.rating not in (None, request.rating):
        raise FrissonError(
            f"what is playing is not known, and counting back reaches {shown(play.name)}, which is "
            f"rated {play.rating:g}; to change that, name its play, {play.id}"
        )
    return {
        "track": play.track_name,
        "rating": request.rating,
        "replaced": database.rate(play.id, request.rating),
        "recorded": any(recording.kept for recording in database.recordings_of(play.id)),
        "trainable": is_play_trainable(database, play.id),
        "measured": database.has_signals(play.id),
    }


def unknown_play(named: str | None) -> FrissonError:
    what = f"no play of {shown(named)} is known" if named else "fewer plays than that are stored"
    return FrissonError(f"{what}; `frisson data list` shows those that are")


def _find(recent: RecentPlays, request: Rate, meant: Play | None) -> Play | None:
    """The play, or None if it is named and must be looked for in the database."""
    if request.play is not None:
        return recent.by_id(request.play)
    if request.track is not None:
        return recent.of_track(request.track)
    # The database has gaps where nothing was stored, so counting back in it would be a guess.
    if play := meant if request.back is None else recent.back(request.back):
        return play
    if recent.latest_is_erased and not request.back:
        cause = "the latest play has been erased; for an earlier one,"
    elif not recent.newest_first():
        cause = "no player has said what is playing; start a track, see `frisson doctor`, or"
    elif request.back is None:
        cause = f"the player is out of reach, or has been silent for {FRESH_S // 60} minutes;"
    else:
        cause = "no such track has played since the daemon started;"
    raise FrissonError(f"{cause} name the `play`, which `frisson data list` shows")
