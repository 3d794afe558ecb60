"""A simulated year with the learner and picks on: the daemon's memory, then its writes to the card.

The daemon's own objects run in a process of their own, on a simulated clock and a real state
folder. A library stands in for MPD, and after each play's first seconds, sums for the signal.
"""

import json
import statistics
import subprocess
import sys
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np

from benchmarks.card import writes_in_a_day
from frisson.changes import PlayerReported
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.methods.base import Features
from frisson.methods.power import LOG_SCALE
from frisson.methods.signals import BAND_SIGNALS, SignalFeatures
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track
from frisson.players.queues import Queued
from frisson.process import memory
from frisson.sources.simulate import SimulatedListener
from rigs.signals import seconds_of
from rigs.state_folders import listener_folder, sql
from rigs.stepped_daemon import DAY_S, NOON, StandInPlayer, SteppedDaemon

DAYS, LISTENING_S, IDLE_S = 365, 7200, 60
SONGS, SONG_S, SKIPPED_AT_S, FILTERED_S = 20_000, 240, 60, 6
RATED_SHARE, MOST_GROWTH_MB = 0.3, 3


def song(number):
    artist, album = f"An artist number {number // 50}", f"Their album number {number // 10}"
    title = f"The title number {number}"
    return Track(f"{artist}/{album}/{title}.flac", title, artist, album)


def rating_of(track):
    """Half of it is the artist's."""
    liking = Random(track.artist).gauss(0, 0.8) + Random(track.id).gauss(0, 0.8)
    return min(max(round(3.3 + liking), 1), 5)


class Library(StandInPlayer):
    """A player with a queue and a collection, which holds none of its songs in memory."""

    library_version = stars_version = 1

    def __init__(self):
        super().__init__("library")
        self.pick, self.picks, self.playlists = None, 0, 0

    async def keep_pick(self, choose):
        if self.pick is None:
            self.pick, self.picks = await choose(None), self.picks + 1
        return Queued(self.pick)

    async def withdraw_pick(self):
        self.pick = None

    async def library(self):
        for first in range(0, SONGS, 250):
            yield [song(number) for number in range(first, first + 250)]

    async def store_picks(self, track_ids):
        self.playlists += 1

    async def stars(self):
        yield []

    async def set_stars(self, track_id, rating):
        pass


class Listener:
    """Wears the headset for two hours a day, plays the picks, skips some and rates some."""

    def __init__(self, daemon, player):
        self._daemon, self._player = daemon, player
        self._random, self._noise = Random(0), np.random.default_rng(0)
        signal, features = SimulatedListener(0).listen(3, 60), SignalFeatures(MUSE)
        sums = [(features.push(second), features.sums)[1] for second in seconds_of(signal, MUSE)]
        self._sums, self._signal = np.array(sums[FILTERED_S:]), signal
        self._received = Block.missing(0, 4, 256 * SKIPPED_AT_S)
        self._received.valid[:] = True
        self.scored_s = 0

    def live_a_day(self):
        ends = self._daemon.now + LISTENING_S
        while self._daemon.now < ends:
            self._play(self._player.pick or song(self._random.randrange(SONGS)))
        self._report(PlayerState.STOPPED, None)
        self._daemon.take_off(IDLE_S)
        self._daemon.now += DAY_S - self._daemon.now % DAY_S
        self._daemon.take_off(IDLE_S)

    def _play(self, track):
        daemon, rating = self._daemon, rating_of(track)
        self._player.pick = None
        self._report(PlayerState.PLAYING, track)
        daemon.feed(self._signal.cut(0, 256 * FILTERED_S))
        is_skipped = rating <= 2 and self._random.random() < 0.5
        self._hear(rating, (SKIPPED_AT_S if is_skipped else SONG_S) - FILTERED_S)
        if self._random.random() < RATED_SHARE:
            daemon.ask("rate", rating=rating)
        daemon.messages.clear()

    def _report(self, state, track):
        report = PlayerReport(self._player.name, state, track, 0, SONG_S)
        daemon = self._daemon
        daemon.do(lambda: daemon.changes.publish(PlayerReported(report, daemon.now)))

    def _hear(self, rating, seconds):
        """Every band's level varies from play to play, and one follows the rating a little."""
        levels = self._noise.normal(0, 0.1, BAND_SIGNALS)
        levels[21] += 0.03 * (rating - 3)
        sums = self._sums[self._noise.integers(len(self._sums), size=seconds)]
        sums[:, :BAND_SIGNALS] += (levels * LOG_SCALE).astype(np.int64)
        coming = iter(sums)

        def push(features, second, resting=False):
            if isinstance(features, SignalFeatures):
                features.sums = next(coming)

        with patch.object(Features, "push", push):
            for first in range(0, seconds, SKIPPED_AT_S):
                length = 256 * min(SKIPPED_AT_S, seconds - first)
                scores = self._daemon.feed(self._received.cut(0, length))
                self.scored_s += sum(score["liking"] is not None for score in scores)


