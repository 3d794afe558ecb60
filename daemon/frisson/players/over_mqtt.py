"""What players behind the broker share. Their "next" names no track, so it must never be late."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod

from frisson.messages import Action
from frisson.mqtt.broker import Broker
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track
from frisson.players import OnReport

log = logging.getLogger(__name__)

_ROUND_TRIP_S = 0.5
# A broker that has just woken may answer us before it passes on the player's backlog.
_BACKLOG_S = 0.2


class MqttPlayer(ABC):
    """A player behind the broker. It skips only once the broker has delivered its latest report."""

    name: str

    def __init__(self, broker: Broker, topic: str, on_report: OnReport) -> None:
        self._broker, self._topic, self._on_report = broker, topic, on_report
        # None while it is not certain what plays.
        self._playing: Track | None = None
        self._overdue: asyncio.TimerHandle | None = None
        self.problem: str | None = None
        broker.watch(self._on_connection)

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def _skip(self) -> None: ...

    def _on_connection(self, connected: bool) -> None:
        if not connected:
            self._lose_track()

    def _lose_track(self) -> None:
        self._report(PlayerReport(self.name, PlayerState.UNKNOWN))

    def _report(self, report: PlayerReport) -> None:
        self._playing = report.track if report.state is PlayerState.PLAYING else None
        self._expect_news(None)
        self._on_report(report)

    def _expect_news(self, within_s: float | None) -> None:
        """Stop believing that a track plays if this long passes. A dead player may not say."""
        if self._overdue:
            self._overdue.cancel()
        self._overdue = None
        if within_s and self._playing:
            self._overdue = asyncio.get_running_loop().call_later(within_s, self._lose_track)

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
        """Never works: these players' "previous" often restarts the new track instead."""
        return False
