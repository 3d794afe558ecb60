"""Makes a report of an MPRIS player's properties, any of which may be missing or mistyped."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from dbus_fast import is_object_path_valid

from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track, tag_text
from frisson.players.asked import seconds

NAME = "mpris"

_STATES = {"Playing": PlayerState.PLAYING, "Paused": PlayerState.PAUSED}
_SPOTIFY = re.compile(r"(?:spotify(?:\.com)?|librespot)[:/](track|episode|ad)[:/](\w+)")
_BROWSER = re.compile(
    r"firefox|chrom|brave|edge|vivaldi|opera|epiphany|webkit|librewolf|browser", re.I
)
_MUSIC_SITE = re.compile(r"https://(?:music\.[\w.]+|(?:[\w-]+\.)?(?:soundcloud|bandcamp)\.com)/")
_VIDEO_FILE = re.compile(r"\.(?:avi|m4v|mkv|mov|mp4|mpe?g|webm|wmv)$", re.I)
_SPEECH = re.compile(r"podcast|audio ?book|speech|spoken", re.I)


class Answer(NamedTuple):
    """What one player said. Its report has the position as given, which may be a constant 0."""

    report: PlayerReport
    # The player's own name for the entry in its queue, which a seek has to give.
    entry: str | None
    can_go_next: bool
    can_go_previous: bool


def answer_of(player: str, properties: Mapping[str, Any]) -> Answer:
    given = properties.get("Metadata")
    metadata = given if isinstance(given, dict) else {}
    state = _STATES.get(tag_text(properties.get("PlaybackStatus")), PlayerState.STOPPED)
    track = _song(player, metadata)
    report = PlayerReport(
        NAME,
        state,
        # What is not music goes by no name, so tags that come late begin a new track.
        track or Track("unnamed"),
        seconds(properties.get("Position"), 10**6),
        seconds(metadata.get("mpris:length"), 10**6) or None,
        music=track is not None,
    )
    entry = tag_text(metadata.get("mpris:trackid"))
    return Answer(
        report,
        # The bus would drop the connection over anything else.
        entry if is_object_path_valid(entry) else None,
        properties.get("CanGoNext") is True,
        properties.get("CanGoPrevious") is True,
    )


def _song(player: str, metadata: Mapping[str, Any]) -> Track | None:
    """The track, if it is music. `mpris:trackid` is a place in a queue, and so no id for it."""
    url, title, artist, album, genre = (
        tag_text(metadata.get(f"xesam:{key}"))
        for key in ("url", "title", "artist", "album", "genre")
    )
    if spotify := _SPOTIFY.search(f"{tag_text(metadata.get('mpris:trackid'))} {url}"):
        # Some of its adverts pass for tracks, but have no artist.
        is_song = spotify[1] == "track" and artist
        return Track(f"spotify:track:{spotify[2]}", title, artist, album) if is_song else None
    if _SPEECH.search(genre) or (_VIDEO_FILE.search(url) and not artist):
        return None
    if _BROWSER.search(player):
        # A video's channel is given as its artist. YouTube's own music channels end so.
        known = album or artist.endswith(" - Topic") or _MUSIC_SITE.match(url)
        if not (title and artist and known):
            return None
        url, artist = "", artist.removesuffix(" - Topic")  # the address is the page's
    elif "://" in url and not url.startswith("file:") and not metadata.get("mpris:length"):
        # Radio. Between songs the title is the station's name, or its address.
        if not artist:
            artist, _, title = title.partition(" - ")
        return Track(f"{url}#{title}", title, artist) if title else None
    name = url or " - ".join(filter(None, (artist, title)))
    return Track(name, title, artist, album) if url or title else None
