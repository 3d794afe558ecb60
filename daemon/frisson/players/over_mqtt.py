"""What players behind the broker share. Their "next" names no track, so it must never be late."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod

from frisson.messages import Action
from frisson.music.playback import Report, State, Track
from frisson.outputs.mqtt import MqttOutput
from frisson.players import Tell

log = logging.getLogger(__name__)

_ROUND_TRIP_S = 0.5
# A broker that has just woken may answer us before it passes on the player's backlog.
_BACKLOG_S = 0.2


class MqttPlayer(ABC):
    name: str

    def __init__(self, broker: MqttOutput, topic: str, tell: Tell) -> None:
        self._broker, self._topic, self._tell = broker, topic, tell
        # None while it is not certain what plays.
        self._playing: Track | None = None
        self.problem: str | None = None
        broker.watch(self._link)

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def _skip(self) -> None: ...

    def _link(self, connected: bool) -> None:
        if not connected:
            self._say(Report(self.name, State.UNKNOWN))

    def _say(self, report: Report) -> None:
        self._playing = report.track if report.state is State.PLAYING else None
        self._tell(report)

    async def carry_out(self, action: Action, track: Track, deadline: float) -> None:
        if action is not Action.SKIP:
            return
        while True:
            up_to_date = await self._catch_up()
            if self._playing != track:
                return
            if time.monotonic() >= deadline:
                log.warning("%s could not skip (the broker's answers came too late)", self.name)
                return
            if up_to_date:
                self._skip()
                return

    async def _catch_up(self) -> bool:
        """Whether the broker is awake, and has passed on all that the player told it."""
        awake = await self._broker.answers(_ROUND_TRIP_S)
        await asyncio.sleep(_BACKLOG_S)
        return awake and await self._broker.answers(_ROUND_TRIP_S)

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        """Their "previous" often restarts the new track instead, so it is not tried."""
        return False
