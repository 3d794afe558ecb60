"""Every payload that enters the daemon, and the rules that all of them must pass."""

import json
import time
from contextlib import suppress
from typing import Annotated, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from frisson.errors import FrissonError, first_problem
from frisson.music.playback import MAX_TEXT, Report, State, Track
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson.settings import MAX_REST_S, MIN_RECORDED_REST_S
from frisson.state.folder import listener_name

MAX_COMMAND_BYTES = 8192
TRACK_SET = "track/set"
_LONGEST_TRACK_S = 10**7

Text = Annotated[str, Field(max_length=MAX_TEXT)]
Seconds = Annotated[float, Field(ge=0, le=_LONGEST_TRACK_S)]
Rating = Annotated[float, Field(ge=LOWEST_RATING, le=HIGHEST_RATING)]
Name = Annotated[str, AfterValidator(listener_name)]


class Command(BaseModel):
    # A misspelt key must not leave a rating to land on the wrong track.
    model_config = ConfigDict(
        frozen=True, strict=True, extra="forbid", allow_inf_nan=False, defer_build=True
    )

    transaction: Text | int | None = None
    # Unix time, after which it is not carried out.
    expires: float | None = None


class TrackSet(Command):
    # Players' own payloads carry more, and may be passed on as they are.
    model_config = ConfigDict(extra="ignore")

    id: Annotated[str, Field(max_length=4 * MAX_TEXT)] | None = None
    title: Text | None = None
    artist: Text | None = None
    state: Literal["playing", "paused", "stopped", "unknown"] | None = None
    position: Seconds | None = None
    duration: Seconds | None = None
    music: bool = True

    @field_validator("id", mode="before")
    @classmethod
    def _may_be_a_number(cls, value: object) -> object:
        return str(value) if type(value) is int else value

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.id or self.title or self.state):
            raise ValueError("it needs an id, a title or a state")
        return self

    def report(self) -> Report:
        name = self.id or self.title
        track = Track(name, self.title or "", self.artist or "") if name else None
        state = State(self.state) if self.state else None
        return Report(TRACK_SET, state, track, self.position, self.duration, self.music)


class Rate(Command):
    rating: Rating
    back: int | None = Field(None, ge=0, le=10**6)
    play: Text | None = None
    track: Annotated[str, Field(max_length=4 * MAX_TEXT)] | None = None

    @model_validator(mode="after")
    def _names_one_play(self) -> Self:
        if sum(each is not None for each in (self.back, self.play, self.track)) > 1:
            raise ValueError("give only one of back, play and track")
        return self


class Rest(Command):
    seconds: int = Field(60, ge=MIN_RECORDED_REST_S, le=MAX_REST_S)


class Undo(Command):
    rating: Rating | None = None


class Switch(Command):
    on: bool


class Listener(Command):
    name: Name


C = TypeVar("C", bound=Command)


def parse(kind: type[C], payload: bytes) -> C:
    if len(payload) > MAX_COMMAND_BYTES:
        raise FrissonError(f"the payload is over {MAX_COMMAND_BYTES} bytes")
    try:
        command = kind.model_validate_json(payload.strip() or b"{}")
    except ValidationError as error:
        raise FrissonError(": ".join(filter(None, first_problem(error)))[:200]) from None
    if command.expires is not None and command.expires < time.time():
        raise FrissonError("it has expired; if it is new, check both machines' clocks")
    return command


def transaction_of(payload: bytes) -> object:
    """Even from a command that is refused, so that its sender can match the answer."""
    if len(payload) <= MAX_COMMAND_BYTES:
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            value = json.loads(payload)["transaction"]
            return value if type(value) in (str, int) else None
    return None
