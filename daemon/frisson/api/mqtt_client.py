"""Talks to a running daemon through its broker, for the commands that steer it."""

import json
import queue
import time
from typing import Any

from frisson.api.client import PATIENCE_S, DaemonClient, Unreachable
from frisson.errors import FrissonError
from frisson.mqtt.client import make_client
from frisson.settings import Settings

# A broker sends what it has retained straight after the subscription.
_RETAINED_S = 2.0
# A score is not retained, but there is one each second.
_NEXT_SCORE_S = 2.5


class BrokerClient(DaemonClient):
    """A connection to the broker, under one daemon's topics."""

    def __init__(self, settings: Settings, broker: tuple[str, int]) -> None:
        self._prefix, self._where = settings.topic_prefix, f"the broker at {broker[0]}:{broker[1]}"
        # The last part of a topic and its payload; or "broker", and what is wrong with it.
        self._inbox: queue.Queue[tuple[str, Any]] = queue.Queue()
        self._latest: dict[str, Any] = {}
        mqtt = self._mqtt = make_client(settings, client_id="")
        mqtt.on_connect = self._on_connect
        mqtt.on_subscribe = lambda *_: self._inbox.put(("broker", None))
        mqtt.on_connect_fail = mqtt.on_unreadable = self._on_trouble
        mqtt.on_message = lambda _c, _d, m: self._inbox.put((m.topic.rpartition("/")[2], m.payload))
        mqtt.connect_async(*broker)
        mqtt.loop_start()

    def _on_connect(self, _mqtt: object, _data: object, _flags: object, code: Any, _: Any) -> None:
        if code.is_failure:
            self._inbox.put(("broker", f"{self._where} refused the connection ({code})"))
        else:
            topics = ("response/+", "availability", "status", "score")
            self._mqtt.subscribe([(f"{self._prefix}/{topic}", 0) for topic in topics])

    def _on_trouble(self, *_: object) -> None:
        self._inbox.put(("broker", f"{self._where} does not answer"))

    def _wait_for(self, key: str, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while key not in self._latest:
            try:
                topic, payload = self._inbox.get(timeout=max(0, deadline - time.monotonic()))
            except queue.Empty:
                return False
            self._latest[topic] = payload
        return True

    def receive(self) -> tuple[str, Any]:
        """Wait for the next topic and payload; or "broker", and its problem or None."""
        return self._inbox.get()

    def close(self) -> None:
        self._mqtt.disconnect()

    def check_broker(self) -> None:
        answered = self._wait_for("broker", PATIENCE_S)
        if trouble := self._latest["broker"] if answered else f"{self._where} does not answer":
            raise Unreachable(f"{trouble}; check that it runs, and the mqtt_ settings")

    def status(self) -> dict[str, Any]:
        self.check_broker()
        known = all(self._wait_for(topic, _RETAINED_S) for topic in ("availability", "status"))
        if known and self._latest["availability"] == b"online":
            return _parsed(self._latest["status"])
        raise Unreachable(f"no daemon is online as {self._prefix}; start it, or check --id")

    def score(self) -> dict[str, Any] | None:
        return _parsed(self._latest["score"]) if self._wait_for("score", _NEXT_SCORE_S) else None

    def _exchange(self, verb: str, request: str, transaction: str) -> dict[str, Any]:
        self._mqtt.publish(f"{self._prefix}/request/{verb}", request, qos=1)
        deadline = time.monotonic() + PATIENCE_S
        while self._wait_for(verb, deadline - time.monotonic()):
            response = _parsed(self._latest.pop(verb))
            if response.get("transaction") == transaction:
                return response
        raise FrissonError("the daemon did not answer; check its log, and the broker's ACL")


def _parsed(payload: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(payload))
    except (ValueError, TypeError):
        raise FrissonError("something other than Frisson uses its topics; check --id") from None
