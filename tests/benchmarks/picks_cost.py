"""The memory and time that picks take, with a simulated library. Each size has its own process."""

import json
import subprocess
import sys
import threading
import time
from functools import lru_cache
from pathlib import Path
from random import Random

import numpy as np

from frisson.music.track import Track
from frisson.picks.catalogue import Catalogue
from frisson.picks.choice import RECENT_PLAYS, choose_row
from frisson.picks.estimates import estimate
from frisson.picks.feedback import Feedback, PlayFeedback
from frisson.picks.ranking import best

SONGS, PLAYS, BATCH, MOST_DATA_MB, MOST_MB = 100_000, 20_000, 250, 7.5, 10
_SYLLABLES = [start + vowel for start in "bdfghklmnprstvw" for vowel in ("a", "e", "i", "on", "ur")]


def _name(random, words):
    """Words follow Zipf's law over 20 000, so that they compress about as a language's do."""
    ranks = [int(20_000 ** random.random()) for _ in range(words)]
    spelt = (
        "".join(_SYLLABLES[rank // 75**n % 75] for n in range(3) if rank >= 75**n) for rank in ranks
    )
    return " ".join(word.capitalize() for word in spelt)


@lru_cache(maxsize=1)
def _album(number):
    return _name(Random(-1 - number // 3), 3), _name(Random(number + 0.5), 4)


def track(row):
    """Albums of 11 songs, and artists with three albums, in paths of about 80 bytes."""
    (artist, album), title = _album(row // 11), _name(Random(row), 5)
    path = f"Music/{artist}/{1960 + row // 11 * 7 % 60} - {album}/{row % 11 + 1:02} - {title}.flac"
    return Track(path, title, artist, album)


def _plays(songs):
    """The costliest case: as many different songs as can be, each with an ending and a verdict."""
    random = Random(0)
    for number in range(PLAYS):
        heard, liking = track(number * 7919 % songs), random.gauss(0, 1)
        rating = min(max(round(3 + liking), 1), 5) if number % 5 == 0 else None
        ending = "finished" if liking + random.gauss(0, 1) > -0.5 else "skipped"
        verdict = 3 + 0.2 * liking + random.gauss(0, 0.3)
        yield PlayFeedback(heard.song, heard.artist, heard.album, rating, ending, False, verdict)


def _resident_mb(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def _cpu_ms(function, *arguments):
    began = time.thread_time()
    function(*arguments)
    return 1000 * (time.thread_time() - began)


def _longest_hold_ms(work):
    """The most CPU time that the work gets on its thread while this one waits for the GIL."""
    sys.setswitchinterval(0.0005)
    thread, longest = threading.Thread(target=work), 0.0
    thread.start()
    while thread.is_alive():
        before = time.process_time()
        time.sleep(0.0002)
        longest = max(longest, time.process_time() - before)
    return 1000 * longest


def costs(songs):
    catalogue, feedback, before = Catalogue(), Feedback(), _resident_mb("VmRSS")
    code_before = _resident_mb("RssFile")
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    batches = ([track(row) for row in range(at, at + BATCH)] for at in range(0, songs, BATCH))
    figures = {"add_ms": float(np.mean([_cpu_ms(catalogue.add, batch) for batch in batches]))}
    figures["catalogue_mb"] = _resident_mb("VmRSS") - before
    figures["feedback_ms"] = sum(_cpu_ms(feedback.add, play) for play in _plays(songs))
    figures["feedback_mb"] = _resident_mb("VmRSS") - before - figures["catalogue_mb"]
    recent = [(heard.song, heard.artist) for heard in map(track, range(RECENT_PLAYS))]

    def pick():
        choose_row(catalogue, estimate(catalogue, feedback), recent, Random(0), teaching=True)

    figures["pick_ms"] = min(_cpu_ms(pick) for _ in range(5))
    figures["best_ms"] = _cpu_ms(best, catalogue, estimate(catalogue, feedback), 100)
    figures["peak_mb"] = _resident_mb("VmHWM") - before
    figures["code_mb"] = _resident_mb("RssFile") - code_before
    figures["data_mb"] = figures["peak_mb"] - figures["code_mb"]
    figures["hold_ms"] = min(_longest_hold_ms(pick) for _ in range(3))
    figures["path_bytes"] = sum(len(track(row).id) for row in range(1000)) / 1000
    return figures


def _in_new_process(songs):
    command = [sys.executable, "-m", __name__, str(songs)]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def measure(_scratch):
    small, large = map(_in_new_process, (SONGS // 10, SONGS))
    text = (
        "{songs} songs with paths of {path_bytes:.0f} bytes, and {plays} plays: {data_mb:.1f} MB "
        "of data at the peak (under {most_data}), of which the catalogue is {catalogue_mb:.1f} and "
        "the feedback {feedback_mb:.1f}; {peak_mb:.1f} MB with NumPy's code (under {most})"
    ).format(songs=SONGS, plays=PLAYS, most_data=MOST_DATA_MB, most=MOST_MB, **large)
    yield text, large["data_mb"] < MOST_DATA_MB and large["peak_mb"] < MOST_MB
    text = (
        f"estimating and choosing: {large['pick_ms']:.0f} ms of CPU, and {small['pick_ms']:.0f} ms "
        "with a tenth of the songs (at least a tenth of the time)"
    )
    yield text, large["pick_ms"] <= 10 * small["pick_ms"]
    text = (
        "another thread waits for at most {hold_ms:.1f} ms of it; the best 100 take {best_ms:.0f} "
        "ms, adding {batch} tracks {add_ms:.1f} ms, and adding the plays {feedback_ms:.0f} ms"
    )
    yield text.format(batch=BATCH, **large), None


if __name__ == "__main__":
    print(json.dumps(costs(int(sys.argv[1]))))
