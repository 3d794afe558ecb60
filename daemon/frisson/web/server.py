"""Listens for the page's connections, and bounds their number and their patience."""

import asyncio
import logging
import socket
from functools import partial

import h11

from frisson.api.context import Context
from frisson.api.dispatcher import Api
from frisson.changes import Changes
from frisson.errors import FrissonError
from frisson.settings import Settings
from frisson.web.access import Token
from frisson.web.events import EventStreams
from frisson.web.guard import MAX_HEAD_BYTES, Guard
from frisson.web.routes import Routes
from frisson.web.uvicorn_parts import Config, H11Protocol, ServerState

log = logging.getLogger(__name__)

MAX_CONNECTIONS = 128
# For a whole request to arrive, or for a reader to take what is waiting.
PATIENCE_S = 10
_BUFFER_BYTES = 2**14
# A phone that falls asleep closes nothing.
_UNACKNOWLEDGED_MS = 30_000
_REFUSAL = b"HTTP/1.1 %s\r\nconnection: close\r\ncontent-length: 0\r\n\r\n"


class _Connection(H11Protocol):
    """uvicorn's HTTP connection, with a deadline whenever it is waiting for the other end."""

    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        transport.set_write_buffer_limits(_BUFFER_BYTES)
        if len(self.connections) > MAX_CONNECTIONS and not self._drop_longest_wait():
            transport.write(_REFUSAL % b"503 Service Unavailable")
            transport.close()
        self._watch()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._watch(lost=True)

    def handle_events(self) -> None:
        super().handle_events()
        self._watch()

    def send_400_response(self, msg: str) -> None:
        """uvicorn's own raises if the bad bytes follow a good head, which gets an answer too."""
        if self.conn.our_state in (h11.IDLE, h11.SEND_RESPONSE):
            self.transport.write(_REFUSAL % b"400 Bad Request")
        if self.cycle:
            self.cycle.disconnected = True
        self.transport.close()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._watch()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._watch()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._watch()

    def _watch(self, lost: bool = False) -> None:
        reading = self.conn.their_state in (h11.IDLE, h11.SEND_BODY)
        waiting = not lost and (reading or self.flow.write_paused)
        if waiting and self._deadline is None:
            self._deadline = self.loop.call_later(PATIENCE_S, self.transport.abort)
        elif self._deadline and not waiting:
            self._deadline.cancel()
            self._deadline = None

    def _drop_longest_wait(self) -> bool:
        """Make room, so that idle connections cannot keep the listener out."""
        waiting = {
            other: other._deadline.when()
            for other in self.connections
            if isinstance(other, _Connection) and other._deadline
        }
        if waiting:
            longest = min(waiting, key=waiting.__getitem__)
            self.connections.discard(longest)
            longest.transport.abort()
        return bool(waiting)


class WebServer:
    """The page's server. It binds its port at once, so that a clash is reported at the start."""

    def __init__(self, settings: Settings, api: Api, context: Context, changes: Changes) -> None:
        assert settings.web_port
        self._socket = _listen(settings.web_host, settings.web_port)
        token = Token(settings)
        events = EventStreams(changes, api.status, token.admits)
        self._config = Config(
            Guard(Routes(api, context, settings, token).app(events), settings, token),
            interface="asgi3",
            http=_Connection,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            h11_max_incomplete_event_size=MAX_HEAD_BYTES,
        )
        self._config.load()
        self._state = ServerState()
        self._server: asyncio.Server | None = None
        host = f"[{settings.web_host}]" if ":" in settings.web_host else settings.web_host
        link = f"/#token={token.value}" if token.is_unstored else "; `frisson link` opens it"
        log.info("page: http://%s:%d%s", host, settings.web_port, link)

    async def start(self) -> None:
        # Not uvicorn's own `Server`, which takes the signals and wakes ten times a second.
        connect = partial(_Connection, self._config, self._state, {})
        self._server = await asyncio.get_running_loop().create_server(connect, sock=self._socket)

    async def stop(self) -> None:
        if self._server:
            self._server.close()
        for connection in list(self._state.connections):
            connection.transport.abort()
        if self._state.tasks:
            await asyncio.wait(self._state.tasks, timeout=1)
        # uvicorn logs a traceback for each request that is cancelled.
        logging.getLogger("uvicorn.error").disabled = True


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    both = host == "::" and socket.has_dualstack_ipv6()
    try:
        listener = socket.create_server((host, port), family=family, dualstack_ipv6=both)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0].lower()
        raise FrissonError(
            f"cannot serve the page on {host}:{port} ({cause}); change web_port or web_host"
        ) from None
    # Each connection inherits these.
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4 * _BUFFER_BYTES)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNACKNOWLEDGED_MS)
    return listener
