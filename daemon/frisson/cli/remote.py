"""What the commands that steer a running daemon share."""

from collections.abc import Mapping
from typing import Any

from frisson.api.client import connect
from frisson.errors import printable
from frisson.settings import Settings


def track_in_words(track: Mapping[str, Any]) -> str:
    tags = " - ".join(filter(None, (track["artist"], track["title"])))
    return printable(tags or track["id"])


def ask(settings: Settings, verb: str, **payload: object) -> dict[str, Any]:
    """Send a request, without the keys that are None. Returns the response's `data`."""
    with connect(settings) as daemon:
        data = daemon.ask(verb, {key: value for key, value in payload.items() if value is not None})
    if data.get("saved") is False:
        print("This could not be saved in a state folder, so it holds until the daemon restarts.")
    return data
