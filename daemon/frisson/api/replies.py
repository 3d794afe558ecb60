"""Ways for a request's handler to finish."""

from collections.abc import Awaitable

from frisson.api.context import Context, Data


async def answer_now(data: Data) -> Data:
    return data


async def with_saved(data: Data, saving: Awaitable[bool]) -> Data:
    """Add `saved`: whether the change will outlive a restart."""
    return {**data, "saved": await saving}


async def with_rated_tracks(context: Context, work: Awaitable[Data]) -> Data:
    """Add `rated_tracks`, counted once the work is done and the learner has taken it in."""
    data = await work
    listeners, learning = context.listeners, context.learning
    await listeners.refresh()
    await learning.settled()
    return {**data, "rated_tracks": listeners.summary.rated_tracks}
