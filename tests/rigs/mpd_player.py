"""Frisson's MPD player on an event loop of its own, beside a person's client."""

import asyncio
import itertools
import threading
import time
from contextlib import ExitStack

from frisson.messages import Action
from frisson.music.track import Track
from frisson.players.mpd import Mpd, report_of
from frisson.settings import Settings
from rigs import LOOPBACK, PATIENCE_S, wait_until

PICKS = [f"pick{number}.wav" for number in range(12)]
ALBUM = [f"album/{number}.wav" for number in range(3)]


class DrivenPlayer(ExitStack):
    """Picks the given songs in turn, or the last of those that it is offered."""

    def __init__(self, server, picks=(), **settings):
        super().__init__()
        self._server, self.picks = server, itertools.cycle(picks)
        self.reports, self.offers, self.queued = [], [], None
        self._reported = asyncio.Event()
        self.player = Mpd((LOOPBACK, server.port), Settings(**settings), self._on_report)
        self._loop, self._closing = asyncio.new_event_loop(), asyncio.Event()
        thread = threading.Thread(target=self._run)
        thread.start()
        self.callback(thread.join)
        self.callback(self._loop.call_soon_threadsafe, self._closing.set)

    def _run(self):
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._closing.wait())

    def _on_report(self, report):
        self.reports.append(report)
        self._reported.set()

    async def choose(self, ids):
        self.offers.append(ids)
        track_id = max(ids) if ids else next(self.picks, None)
        return track_id and Track(track_id)

    def call(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(PATIENCE_S)

    def listed(self, batches):
        async def gather():
            return [item async for batch in batches for item in batch]

        return self.call(gather())

    def start(self, picking=False):
        """Follow the server. If `picking`, keep a pick after each report, as the daemon does."""

        async def pick():
            while await self._reported.wait():
                self._reported.clear()
                self.queued = await self.player.keep_pick(self.choose)

        self._loop.call_soon_threadsafe(self.player.start)
        if picking:
            self._picking = asyncio.run_coroutine_threadsafe(pick(), self._loop)
        wait_until(lambda: self.reports, "a report")
        return self

    def keep(self):
        """The id of the pick, or why there is none."""
        queued = self.call(self.player.keep_pick(self.choose))
        return queued.track.id if queued.track else queued.why_not

    def act(self, action):
        """Like or skip the current track, and return it."""
        client = self._server.client
        track = report_of(client.status(), client.currentsong()).track
        self.call(self.player.carry_out(action, track, time.monotonic() + PATIENCE_S))
        return track

    def undo(self, track, action=Action.SKIP, position=20.0):
        return self.call(self.player.undo(action, track, position))


def files(client):
    return [entry["file"] for entry in client.playlistinfo()]


def play_next(client):
    """Press next, and return the file that then plays."""
    before = client.status()["songid"]
    client.next()
    wait_until(lambda: client.status().get("songid") != before, "the next song")
    return client.currentsong().get("file")


def queue_and_play(client, *songs):
    ids = [client.addid(song) for song in songs]
    client.playid(ids[0])
    wait_until(lambda: client.status().get("songid") == ids[0], "the first song")
    return ids


def stock(server):
    """Give it the picks, the album, and a.wav to e.wav."""
    for name in [*PICKS, *(f"{letter}.wav" for letter in "abcde")]:
        server.add_song(name, 60)
    for name in ALBUM:
        server.add_song(name, 60, "Album")
    return server


def switch_on(person, mode):
    for option in mode.split():
        getattr(person, option)(1)


def fill(person):
    """Queue the album a thousand times."""
    person.command_list_ok_begin()
    for _ in range(1000):
        person.add("album")
    person.command_list_end()


def priorities(person):
    return {entry["file"]: int(entry["prio"]) for entry in person.playlistinfo() if "prio" in entry}
