"""Messages as MQTT publications. See docs/mqtt.md."""

from frisson.changes import Changes, Message
from frisson.messages import encode
from frisson.mqtt.broker import Broker
from frisson.outputs.home_assistant import Discovery


class MqttOutput:
    """Publishes each message under the daemon's prefix. Only `status` is retained."""

    def __init__(
        self, changes: Changes, broker: Broker, prefix: str, discovery: Discovery | None
    ) -> None:
        self._broker, self._prefix, self._discovery = broker, prefix, discovery
        self._status = ""
        changes.subscribe(Message, self._publish)

    def _publish(self, message: Message) -> None:
        topic, payload = f"{self._prefix}/{message.topic}", encode(message.payload)
        if message.topic != "status":
            self._broker.publish(topic, payload, qos=0 if message.topic == "score" else 1)
            return
        if self._discovery:
            # First, since the status may name a listener that the menu must already have.
            self._discovery.announce(message.payload["listeners"])
        if not self._broker.is_being_evicted:
            # Any other problem with the broker is over by the time that this reaches it.
            payload = encode({**message.payload, "broker_problem": None})
        if payload != self._status:
            self._status = payload
            self._broker.retain(topic, payload)
