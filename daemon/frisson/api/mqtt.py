"""The daemon's side of its topics: tracks and requests in, answers out."""

import logging
import time
from collections.abc import Awaitable

from frisson.api import requests
from frisson.api.payloads import TRACK_SET, TrackSet, parse, transaction_of
from frisson.errors import FrissonError, printable
from frisson.listening.room import Room
from frisson.messages import encode
from frisson.music.playback import Report, State
from frisson.outputs.mqtt import Message, MqttOutput
from frisson.process.tasks import in_background

log = logging.getLogger(__name__)

_MAX_VERB = 64
# Requests that are waiting for the disk. Any more are refused.
_MAX_PENDING = 100


class Remote:
    def __init__(self, broker: MqttOutput, prefix: str, room: Room) -> None:
        self._broker, self._prefix, self._room = broker, prefix, room
        self._pending = 0
        broker.subscribe(f"{prefix}/{TRACK_SET}", self._track)
        broker.subscribe(f"{prefix}/request/+", self._request)
        broker.watch(self._link)

    def _link(self, connected: bool) -> None:
        if not connected:
            # The track may change while nothing can tell us.
            self._room.report(Report(TRACK_SET, State.UNKNOWN), time.monotonic())

    def _track(self, message: Message) -> None:
        if message.retained or not message.payload:
            return
        try:
            self._room.report(parse(TrackSet, message.payload).report(), time.monotonic())
        except FrissonError as error:
            self._respond("track", message, error=str(error))

    def _request(self, message: Message) -> None:
        verb = message.topic.rpartition("/")[2]
        if message.retained or not 0 < len(verb) <= _MAX_VERB:
            return
        try:
            if self._pending >= _MAX_PENDING:
                raise FrissonError("too many requests at once; send it again")
            finishing = requests.handle(self._room, verb, message.payload)
        except FrissonError as error:
            self._respond(verb, message, error=str(error))
            return
        self._pending += 1
        in_background(self._finish(verb, message, finishing))

    async def _finish(self, verb: str, message: Message, work: Awaitable[requests.Data]) -> None:
        try:
            self._respond(verb, message, await work)
        except (FrissonError, OSError) as error:
            self._respond(verb, message, error=str(error))
        finally:
            self._pending -= 1

    def _respond(
        self, verb: str, request: Message, data: object = None, error: str | None = None
    ) -> None:
        response = {"status": "error" if error else "ok", "data": data or {}}
        if error:
            response["error"] = error
            log.debug("%s", printable(f"{request.topic} refused: {error}"))
        if (transaction := transaction_of(request.payload)) is not None:
            response["transaction"] = transaction
        self._broker.publish(f"{self._prefix}/response/{verb}", encode(response))
