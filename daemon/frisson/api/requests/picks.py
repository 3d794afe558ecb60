"""`request/picks`: the songs that the listener is likeliest to enjoy."""

from pydantic import Field

from frisson.api.context import Context, Data
from frisson.api.payloads import DEFAULT_PICKS, MAX_PICKS, Payload


class Picks(Payload):
    """How many, and whether to store them as the player's playlist of picks."""

    count: int = Field(DEFAULT_PICKS, ge=1, le=MAX_PICKS)
    store: bool = False


async def handle(context: Context, request: Picks) -> Data:
    picks, problem = await context.picker.best(request.count)
    if request.store:
        await context.picker.store_playlist(picks)
    return {"picks": picks, "problem": problem}
