"""Listing a real MPD's made-up library, and keeping a pick in a long queue."""

import asyncio
import time
import tracemalloc
from statistics import median

from rigs.mpd import Mpd
from rigs.mpd_player import DrivenPlayer

RUNS = 5
QUEUE = 50_000


async def _list(player):
    """The songs, the seconds taken, and the most CPU time for which the event loop was held."""
    longest = 0.0

    async def other_work():
        nonlocal longest
        while True:
            before = time.thread_time()
            await asyncio.sleep(0)
            longest = max(longest, time.thread_time() - before)

    songs, began, other = 0, time.perf_counter(), asyncio.create_task(other_work())
    async for batch in player.library():
        songs += len(batch)
    other.cancel()
    return songs, time.perf_counter() - began, longest


def _spread(values, scale=1):
    low, middle, high = (scale * pick(values) for pick in (min, median, max))
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def measure(scratch):
    for size in (10_000, 100_000):
        with Mpd(scratch / f"mpd{size}") as mpd, DrivenPlayer(mpd) as frisson:
            mpd.write_database(size)
            person = mpd.start(update=False, max_playlist_length=2 * QUEUE)
            runs = [frisson.call(_list(frisson.player)) for _ in range(RUNS)]
            songs, seconds, held = zip(*runs, strict=True)
            tracemalloc.start()
            frisson.call(_list(frisson.player))
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
            text = f"{size} songs: {_spread(seconds)} s, loop held {_spread(held, 1000)} ms"
            yield f"{text}, {peak / 1e6:.1f} MB", set(songs) == {size}
            if size > QUEUE:
                playing = person.addid(mpd.add_song("Album 00000/Song 000000.wav"))
                person.findadd("(base '')", "window", f"0:{QUEUE}")
                person.random(1)
                person.playid(playing)
                yield f"a look at {QUEUE} shuffled entries: {_time_looks(frisson)}", None


def _time_looks(frisson):
    def timed():
        began = time.perf_counter()
        assert frisson.keep().endswith(".wav")
        return time.perf_counter() - began

    first, again = [], []
    for _ in range(RUNS):
        frisson.call(frisson.player.withdraw_pick())
        first.append(timed())
        again.append(timed())
    return f"{_spread(first, 1000)} ms to pick, {_spread(again, 1000)} ms with the pick in place"
