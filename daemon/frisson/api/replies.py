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

    async def noted() -> Data:
        data = await saving
        if context.listeners.current == listener:
            change = {key: data[key] for key in LastRating.__annotations__}
            recent.last_rating = cast(LastRating, change)
            context.changes.publish(
                Rated(recent.last_rating["track"], recent.last_rating["rating"])
            )
            recent.can_unrate = can_unrate and data["rating"] != data["replaced"]
        return data

    return with_rated_tracks(context, noted())


async def with_rated_tracks(context: Context, work: Awaitable[Data]) -> Data:
    """Add `rated_tracks`, counted once the work is done and the learner has taken it in."""
    data = await work
    listeners, learning = context.listeners, context.learning
    await listeners.refresh()
    await learning.settled()
    return {**data, "rated_tracks": listeners.summary.rated_tracks}
