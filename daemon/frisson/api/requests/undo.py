"""`request/undo`: the last like or skip was wrong."""

from collections.abc import Awaitable

from frisson.api.context import Context, Data
from frisson.api.payloads import Payload, Rating, Text
from frisson.api.replies import with_last_rating, with_rated_tracks
from frisson.errors import FrissonError
from frisson.state.database import Database
from frisson.state.storage import require_storage


class Undo(Payload):
    """An undo, with the rating that the track deserved if the listener gives one."""

    rating: Rating | None = None
    # If it is given, the undo is refused once another play has been acted on.
    play: Text | None = None


def handle(context: Context, request: Undo) -> Awaitable[Data]:
    storage = require_storage(context.storage)
    if (last := context.actions.undoable) and request.play not in (None, last.id):
        raise FrissonError("another track has been liked or skipped since; rate this one instead")
    play, reverse = context.actions.undo()
    play.stored = True
    context.controller.before_rating(play if request.rating is not None else None)

    def save(database: Database) -> Data:
        database.save_play(play)
        database.mark_undone(play.id)
        replaced = None if request.rating is None else database.rate(play.id, request.rating)
        return {"track": play.name, "rating": request.rating, "replaced": replaced}

    counted = with_rated_tracks if request.rating is None else with_last_rating
    saving = counted(context, storage.transact(play.listener, save))

    async def finish() -> Data:
        # The correction first: a track that comes back must not be skipped again.
        rated_tracks = (await saving)["rated_tracks"]
        data = {"track": play.name, "action": play.action, "rated_tracks": rated_tracks}
        return {**data, "reversed": reverse is not None and await reverse()}

    return finish()
