"""Messages to an MQTT broker, through paho's network thread.

Nothing is queued while the broker is away: an old score is worse than none, and a backlog can
overwrite a fresh retained value. The latest status is kept here and sent on every connection.
"""

import logging
import sys
import threading
from contextlib import suppress

from paho.mqtt.client import Client
from paho.mqtt.reasoncodes import ReasonCode

from frisson.messages import Score, Status, encode
from frisson.outputs.mqtt_client import make_client
from frisson.settings import Settings

log = logging.getLogger(__name__)

_KEEPALIVE_S = 30
_GOODBYE_S = 2.0


class MqttOutput:
    wants_every_status = False

    def __init__(self, prefix: str, broker: tuple[str, int], settings: Settings) -> None:
        self._prefix = prefix
        self._broker = broker
        self._lock = threading.Lock()
        self._status: str | None = None
        self._trouble: str | None = None
        self._closing = False
        self.connected = False
        client = self._client = make_client(settings, client_id=f"frisson-{settings.id}")
        client.will_set(f"{prefix}/availability", "offline", qos=1, retain=True)
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_disconnect = client.on_unreadable = self._on_disconnect

    def start(self) -> None:
        self._client.connect_async(*self._broker, keepalive=_KEEPALIVE_S)
        self._client.loop_start()

    def score(self, score: Score) -> None:
        if self.connected:
            self._client.publish(f"{self._prefix}/score", encode(score))

    def status(self, status: Status) -> None:
        with self._lock:
            self._status = encode(status)
            if self.connected:
                self._retain("status", self._status)

    def close(self) -> None:
        with self._lock:
            self._closing = True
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

    def _retain(self, topic: str, payload: str) -> None:
        # QoS 0, so that paho has nothing old to resend after a reconnection.
        self._client.publish(f"{self._prefix}/{topic}", payload, retain=True)

    def _on_connect(
        self, _client: Client, _data: object, _flags: object, code: ReasonCode, _extra: object
    ) -> None:
        if code.is_failure:
            self._report(f"refused the connection ({code}); check the user name and password")
            return
        with self._lock:
            if self._closing:
                return
            if self._status:
                self._retain("status", self._status)
            self._retain("availability", "online")
            self.connected = True
        self._trouble = None
        log.info("broker %s:%d: connected", *self._broker)

    def _on_connect_fail(self, _client: Client, _data: object) -> None:
        # paho calls this from its `except` clause, and passes the exception on in no other way.
        self._report(f"cannot connect ({sys.exception()})")

    def _on_disconnect(self, *_: object) -> None:
        was_connected, self.connected = self.connected, False
        if was_connected and not self._closing:
            self._report("connection lost")
        elif not self._closing and self._trouble is None:
            self._report("closed the connection without answering; check the port and TLS")

    def _report(self, trouble: str) -> None:
        """Once per cause, so that a week without a broker is one line."""
        if trouble != self._trouble:
            self._trouble = trouble
            log.warning("broker %s:%d: %s; retrying", *self._broker, trouble)
