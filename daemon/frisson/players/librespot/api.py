"""go-librespot's HTTP requests and its websocket of events."""

import asyncio
import json
import logging
from contextlib import closing
from typing import Any, NamedTuple

import h11
from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException

from frisson.music.track import Track, tag_text
from frisson.players.asked import ANSWER_S, seconds

# A status is about 1 kB.
MAX_BYTES = 2**16
FAILURES = (OSError, ValueError, RecursionError, h11.ProtocolError, WebSocketException)

# The library logs tracebacks for a lost connection, which the player reports in one line.
_silent = logging.Logger("websockets", logging.CRITICAL + 1)


class Refused(ConnectionError):
    """A request that was answered with an error, and so had no effect."""


class Status(NamedTuple):
    """The answer to `/status`. It says nothing of the queue, or of the album or playlist."""

    track: Track | None = None
    position: float | None = None
    duration: float | None = None
    track_number: int = 0
    stopped: bool = True
    paused: bool = False
    buffering: bool = False
    repeat_track: bool = False
    shuffle: bool = False

    @property
    def is_song(self) -> bool:
        return self.track is not None and self.track.id.startswith("spotify:track:")


def status_of(answer: object) -> Status:
    if answer is None:
        return Status()  # nobody is logged in
    if not isinstance(answer, dict) or not isinstance(answer.get("stopped"), bool):
        raise ValueError("the answer is not go-librespot's")
    given: dict[str, Any] = answer["track"] if isinstance(answer.get("track"), dict) else {}
    uri, *tags = (tag_text(given.get(key)) for key in ("uri", "name", "artist_names", "album_name"))
    number = given.get("track_number")
    return Status(
        Track(uri, *tags) if uri else None,
        seconds(given.get("position"), 1000),
        seconds(given.get("duration"), 1000),
        number if isinstance(number, int) else 0,
        stopped=answer["stopped"],
        paused=answer.get("paused") is True,
        buffering=answer.get("buffering") is True,
        repeat_track=answer.get("repeat_track") is True,
        shuffle=answer.get("shuffle_context") is True,
    )


class Api:
    """Each request has a connection of its own, so that none is queued and carried out late."""

    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        self.address = f"[{host.partition('%')[0]}]:{port}" if ":" in host else f"{host}:{port}"

    def events(self) -> connect:
        # Given the host and port, the library follows no redirection elsewhere.
        return connect(
            f"ws://{self.address}/events",
            host=self._host,
            port=self._port,
            proxy=None,
            compression=None,
            open_timeout=ANSWER_S,
            close_timeout=0.5,
            max_size=MAX_BYTES,
            logger=_silent,
        )

    async def status(self) -> Status:
        body = await self._request("GET", "/status", b"")
        return status_of(json.loads(body) if body else None)

    async def command(self, name: str, **arguments: str) -> None:
        await self._request("POST", f"/player/{name}", json.dumps(arguments).encode())

    async def _request(self, method: str, path: str, body: bytes) -> bytes:
        http = h11.Connection(h11.CLIENT)
        headers = [("Host", self.address), ("Connection", "close")]
        if body:
            headers += [("Content-Type", "application/json"), ("Content-Length", str(len(body)))]
        request = h11.Request(method=method, target=path, headers=headers)
        async with asyncio.timeout(ANSWER_S):
            reader, writer = await asyncio.open_connection(self._host, self._port)
            with closing(writer):
                writer.write(http.send(request) + http.send(h11.Data(body)))
                return await _read_answer(http, reader)


async def _read_answer(http: h11.Connection, reader: asyncio.StreamReader) -> bytes:
    body, received = b"", 0
    while not isinstance(event := http.next_event(), h11.EndOfMessage):
        if event is h11.NEED_DATA:
            data = await reader.read(MAX_BYTES)
            if (received := received + len(data)) > MAX_BYTES:
                raise ValueError(f"its answer is over {MAX_BYTES} bytes")
            http.receive_data(data)
        elif isinstance(event, h11.Data):
            body += event.data
        elif not isinstance(event, h11.Response):
            raise ValueError("the answer is not go-librespot's")
        elif event.status_code not in (200, 204):
            raise Refused(f"HTTP status {event.status_code}")
    return body
