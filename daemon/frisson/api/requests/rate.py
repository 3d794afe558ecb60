"""`request/rate`: rate the play that is under way, or an earlier one."""

from collections.abc import Awaitable
from typing import Self

from pydantic import Field, model_validator

from frisson.api.context import Context, Data
from frisson.api.payloads import MAX_PLAYS_BACK, Payload, Rating, Text, TrackId
from frisson.api.replies import with_rated_tracks
from frisson.errors import FrissonError, shown
from frisson.messages import TrackName
from frisson.music.play import Play
from frisson.state.database import Database
from frisson.state.storage import require_storage


class Rate(Payload):
    """A rating, and its play: so many back, by id, by the track's id, or else the latest."""

    rating: Rating
    back: int | None = Field(None, ge=0, le=MAX_PLAYS_BACK)
    play: Text | None = None
    track: TrackId | None = None

    @model_validator(mode="after")
    def _names_one_play(self) -> Self:
        if sum(target is not None for target in (self.back, self.play, self.track)) > 1:
            raise ValueError("give only one of back, play and track")
        return self


def handle(context: Context, request: Rate) -> Awaitable[Data]:
    storage = require_storage(context.storage)
    if recent := _find(context.controller.recent_plays(), request):
        request = Rate(rating=request.rating, play=recent.id)
    elif request.play is None and request.track is None:
        # The database has gaps where nothing was recorded, so counting back in it would be a guess.
        raise FrissonError(
            "no such track has played since the daemon started; name it by its `play`, "
            "which `frisson data list` shows"
        )

    learns = {"learn": True} if context.listeners.is_on("learn") else {}

    def save(database: Database) -> Data:
        if recent:
            database.save_play(recent)
        return {**rate_in_database(database, request), **learns}

    context.controller.before_rating(recent)
    return with_rated_tracks(context, storage.transact(context.listeners.current, save))


def rate_in_database(database: Database, request: Rate) -> Data:
    """Rate a stored play. `frisson rate` calls this itself when there is no daemon to ask."""
    if request.play is not None:
        play = database.play(request.play)
    else:
        play = database.latest_play(request.back or 0, request.track)
    if play is None:
        named = request.play or request.track
        raise FrissonError(
            f"no play of {shown(named)} is known; `frisson data list` shows those that are"
            if named
            else "no such track has been played; is a player connected?"
        )
    database.rate(play.id, request.rating)
    return {
        "track": TrackName(id=play.track, title=play.title, artist=play.artist, play=play.id),
        "rating": request.rating,
        "recorded": database.has_eeg(play.id),
        "measured": database.has_signals(play.id),
    }


def _find(newest_first: list[Play], request: Rate) -> Play | None:
    if request.play is not None:
        return next((play for play in newest_first if play.id == request.play), None)
    if request.track is not None:
        return next((play for play in newest_first if play.track.id == request.track), None)
    return next(iter(newest_first[request.back or 0 :]), None)
