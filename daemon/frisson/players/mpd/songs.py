"""MPD's songs and status as tracks and reports. No I/O."""

from collections.abc import Mapping
from typing import Any

from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track, tag_text

NAME = "mpd"
# MPD's fields in lower case. A song in the queue, an entry, also has `id` and `pos`.
Song = Mapping[str, Any]
Status = Mapping[str, Any]

_STATES = {"play": PlayerState.PLAYING, "pause": PlayerState.PAUSED}


def report_of(status: Status, song: Song) -> PlayerReport:
    state = _STATES.get(status.get("state", ""))
    if state is None or "file" not in song:
        return PlayerReport(NAME, PlayerState.STOPPED)
    duration = float(status.get("duration") or song.get("time") or 0)
    if duration or not is_url(song["file"]):
        return PlayerReport(NAME, state, track_of(song), float(status.get("elapsed", 0)), duration)
    # Radio. Between songs the title is empty, or the station's own name.
    title, artist, station = (_tag(song, name) for name in ("title", "artist", "name"))
    if not station and "time" in song and " - " not in title:
        station = title  # Mopidy names the station only once the stream has sent a title
    music = bool(title) and title != station
    if not artist and " - " in title:
        artist, _, title = title.partition(" - ")
    return PlayerReport(NAME, state, Track(f"{song['file']}#{title}", title, artist), music=music)


def track_of(song: Song) -> Track:
    return Track(song["file"], _tag(song, "title"), _tag(song, "artist"), _tag(song, "album"))


def is_url(file: str) -> bool:
    return "://" in file


def is_stream(song: Song) -> bool:
    return is_url(song["file"]) and not float(song.get("time") or 0)


def audio_of(song: Song) -> tuple[str, str]:
    """The file and the part of it. The tracks of a loaded cue sheet share one file."""
    return song["file"], song.get("range", "")


def priority_of(entry: Song) -> int:
    return int(entry.get("prio", 0))


def same_album(song: Song, other: Song) -> bool:
    tags = ("album", "albumartist")
    return bool(song.get("album")) and all(song.get(tag) == other.get(tag) for tag in tags)


def _tag(song: Song, name: str) -> str:
    return tag_text(song.get(name))
