"""Ways for a request's handler to finish."""

from collections.abc import Awaitable

from frisson.api.context import Data
from frisson.listening.listeners import Listeners


async def answer_now(data: Data) -> Data:
    return data


async def with_saved(data: Data, saving: Awaitable[bool]) -> Data:
    """Add `saved`: whether the change will outlive a restart."""
    return {**data, "saved": await saving}


async def with_rated_tracks(listeners: Listeners, work: Awaitable[Data]) -> Data:
    """Add `rated_tracks`, counted after the work is done."""
    data = await work
    await listeners.refresh()
    return {**data, "rated_tracks": listeners.summary.rated_tracks}
