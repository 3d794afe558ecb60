"""The daemon's connection to its MQTT broker, through paho's network thread.

Nothing is queued while the broker is away: an old score is worse than none, and a backlog can
overwrite a fresh retained value. What is retained is kept here and sent on every connection.
"""

import asyncio
import logging
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from paho.mqtt.client import Client, MQTTMessage, topic_matches_sub
from paho.mqtt.reasoncodes import ReasonCode

from frisson.mqtt.client import make_client
from frisson.settings import Settings

log = logging.getLogger(__name__)

_KEEPALIVE_S = 30
_GOODBYE_S = 2.0
# With this many waiting for the event loop, the socket is no longer read.
_MAX_INCOMING = 64
# A broker drops a client when another connects under its id, and MQTT 3 does not say why.
# So many connections in a row that each lasted less than this are taken for that.
_EVICTIONS, _BRIEF_S = 3, 10.0


class Received(NamedTuple):
    """A message from the broker."""

    topic: str
    payload: bytes
    retained: bool


class Broker:
    """A connection that retries for ever, and keeps the `availability` topic true.

    Handlers and watchers are called on the event loop, in the order of arrival.
    """

    def __init__(self, address: tuple[str, int], settings: Settings) -> None:
        self._prefix = prefix = settings.topic_prefix
        self._address = address
        self._lock = threading.Lock()
        self._retained: dict[str, str] = {}
        self._handlers: dict[str, Callable[[Received], None]] = {}
        self._watchers: list[Callable[[bool], None]] = []
        self._awaited: dict[int | None, asyncio.Event] = {}
        self._incoming = threading.Semaphore(_MAX_INCOMING)
        self._trouble: str | None = None
        self._connected_at, self._brief_connections = 0.0, 0
        self._eviction = (
            f"drops each connection at once, as when another daemon has the id {settings.id!r}; "
            "stop that one, or give each its own id"
        )
        self._closing = False
        self.connected = False
        client = self._client = make_client(settings, client_id=f"frisson-{settings.id}")
        client.will_set(f"{prefix}/availability", "offline", qos=1, retain=True)
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_disconnect = client.on_unreadable = self._on_disconnect
        client.on_message = self._on_message
        client.on_unsubscribe = lambda _c, _d, mid, *_: self._hand_over(self._answered, mid)

    @property
    def problem(self) -> str | None:
        """What is wrong with the connection, and the remedy.

        Evictions stay a problem while it is briefly connected, so that `status` can carry them.
        """
        trouble = self._trouble
        if trouble is None or (self.connected and not self._is_brief):
            return None
        return "broker {}:{}: {}".format(*self._address, trouble)

    @property
    def is_being_evicted(self) -> bool:
        """Whether the problem is one that a new connection does not end."""
        return self._trouble == self._eviction and self.problem is not None

    @property
    def _is_brief(self) -> bool:
        return time.monotonic() - self._connected_at < _BRIEF_S

    def subscribe(self, topic: str, handler: Callable[[Received], None]) -> None:
        """Add a handler for a topic. Call this before `start`."""
        self._handlers[topic] = handler

    def watch(self, watcher: Callable[[bool], None]) -> None:
        """Add a callback, which gets True on each connection and False on each loss."""
        self._watchers.append(watcher)

    def start(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._client.connect_async(*self._address, keepalive=_KEEPALIVE_S)
        self._client.loop_start()

    def publish(self, topic: str, payload: str, qos: int = 0) -> None:
        if self.connected:
            self._client.publish(topic, payload, qos)

    def retain(self, topic: str, payload: str) -> None:
        with self._lock:
            self._retained[topic] = payload
            if self.connected:
                self._client.publish(topic, payload, retain=True)

    def repeat_retained(self) -> None:
        for topic, payload in (*self._retained.items(), (f"{self._prefix}/availability", "online")):
            self._client.publish(topic, payload, retain=True)

    async def answers(self, within_s: float) -> bool:
        """Whether the broker is awake. All that it sent before has been handled by then."""
        if not self.connected:
            return False
        # Leaving a topic that was never joined changes nothing, yet it is acknowledged.
        _, mid = self._client.unsubscribe(f"{self._prefix}/ping")
        answer = self._awaited[mid] = asyncio.Event()
        with suppress(TimeoutError):
            async with asyncio.timeout(within_s):
                await answer.wait()
        self._awaited.pop(mid, None)
        return answer.is_set()

    def _answered(self, mid: int) -> None:
        if mid in self._awaited:
            self._awaited[mid].set()

    def close(self) -> None:
        with self._lock:
            self._closing = True
        self._incoming.release()
        if self.connected:
            # A clean disconnection sends no will.
            topic = f"{self._prefix}/availability"
            goodbye = self._client.publish(topic, "offline", qos=1, retain=True)
            with suppress(RuntimeError, ValueError):
                goodbye.wait_for_publish(_GOODBYE_S)
                if goodbye.is_published():
                    self._client.disconnect()
                    self._client.loop_stop()
        # Otherwise the thread may be stuck in a connection attempt. It ends with the process,
        # and the broker then sends the will.

    def _hand_over(self, call: Callable[..., None], argument: object) -> None:
        def run() -> None:
            self._incoming.release()
            if not self._closing:
                call(argument)

        if not self._closing:
            self._incoming.acquire()
            with suppress(RuntimeError):  # the loop has ended
                self._loop.call_soon_threadsafe(run)

    def _on_message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        for topic, handler in self._handlers.items():
            if topic_matches_sub(topic, message.topic):
                payload = bytes(message.payload)
                self._hand_over(handler, Received(message.topic, payload, message.retain))

    def _on_connect(
        self, _client: Client, _data: object, _flags: object, code: ReasonCode, _extra: object
    ) -> None:
        if code.is_failure:
            self._brief_connections = 0
            self._report(f"refused the connection ({code}); check the user name and password")
            return
        with self._lock:
            if self._closing:
                return
            # First, since whoever sees `online` may answer at once.
            if self._handlers:
                self._client.subscribe([(topic, 1) for topic in self._handlers])
            self.repeat_retained()
            self.connected, self._connected_at = True, time.monotonic()
        if self._brief_connections < _EVICTIONS:
            self._trouble = None
            log.info("broker %s:%d: connected", *self._address)
        for watcher in self._watchers:
            self._hand_over(watcher, True)

    def _on_connect_fail(self, _client: Client, _data: object) -> None:
        # paho calls this from its `except` clause, and passes the exception on in no other way.
        self._report(f"cannot connect ({sys.exception()}); check that it runs, and mqtt_host")
        self._brief_connections = 0

    def _on_disconnect(self, *_: object) -> None:
        was_connected, self.connected = self.connected, False
        if was_connected and not self._closing:
            self._brief_connections = self._brief_connections + 1 if self._is_brief else 0
            evicted = self._brief_connections >= _EVICTIONS
            self._report(self._eviction if evicted else "connection lost")
            for watcher in self._watchers:
                self._hand_over(watcher, False)
        elif not self._closing and self._trouble is None:
            self._report("closed the connection without answering; check the port and TLS")

    def _report(self, trouble: str) -> None:
        """Log once per cause, so that a week without a broker is one line."""
        if trouble != self._trouble:
            self._trouble = trouble
            log.warning("broker %s:%d: %s; retrying", *self._address, trouble)
