"""Listing a real MPD's made-up library, and keeping a pick in a long queue."""

import asyncio
import time
import tracemalloc
from statistics import median

from rigs.mpd import Mpd
from rigs.mpd_player import DrivenPlayer

RUNS = 5
SIZES = (10_000, 100_000)
QUEUE = 50_000


async def _count(player):
    return sum([len(batch) async for batch in player.library()])


async def _longest_hold(player):
    """The most CPU time for which listing the library kept other tasks waiting."""
    longest, listing = 0.0, asyncio.create_task(_count(player))
    while not listing.done():
        before = time.thread_time()
        await asyncio.sleep(0)
        longest = max(longest, time.thread_time() - before)
    return longest


def _cpu_s(job):
    began = time.process_time()
    job()
    return time.process_time() - began


def _spread(values, scale=1):
    low, middle, high = (scale * pick(values) for pick in (min, median, max))
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def measure(scratch):
    with Mpd(scratch / "small") as small, Mpd(scratch / "large") as large:
        players = {}
        for size, mpd in zip(SIZES, (small, large), strict=True):
            mpd.write_database(size)
            mpd.start(update=False, max_playlist_length=2 * QUEUE, connection_timeout=3600)
            players[size] = mpd.enter_context(DrivenPlayer(mpd))
        # In turns, and as many songs for each, so that a busy machine slows both alike.
        runs = [[_listing_s(players[size], size) for size in SIZES] for _ in range(RUNS)]
        for size, seconds in zip(SIZES, zip(*runs, strict=True), strict=True):
            yield _measure_library(players[size], size, seconds)
        yield _measure_queue(players[SIZES[-1]], large)


def _listing_s(frisson, size):
    repeats = SIZES[-1] // size
    return _cpu_s(lambda: [frisson.call(_count(frisson.player)) for _ in range(repeats)]) / repeats


def _measure_library(frisson, size, seconds):
    held = [frisson.call(_longest_hold(frisson.player)) for _ in range(RUNS)]
    tracemalloc.start()
    songs, (_, peak) = frisson.call(_count(frisson.player)), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    text = f"{size} songs: {_spread(seconds)} s of CPU, the loop held {_spread(held, 1000)} ms"
    return f"{text}, {peak / 1e6:.1f} MB", songs == size


def _measure_queue(frisson, mpd):
    playing = mpd.client.addid(mpd.add_song("Album 00000/Song 000000.wav"))
    mpd.client.findadd("(base '')", "window", f"0:{QUEUE}")
    mpd.client.random(1)
    mpd.client.playid(playing)
    first, again = [], []
    for _ in range(RUNS):
        frisson.call(frisson.player.withdraw_pick())
        first.append(_cpu_s(frisson.keep))
        again.append(_cpu_s(frisson.keep))
    text = f"{_spread(first, 1000)} ms of CPU to pick, {_spread(again, 1000)} ms to look again"
    return f"{QUEUE} shuffled entries: {text}", frisson.keep().endswith(".wav")
