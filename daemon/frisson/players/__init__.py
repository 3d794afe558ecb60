"""Music players that the daemon follows itself. Any other sends `track/set`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from frisson.messages import Action
from frisson.music.playback import Report, Track
from frisson.settings import Settings

if TYPE_CHECKING:
    from frisson.outputs.mqtt import MqttOutput

Tell = Callable[[Report], None]


class Player(Protocol):
    # As in its reports.
    name: str
    problem: str | None

    def start(self) -> None: ...

    async def carry_out(self, action: Action, track: Track, deadline: float) -> None:
        """A skip is dropped unless this track is still playing, before the monotonic deadline."""

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        """Whether it could be taken back."""


def open_players(settings: Settings, broker: "MqttOutput | None", tell: Tell) -> list[Player]:
    players: list[Player] = []
    if settings.mpd:
        from frisson.players.mpd import Mpd

        players.append(Mpd(settings.mpd, settings, tell))
    if broker and settings.shairport_topic:
        from frisson.players.shairport import Shairport

        players.append(Shairport(broker, settings.shairport_topic, tell))
    if broker and settings.sonos_topic:
        from frisson.players.sonos import Sonos

        players.append(Sonos(broker, settings.sonos_topic, tell))
    return players
