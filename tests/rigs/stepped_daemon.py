"""All of the daemon but its sockets, a step at a time. Its EEG is simulated."""

import asyncio
import json
import time
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np

from frisson.changes import Changes, Message, PlayerReported
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track
from frisson.process import tasks
from frisson.service import build_core
from frisson.settings import Settings
from frisson.sources.simulate import SimulatedListener
from frisson.state.folder import StateFolder
from frisson.state.storage import Storage
from rigs.pipeline import stand_in_source

# A date for a daemon: noon on 1 March 2026, wherever the tests run.
NOON, DAY_S = time.mktime((2026, 3, 1, 12, 0, 0, 0, 0, -1)), 86400


class StandInPlayer:
    """A player that notes its commands."""

    def __init__(self, name):
        self.name, self.problem, self.commands = name, None, []

    async def carry_out(self, action, track, deadline):
        self.commands.append((action, track.id))

    async def undo(self, action, track, position):
        self.commands.append((f"undo {action}", track.id, position))
        return True


class SteppedDaemon(AbstractContextManager):
    """The daemon's core with these settings. Its clock moves a second with each second fed.

    Given a `date`, in Unix time, the wall clock starts there and moves in step with the other.
    With `as_headset`, the source does not say that it is simulated.
    """

    def __init__(self, seed=7, players=(), layout=MUSE, date=None, as_headset=False, **settings):
        self.messages, self.now, self._layout = [], 0.0, layout
        self._held = ExitStack()
        self._listener, self._position = SimulatedListener(seed, strength=1.5), 0
        self._runner, settings = asyncio.Runner(), Settings(**settings)
        self.changes = Changes()
        self.changes.subscribe(Message, self.messages.append)
        folder = settings.state_dir and StateFolder(settings.state_dir)
        self.storage = folder and Storage(folder, settings.quota_mb)
        source = stand_in_source(layout, simulated=not as_headset)
        self._pipeline, self.api, self.context = build_core(
            settings, source, players, self.storage, self.changes, lambda: self.now
        )
        self.learning = self.context.learning
        self.first_status = self._pipeline.status()
        self.do(self.learning.update)
        # The recorder reads the wall clock on the disk thread, which then must not lag.
        self._in_lockstep = date is not None and settings.record
        if date is not None:
            self._held.enter_context(patch("time.time", lambda: date + self.now))

    def do(self, action):
        """Runs it on the event loop, and then all that it started, the disk's work too."""

        async def settled():
            result = action()
            while waiting := asyncio.all_tasks() - {asyncio.current_task()} | tasks._running:
                await asyncio.wait(waiting)
                await asyncio.sleep(0)
            return result

        return self._runner.run(settled())

    def call(self, function, *arguments):
        """The result of one of the API's coroutines, which takes the context first."""
        return self.do(lambda: asyncio.ensure_future(function(self.context, *arguments))).result()

    def announce(self, track_id=None, state="playing", **keys):
        payload = json.dumps({"id": track_id, "state": state, **keys}).encode()
        assert self.do(lambda: self.api.set_track(payload)) is None

    def start_on(self, player, track_id, position=0):
        """Has one of `players` report that it plays a track."""
        report = PlayerReport(player.name, PlayerState.PLAYING, Track(track_id), position)
        self.do(lambda: self.changes.publish(PlayerReported(report, self.now)))

    def ask(self, verb, payload=None, **keys):
        """The response's data. A refusal is raised."""
        responses, payload = [], json.dumps(keys).encode() if payload is None else payload
        self.do(lambda: self.api.request(verb, payload, responses.append))
        (response,) = responses
        if response["status"] == "error":
            raise FrissonError(response["error"])
        return response["data"]

    def wear(self, rating, seconds):
        """The scores of these seconds."""
        return self.feed(self._listener.listen(rating, seconds))

    def take_off(self, seconds):
        shape = len(self._layout.channels), self._layout.rate_hz * seconds
        return self.feed(Block.from_microvolts(0, np.full(shape, np.nan)))

    def feed(self, block):
        before = len(self.messages)
        self.fed = block = replace(block, start=self._position)
        self._position += block.length

        def push(firsts):
            for first in firsts:
                self.now += 1
                self._pipeline.handle(block.cut(first, first + self._layout.rate_hz), self.now)

        firsts = range(0, block.length, self._layout.rate_hz)
        for step in [[first] for first in firsts] if self._in_lockstep else [firsts]:
            self.do(partial(push, step))
        return [payload for topic, payload in self.messages[before:] if topic == "score"]

    def play(self, track_id, rating, seconds=30, **keys):
        self.announce(track_id, **keys)
        return self.wear(rating, seconds)

    def play_and_rate(self, track_id, rating, seconds=30, **keys):
        scores = self.play(track_id, rating, seconds, **keys)
        self.ask("rate", rating=rating)
        return scores

    def events(self, *kinds):
        events = (payload for topic, payload in self.messages if topic == "event")
        return [event for event in events if event["event_type"] in kinds]

    def actions(self):
        return [(e["event_type"], e["track"]["id"]) for e in self.events("like", "skip")]

    @property
    def status(self):
        """As it is once the daemon has next looked at its state folder."""
        self.now += 2
        self.do(lambda: self._pipeline.handle(None, self.now))
        return self._pipeline.status()

    def __exit__(self, *_):
        with self._held:
            self.do(lambda: self._pipeline.stop(self.now))
            if self.storage:
                self.storage.close()
            self._runner.close()
