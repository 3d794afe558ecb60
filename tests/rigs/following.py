"""Follows a player within a test's own event loop, as the daemon would."""

import asyncio
import functools
import time
from unittest.mock import Mock

from paho.mqtt.client import topic_matches_sub

from frisson.messages import Action
from frisson.mqtt.broker import Received
from frisson.music.playback import PlaybackTracker
from rigs import PATIENCE_S


async def until(condition):
    async with asyncio.timeout(PATIENCE_S):
        while not (result := condition()):
            await asyncio.sleep(0.01)
    return result


class Follower:
    """A started player, its reports, and what the daemon makes of them."""

    def __init__(self, open_player, settings, broker=None):
        self.reports, self.playback = [], PlaybackTracker()
        self.player = open_player(settings, broker, self._note)
        self.player.start()

    def _note(self, report):
        self.reports.append(report)
        self.playback.update(report, time.monotonic())

    @property
    def title(self):
        """Of the music that is sounding, if any is."""
        current = self.playback.current
        sounding = current and current.music and self.playback.state == "playing"
        return current.track.title if sounding else None

    async def hears(self, title):
        await until(lambda: self.title == title)
        return self.playback.current

    async def is_in_state(self, state):
        await until(lambda: self.reports and self.playback.state == state)

    async def skip(self, track, within_s=PATIENCE_S):
        await self.player.carry_out(Action.SKIP, track, time.monotonic() + within_s)


class StandInBroker:
    """A broker that is always awake, and delivers at once."""

    def __init__(self):
        self._handlers, self.watch, self.publish = {}, Mock(), Mock()
        self.subscribe = self._handlers.__setitem__

    async def answers(self, _within_s):
        return True

    def deliver(self, topic, text="--", retained=False):
        for pattern, handler in self._handlers.items():
            if topic_matches_sub(pattern, topic):
                handler(Received(topic, text.encode(), retained))


def in_event_loop(test):
    """Runs an async test."""

    @functools.wraps(test)
    def run(*arguments, **fixtures):
        asyncio.run(test(*arguments, **fixtures))

    return run
