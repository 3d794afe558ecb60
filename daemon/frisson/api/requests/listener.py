"""`request/listener`: say who is listening."""

from collections.abc import Awaitable
from typing import Annotated

from pydantic import AfterValidator

from frisson.api.context import Context, Data
from frisson.api.payloads import Payload
from frisson.api.replies import with_rated_tracks, with_saved
from frisson.music.listener import listener_name


class SetListener(Payload):
    """A listener's name, in any letter case. A new name is a new listener."""

    name: Annotated[str, AfterValidator(listener_name)]


def handle(context: Context, request: SetListener) -> Awaitable[Data]:
    saving = context.controller.select_listener(request.name, context.clock())
    saved = with_saved({"name": context.listeners.current}, saving)
    return with_rated_tracks(context, saved)
