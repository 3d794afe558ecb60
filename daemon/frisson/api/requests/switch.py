"""`request/learn`, `record` and the like: set one of the current listener's switches."""

from collections.abc import Awaitable

from frisson.api.context import Context, Data
from frisson.api.payloads import Payload
from frisson.api.replies import with_saved
from frisson.state.preferences import Switch


class SetSwitch(Payload):
    """The switch's new position."""

    on: bool


def handle(switch: Switch, context: Context, request: SetSwitch) -> Awaitable[Data]:
    return with_saved({"on": request.on}, context.listeners.switch(switch, request.on))
