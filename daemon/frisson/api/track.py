"""`track/set`: how a player that the daemon does not follow itself says what it is doing."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from frisson.api.payloads import Payload, Text, TrackId
from frisson.music.lateness import LONGEST_LAG_S
from frisson.music.playback import TRACK_SET, PlayerReport, PlayerState, QueueReport
from frisson.music.track import MAX_TEXT, Track

_LONGEST_TRACK_S = 10**7
_MAX_PATTERNS = 16

Seconds = Annotated[float, Field(ge=0, le=_LONGEST_TRACK_S)]


class PickQueue(BaseModel):
    """What a player that takes picks says of its queue."""

    model_config = ConfigDict(frozen=True, strict=True, defer_build=True)

    accepts: Annotated[list[Text], Field(max_length=_MAX_PATTERNS)]
    follows: bool | None = None
    next: TrackId = ""
    next_album: Text = ""
    added: TrackId | None = None

    def report(self) -> QueueReport:
        follows = bool(self.next) or self.follows
        return QueueReport(tuple(self.accepts), follows, self.next, self.next_album, self.added)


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
    report_lag: Annotated[float, Field(ge=0, le=LONGEST_LAG_S)] | None = None
    like_early: bool | None = None
    pick_queue: PickQueue | None = None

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
        return PlayerReport(
            TRACK_SET,
            state,
            track,
            self.position,
            self.duration,
            self.music,
            queue=self.pick_queue.report() if self.pick_queue else None,
            lag_s=self.report_lag,
            lacks_position=self.position is None and "position" in self.model_fields_set,
            likes_early=self.like_early,
        )