def resident_mb(field):
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6


def live(state, days):
    """Prints a line of JSON at the end of each day."""
    memory.begin_starting()
    player = Library()
    switches = {"learn": True, "pick_next": True}
    with SteppedDaemon(players=[player], date=NOON, state_dir=state, **switches) as daemon:
        listener = Listener(daemon, player)
        memory.finish_starting()
        for _ in range(days):
            # Start the peak afresh, so that it is the day's own.
            Path("/proc/self/clear_refs").write_text("5")
            listener.live_a_day()
            day = {
                "resident": resident_mb("VmRSS"),
                # Under pressure the kernel drops the libraries' pages, which could hide growth.
                "own": resident_mb("RssAnon") + resident_mb("VmSwap"),
                "peak": resident_mb("VmHWM"),
                "files": len(list(Path("/proc/self/fd").iterdir())),
                "picks": player.picks,
                "backups": int(listener_folder(state).backups()[0].stem),
                "scored_s": listener.scored_s,
                "learning": daemon.status["learning"],
            }
            print(json.dumps(day), flush=True)


def measure(scratch):
    (scratch := scratch / Path(__file__).stem).mkdir()
    (state := scratch / "state").mkdir()
    command = [sys.executable, "-m", __name__, state, str(DAYS)]
    lines = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    yield from growth([json.loads(line) for line in lines], state)
    yield from writes_in_a_day(scratch, {"the first day": None, "after a year": state})


def growth(days, state):
    first, last, folder = days[0], days[-1], listener_folder(state)
    ((plays, ratings),) = sql(folder, "SELECT count(*), count(rating) FROM plays")
    assert last["picks"] >= plays > len(days) * LISTENING_S / SONG_S
    assert last["backups"] >= len(days)
    assert last["scored_s"] > 0.8 * len(days) * LISTENING_S
    assert last["learning"]["ratings"] > 0.5 * ratings
    assert not last["learning"]["catching_up"]
    text = f"{len(days)} days: {plays} plays, {ratings} rated, {last['backups']} backups, "
    size = folder.database.stat().st_size / 1e6
    yield f"{text}a database of {size:.1f} MB; the learner is {last['learning']['state']}", None
    measures = {
        "resident": "resident memory",
        "own": "its part that is no file's",
        "peak": "the peak",
    }
    for key, what in measures.items():
        latest = [day[key] for day in days[-7:]]
        grown = max(latest) - first[key]
        text = f"{what}, from the first day to the highest of the last week: {grown:+.2f} MB"
        text += f", and {statistics.median(latest) - first[key]:+.2f} to its median"
        yield f"{text} (target: under {MOST_GROWTH_MB})", grown < MOST_GROWTH_MB
    leaked = last["files"] - first["files"]
    yield f"open files: {leaked} more (target: none)", leaked <= 0


if __name__ == "__main__":
    live(Path(sys.argv[1]), int(sys.argv[2]))
