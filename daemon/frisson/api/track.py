"""`track/set`: how a player that the daemon does not follow itself says what it is doing."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from frisson.api.payloads import Payload, Text, TrackId
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import MAX_TEXT, Track

# Also the player's name in its reports.
TRACK_SET = "track/set"
_LONGEST_TRACK_S = 10**7

Seconds = Annotated[float, Field(ge=0, le=_LONGEST_TRACK_S)]


class TrackSet(Payload):
    """A player's report. It needs an id, a title or a state."""

    # Players' own payloads carry more, and may be passed on as they are.
    model_config = ConfigDict(extra="ignore")

    id: TrackId | None = None
    title: Text | None = None
    artist: Text | None = None
    album: str = ""
    state: Literal["playing", "paused", "stopped", "unknown"] | None = None
    position: Seconds | None = None
    duration: Seconds | None = None
    music: bool = True

    @field_validator("id", mode="before")
    @classmethod
    def _may_be_a_number(cls, value: object) -> object:
        return str(value) if type(value) is int else value

    @field_validator("album", mode="before")
    @classmethod
    def _is_text_or_ignored(cls, value: object) -> str:
        """Some players pass on an object under this key."""
        return value[:MAX_TEXT] if isinstance(value, str) else ""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.id or self.title or self.state):
            raise ValueError("it needs an id, a title or a state")
        return self

    def report(self) -> PlayerReport:
        name = self.id or self.title
        track = Track(name, self.title or "", self.artist or "", self.album) if name else None
        state = PlayerState(self.state) if self.state else None
        return PlayerReport(TRACK_SET, state, track, self.position, self.duration, self.music)
