"""A Linux desktop's players, over MPRIS on the session bus.

`bus` speaks to them, `metadata` makes a report of what one says, and `player` chooses among them.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from frisson.errors import FrissonError
from frisson.players import OnReport
from frisson.settings import Settings

if TYPE_CHECKING:
    from frisson.players.mpris.player import Mpris


def open_player(settings: Settings, _broker: object, on_report: OnReport) -> "Mpris":
    if find_spec("dbus_fast") is None:
        raise FrissonError("MPRIS needs Linux; unset mpris and mpris_player, and send track/set")
    from frisson.players.mpris.player import Mpris

    return Mpris(settings.mpris_player, on_report)
