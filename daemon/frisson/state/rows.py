"""The rows of listening.db's lists of plays and recordings."""

import re
from typing import NamedTuple, Self

from frisson.messages import TrackName
from frisson.music.urls import without_secrets

_FILE_NAME = re.compile(r"[\w-]+\.bdf", re.ASCII)


class PlayRow(NamedTuple):
    """A stored play. `liking` is its verdict, and `rated` the time of its rating."""

    id: str
    started: float
    track: str
    title: str
    artist: str
    song: str
    joined_s: float
    heard_s: int
    model: str | None
    liking: float | None
    action: str | None
    undone: bool
    rating: float | None
    rated: float | None

    @property
    def publishable(self) -> Self:
        """Without the secrets in URLs, which older versions stored."""
        texts = self.track, self.title, self.artist, self.song
        track, title, artist, song = map(without_secrets, texts)
        return self._replace(track=track, title=title, artist=artist, song=song)

    @property
    def name(self) -> str:
        row = self.publishable
        return " - ".join(filter(None, (row.artist, row.title))) or row.track

    @property
    def track_name(self) -> TrackName:
        row = self.publishable
        return TrackName(id=row.track, title=row.title, artist=row.artist, play=row.id)


class RecordingRow(NamedTuple):
    """The entry for one BDF file."""

    file: str
    # track, rest, or unknown when no player said.
    kind: str
    play: str | None
    started: float
    day: str
    simulated: bool
    # False once the quota has deleted the file. A copy made earlier may still have it.
    kept: bool = True


def is_recording_name(name: str) -> bool:
    """A database can come from anywhere, and the names in it get opened and deleted."""
    return bool(_FILE_NAME.fullmatch(name))
