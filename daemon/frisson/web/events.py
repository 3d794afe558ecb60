"""Server-sent events: the daemon's messages, to each open page."""

import asyncio
from collections.abc import Callable

from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from frisson.changes import Changes, Message, SecondScored, StatusUpdated
from frisson.dsp.band_levels import band_levels
from frisson.messages import Status, encode
from frisson.process.memory import return_free_memory

MAX_STREAMS = 32
# A reader this far behind is dropped. It gets the status afresh when it comes back.
_MAX_WAITING_BYTES = 2**17
_HEADERS = [
    (b"content-type", b"text/event-stream; charset=utf-8"),
    (b"cache-control", b"no-store"),
    (b"x-accel-buffering", b"no"),
]


def _event(name: str, payload: object) -> bytes:
    return f"event: {name}\ndata: {encode(payload)}\n\n".encode()


class _Stream:
    """What one reader has yet to be sent."""

    def __init__(self, wants_rhythms: bool) -> None:
        self.wants_rhythms, self.ended = wants_rhythms, False
        self._waiting, self._ready = bytearray(), asyncio.Event()

    def add(self, event: bytes) -> None:
        if len(self._waiting) > _MAX_WAITING_BYTES:
            self.end()
        elif not self.ended:
            self._waiting += event
            self._ready.set()

    def end(self, *_: object) -> None:
        self.ended = True
        self._waiting.clear()
        self._ready.set()

    async def take(self) -> bytes:
        await self._ready.wait()
        self._ready.clear()
        events, self._waiting = bytes(self._waiting), bytearray()
        return events


class EventStreams:
    """The open streams. With none, a message costs nothing, and no reader can hold one up."""

    def __init__(
        self, changes: Changes, status: Callable[[], Status], admits: Callable[[str], bool]
    ) -> None:
        self._current_status, self._admits = status, admits
        self._streams: set[_Stream] = set()
        self._status: Status | None = None
        changes.subscribe(Message, self._send_message)
        changes.subscribe(StatusUpdated, self._note_status)
        changes.subscribe(SecondScored, self._send_rhythms)

    def _note_status(self, change: StatusUpdated) -> None:
        self._status = change.status

    def _send_message(self, message: Message) -> None:
        if self._streams:
            event = _event(*message)
            for stream in self._streams:
                stream.add(event)

    def _send_rhythms(self, change: SecondScored) -> None:
        readers = [stream for stream in self._streams if stream.wants_rhythms]
        if readers and (status := self._status):
            contact = status["contact"] or {}
            states = map(contact.get, status["channels"])
            rows = [row for row, state in enumerate(states) if state in ("good", "fair")]
            levels = band_levels(change.second, rows)
            event = _event("rhythms", {"microvolts": levels, "artifact": status["artifact"]})
            for stream in readers:
                stream.add(event)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if len(self._streams) >= MAX_STREAMS:
            raise HTTPException(503, f"{MAX_STREAMS} pages are open already; close one")
        stream = _Stream(wants_rhythms=b"with=rhythms" in scope["query_string"])
        stream.add(b"retry: 2000\n\n" + _event("status", self._current_status()))
        self._streams.add(stream)
        # The body has been read, so all that can come now is the disconnection.
        disconnection = asyncio.ensure_future(receive())
        disconnection.add_done_callback(stream.end)
        try:
            await send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
            while scope["method"] == "GET" and not stream.ended:
                events = await stream.take()
                if not self._admits(scope["state"]["secret"]):  # it has been revoked
                    break
                await send({"type": "http.response.body", "body": events, "more_body": True})
            await send({"type": "http.response.body"})
        finally:
            self._streams.discard(stream)
            disconnection.cancel()
            if not self._streams:
                return_free_memory()
