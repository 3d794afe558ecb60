"""All of the daemon but its sockets, a step at a time. Its EEG is simulated."""

import asyncio
import json
from contextlib import AbstractContextManager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from frisson.api import requests
from frisson.api.payloads import TrackSet, parse
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.listening.household import Household
from frisson.pipeline import Pipeline
from frisson.settings import Settings
from frisson.sources import Telemetry
from frisson.sources.simulate import SimulatedListener


class SteppedDaemon(AbstractContextManager):
    def __init__(self, seed=7, **settings):
        self.scores, self._events, self.now = [], [], 0.0
        self._listener, self._position = SimulatedListener(seed, strength=1.5), 0
        self._runner, settings = asyncio.Runner(), Settings(**settings)
        source = SimpleNamespace(
            layout=MUSE, layout_is_fixed=False, layout_remedy="", simulated=True
        )
        source.telemetry = Telemetry()
        output = SimpleNamespace(
            score=self.scores.append,
            event=self._events.append,
            status=lambda status: None,
            wants_every_status=False,
        )
        self.household = Household(settings)
        self.pipeline = Pipeline(settings, source, self.household, output)
        self.room = self.pipeline.room

    def do(self, action):
        """On the event loop, and then until the disk has caught up."""

        async def settled():
            result = action()
            result = await result if hasattr(result, "__await__") else result
            if self.household.folder:
                await self.household.disk.run(lambda: None)
            await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})
            return result

        return self._runner.run(settled())

    def announce(self, track_id=None, state="playing", **keys):
        payload = json.dumps({"id": track_id, "state": state, **keys}).encode()
        self.do(lambda: self.room.report(parse(TrackSet, payload).report(), self.now))

    def ask(self, verb, **keys):
        return self.do(lambda: requests.handle(self.room, verb, json.dumps(keys).encode()))

    def wear(self, rating, seconds):
        """The scores of these seconds."""
        return self.feed(self._listener.listen(rating, seconds))

    def take_off(self, seconds):
        return self.feed(Block.from_microvolts(0, np.full((4, 256 * seconds), np.nan)))

    def feed(self, block):
        before = len(self.scores)
        self.fed = block = replace(block, start=self._position)
        self._position += block.length

        def push():
            for first in range(0, block.length, 256):
                self.now += 1
                self.pipeline.handle(block.cut(first, first + 256), self.now)

        self.do(push)
        return self.scores[before:]

    def play(self, track_id, rating, seconds=30, **keys):
        self.announce(track_id, **keys)
        return self.wear(rating, seconds)

    def events(self, *kinds):
        return [event for event in self._events if event["event_type"] in kinds]

    def actions(self):
        return [(e["event_type"], e["track"]["id"]) for e in self.events("like", "skip")]

    @property
    def status(self):
        self.do(self.household.refresh)
        return self.pipeline.status()

    def __exit__(self, *_):
        self.do(lambda: self.room.close(self.now))
        self.household.close()
        self._runner.close()
