"""Ways for a request's handler to finish."""

from collections.abc import Awaitable
from typing import cast

from frisson.api.context import Context, Data
from frisson.changes import Rated
from frisson.messages import LastRating


async def answer_now(data: Data) -> Data:
    return data


async def with_saved(data: Data, saving: Awaitable[bool]) -> Data:
    """Add `saved`: whether the change will outlive a restart."""
    return {**data, "saved": await saving}


def with_last_rating(
    context: Context, saving: Awaitable[Data], can_unrate: bool = True
) -> Awaitable[Data]:
    """Once a rating is saved, have `status` say which play it changed. Adds `rated_tracks`."""
    listener, recent = context.listeners.current, context.controller.recent
    recent.saving += 1

    async def noted() -> Data:
        try:
            data = await saving
        finally:
            recent.saving -= 1
        if context.listeners.current == listener:
            change = cast(LastRating, {key: data[key] for key in LastRating.__annotations__})
            recent.note_rating(change, can_unrate)
            context.changes.publish(Rated(change["track"], change["rating"]))
        return data

    return with_rated_tracks(context, noted())


async def with_rated_tracks(context: Context, work: Awaitable[Data]) -> Data:
    """Add `rated_tracks`, counted once the work is done and the learner has taken it in."""
    data = await work
    listeners, learning = context.listeners, context.learning
    await listeners.refresh()
    await learning.settled()
    return {**data, "rated_tracks": listeners.summary.rated_tracks}
