"""`request/unrate`: take a rating back. The one that it replaced, if any, stands again."""

from collections.abc import Awaitable

from frisson.api.context import Context, Data
from frisson.api.payloads import Payload, Text
from frisson.api.replies import with_last_rating
from frisson.api.requests.rate import unknown_play
from frisson.errors import FrissonError, shown
from frisson.state.database import Database
from frisson.state.storage import require_storage


class Unrate(Payload):
    """The play, or else the one that was last rated."""

    play: Text | None = None


def handle(context: Context, request: Unrate) -> Awaitable[Data]:
    storage, recent = require_storage(context.storage), context.controller.recent
    if request.play is not None:
        play = request.play
    elif recent.saving:
        raise FrissonError("a rating is still being saved; send this again")
    elif (last := recent.last_rating) and recent.can_unrate:
        play = last["track"]["play"]
    else:
        raise FrissonError("there is no new rating to take back; name the `play`")
    saving = storage.revisit(context.listeners.current, lambda db: unrate_in_database(db, play))
    return with_last_rating(context, saving, can_unrate=False)


def unrate_in_database(database: Database, play_id: str) -> Data:
    if (play := database.play(play_id)) is None:
        raise unknown_play(play_id)
    if play.rating is None:
        raise FrissonError(f"{shown(play.name)} has no rating to take back")
    return {"track": play.track_name, "rating": database.unrate(play.id), "replaced": play.rating}
