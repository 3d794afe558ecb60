"""MPD, and servers that speak its protocol, such as Mopidy.

`player` follows the server and joins the parts: `actions` likes, skips and undoes, `collection`
has the library and the stars, and `picking` keeps a pick queued. For that, `rules` says when one
may be, `random_mode` what is left of a shuffled queue, `adding` whether a song would play, and
`own_entries` which entries are ours. They talk through `connection`, or `listing` for long
answers, and `songs` reads what the server says of a song.
"""

from frisson.players.mpd.actions import STICKER
from frisson.players.mpd.connection import connected, takes_stickers
from frisson.players.mpd.player import Mpd, open_player
from frisson.players.mpd.songs import report_of

__all__ = ["STICKER", "Mpd", "connected", "open_player", "report_of", "takes_stickers"]
