"""`forget`, on the local socket alone: `frisson data erase` is about to erase some plays."""

from collections.abc import Awaitable

from frisson.api.context import Context, Data
from frisson.api.payloads import Payload, Text
from frisson.api.replies import answer_now, with_rated_tracks


class Forget(Payload):
    """One play; or else all of a listener's, or those of them that are not rated."""

    listener: Text
    play: Text | None = None
    unrated: bool = False


def handle(context: Context, request: Forget) -> Awaitable[Data]:
    """It is answered once all that was still to be written of those plays is on the disk."""
    controller = context.controller
    ids = [] if request.play is None else [request.play]
    if not ids and request.listener.casefold() == context.listeners.current.casefold():
        plays = filter(None, [*controller.recent.newest_first(), context.actions.undoable])
        ids = [play.id for play in plays if not (request.unrated and play.rated)]
    for play_id in ids:
        controller.forget(play_id, context.clock())
    return with_rated_tracks(context, answer_now({}))
