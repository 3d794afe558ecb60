"""The rules that every incoming payload must pass, and the types of field that they share."""

import json
import time
from contextlib import suppress
from typing import Annotated, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from frisson.errors import FrissonError, first_problem
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson.music.track import MAX_TEXT

MAX_PAYLOAD_BYTES = 8192
MAX_PLAYS_BACK = 10**6
DEFAULT_PICKS, MAX_PICKS = 50, 200

Text = Annotated[str, Field(max_length=MAX_TEXT)]
TrackId = Annotated[str, Field(max_length=4 * MAX_TEXT)]
Rating = Annotated[float, Field(ge=LOWEST_RATING, le=HIGHEST_RATING)]


class Payload(BaseModel):
    """An incoming JSON object. Any of them may carry a transaction and an expiry."""

    # A misspelt key must not leave a rating to land on the wrong track.
    model_config = ConfigDict(
        frozen=True, strict=True, extra="forbid", allow_inf_nan=False, defer_build=True
    )

    transaction: Text | int | None = None
    # Unix time, after which it is not carried out.
    expires: float | None = None


P = TypeVar("P", bound=Payload)


def parse(kind: type[P], payload: bytes) -> P:
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise FrissonError(f"the payload is over {MAX_PAYLOAD_BYTES} bytes")
    try:
        parsed = kind.model_validate_json(payload.strip() or b"{}")
    except ValidationError as error:
        raise FrissonError(": ".join(filter(None, first_problem(error)))[:200]) from None
    if parsed.expires is not None and parsed.expires < time.time():
        raise FrissonError("it has expired; if it is new, check both machines' clocks")
    return parsed


def transaction_of(payload: bytes) -> str | int | None:
    """The transaction even of a payload that is refused, so that its sender can match the reply."""
    if len(payload) <= MAX_PAYLOAD_BYTES:
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            value = json.loads(payload)["transaction"]
            return value if type(value) in (str, int) else None
    return None
