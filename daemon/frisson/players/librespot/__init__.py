"""go-librespot, a Spotify Connect receiver, through its own API.

`api` speaks to it, `picking` decides when a pick may be queued, and `player` joins the two.
"""

from frisson.players import OnReport
from frisson.players.librespot.api import Api
from frisson.players.librespot.player import Librespot
from frisson.settings import LOOPBACK, Settings

_PORT = 3678


def open_player(settings: Settings, _broker: object, on_report: OnReport) -> Librespot:
    api = Api(settings.librespot_host or LOOPBACK, settings.librespot_port or _PORT)
    return Librespot(api, on_report)
