"""The API over MQTT: `track/set` and `request/<verb>` in, `response/<verb>` out."""

import logging
from functools import partial

from frisson.api.dispatcher import Api
from frisson.errors import printable
from frisson.messages import Response, encode
from frisson.mqtt.broker import Broker, Received
from frisson.music.playback import TRACK_SET

log = logging.getLogger(__name__)

_MAX_VERB = 64


class MqttAdapter:
    """Passes the daemon's incoming topics to the API. A retained message is stale, and ignored."""

    def __init__(self, api: Api, broker: Broker, prefix: str) -> None:
        self._api, self._broker, self._prefix = api, broker, prefix
        broker.subscribe(f"{prefix}/{TRACK_SET}", self._on_track)
        broker.subscribe(f"{prefix}/request/+", self._on_request)
        broker.watch(self._on_connection)

    def _on_connection(self, connected: bool) -> None:
        if not connected:
            self._api.forget_track()

    def _on_track(self, message: Received) -> None:
        if message.retained or not message.payload:
            return
        if refusal := self._api.set_track(message.payload):
            self._respond(message, "track", refusal)

    def _on_request(self, message: Received) -> None:
        verb = message.topic.rpartition("/")[2]
        if not message.retained and 0 < len(verb) <= _MAX_VERB:
            self._api.request(verb, message.payload, partial(self._respond, message, verb))

    def _respond(self, request: Received, verb: str, response: Response) -> None:
        if "error" in response:
            log.debug("%s", printable(f"{request.topic} refused: {response['error']}"))
        self._broker.publish(f"{self._prefix}/response/{verb}", encode(response))
