"""Picks as a playlist."""

from collections.abc import Iterable

from frisson.errors import printable
from frisson.messages import PickedSong

_WORTH_PLAYING = 2.5


def worth_playing(picks: Iterable[PickedSong]) -> list[PickedSong]:
    """Without the songs that are expected to be disliked, which a short ranking ends in."""
    return [pick for pick in picks if pick["estimate"] >= _WORTH_PLAYING]


def as_m3u(picks: Iterable[PickedSong]) -> str:
    """Each entry is the player's own id, which for MPD is a path in its music folder."""
    lines = ["#EXTM3U"]
    for pick in worth_playing(picks):
        if (location := pick["id"]).splitlines() == [location]:
            name = " - ".join(filter(None, (pick["artist"], pick["title"]))) or location
            is_ambiguous = location.lstrip().startswith("#")
            lines += [
                f"#EXTINF:-1,{printable(name)}",
                f"./{location}" if is_ambiguous else location,
            ]
    return "\n".join([*lines, ""])
