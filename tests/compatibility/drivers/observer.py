"""An MQTT client that sees each message with the retain flag and QoS that its sender gave it."""

import json
import socket
import threading
from typing import NamedTuple

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.subscribeoptions import SubscribeOptions

from rigs import LOOPBACK, PATIENCE_S, strict_json

PREFIX = "frisson/default/"
# The transaction of requests that are sent only to wait for the daemon.
BARRIER = "barrier"


class Message(NamedTuple):
    # Without the daemon's own prefix.
    topic: str
    retain: bool
    qos: int
    payload: object


class Observer:
    def __init__(self, port):
        self.messages = []
        self._arrival = threading.Condition()
        subscribed = threading.Event()
        options = SubscribeOptions(qos=2, noLocal=True, retainAsPublished=True)
        client = self._client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        client.on_connect = lambda *_: client.subscribe("#", options=options)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = self._receive
        client.connect(LOOPBACK, port)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.loop_start()
        assert subscribed.wait(PATIENCE_S), "the broker does not answer"

    def _receive(self, _client, _data, message):
        topic, text = message.topic.removeprefix(PREFIX), message.payload.decode()
        if not topic.startswith("request/"):
            payload = strict_json(text) if text.startswith("{") else text
            with self._arrival:
                self.messages.append(Message(topic, bool(message.retain), message.qos, payload))
                self._arrival.notify_all()

    def wait_for(self, topic, since, condition=lambda payload: True):
        """The first such payload among `messages[since:]`."""

        def found():
            return [m for m in self.messages[since:] if m.topic == topic and condition(m.payload)]

        with self._arrival:
            matches = self._arrival.wait_for(found, PATIENCE_S)
        assert matches, f"the expected message on `{topic}` did not come"
        return matches[0].payload

    def publish(self, topic, payload, prefix=PREFIX):
        text = payload if isinstance(payload, str) else json.dumps(payload)
        self._client.publish(prefix + topic, text, qos=1)

    def ask(self, verb, payload):
        since = len(self.messages)
        self.publish(f"request/{verb}", payload)
        # A command's answer may still be on its way, and has another transaction.
        sent = payload.get("transaction")
        return self.wait_for(f"response/{verb}", since, lambda r: r.get("transaction") == sent)

    def catch_up(self):
        """Returns when the daemon has handled all that was sent. It refuses this request."""
        self.ask("rate", {"transaction": BARRIER})

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
