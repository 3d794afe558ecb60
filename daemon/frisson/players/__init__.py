"""Music players that the daemon follows itself. Any other player sends `track/set`.

Each name in `settings.PLAYERS` is a module here with `open_player(settings, broker, on_report)`,
which returns a `Player`. `over_mqtt` holds what the players behind the broker share, and `asked`
what go-librespot and MPRIS do.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from frisson.messages import Action
from frisson.music.playback import PlayerReport
from frisson.music.track import Track
from frisson.settings import Settings

if TYPE_CHECKING:
    from frisson.mqtt.broker import Broker

OnReport = Callable[[PlayerReport], None]


class Player(Protocol):
    """A connection to one music player, which reports what it plays and takes commands."""

    # As in its reports.
    name: str
    problem: str | None

    def start(self) -> None:
        """Begin to follow it. This is called on the event loop, before the broker connects."""

    async def carry_out(self, action: Action, track: Track, deadline: float) -> None:
        """Like or skip a track. A skip needs it still playing, before the monotonic deadline."""

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        """Take an action back. Returns whether that worked."""


def open_players(settings: Settings, broker: "Broker | None", on_report: OnReport) -> list[Player]:
    modules = (import_module(f"{__name__}.{name}") for name in settings.players)
    return [module.open_player(settings, broker, on_report) for module in modules]
