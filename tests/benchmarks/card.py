"""The bytes that a real daemon writes to its state folder in a day, with a real MPD and broker."""

import os
import shutil
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from benchmarks.long_history import wait_until_idle
from benchmarks.memory import FILES, stock
from rigs import wait_until
from rigs.broker import Mosquitto
from rigs.headset import OscHeadset
from rigs.mpd import Mpd
from rigs.processes import Daemon
from rigs.state_folders import listener_folder

TRACKS, TRACK_S, RATED_EVERY, IDLE_S = 30, 240, 3, 60
# Linux writes a changed page out after this long, and again if it changes again.
WRITEBACK_S = 30
SWITCHES = {
    "learning and picks": ["--learn", "--pick-next"],
    "learning, picks and recording": ["--learn", "--pick-next", "--record"],
}


def written(daemon):
    """Its pages of files that went to the disk. The file system's journal is not among them."""
    lines = Path(f"/proc/{daemon.process.pid}/io").read_text().splitlines()
    counts = dict(line.split(": ") for line in lines)
    # SQLite's temporary files are deleted before their pages are written.
    return int(counts["write_bytes"]) - int(counts["cancelled_write_bytes"])


def settle(folder):
    """Out of the cache, where a copy leaves large pages that each count whole at any change."""
    os.sync()
    with suppress(FileNotFoundError), folder.database.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def write_back(folder):
    """As the kernel would have by now, had the signal come in real time."""
    for path in sorted(folder.recordings.glob("*.bdf"))[-2:]:
        with suppress(FileNotFoundError), path.open("rb") as file:
            os.fdatasync(file.fileno())


def listen(daemon, folder, remote, mpd):
    headset, queue = OscHeadset(daemon), mpd.client
    queue.clear()
    queue.playid(queue.addid(FILES[0]))
    for track in range(TRACKS):
        remote.wait_for_track(queue.currentsong()["file"])
        wait_until(lambda: "nextsong" in queue.status(), "a pick")
        for _ in range(TRACK_S // WRITEBACK_S):
            headset.wear(3, WRITEBACK_S)
            write_back(folder)
        if not track % RATED_EVERY:
            assert remote.ask("rate", rating=1 + track % 5)["status"] == "ok"
        wait_until_idle(daemon)
        queue.next()
    queue.stop()
    time.sleep(3)  # until it has looked at its folder again
    wait_until_idle(daemon)


def writes_in_a_day(scratch, histories):
    """For each named state folder, or None for a new one."""
    with ExitStack() as held:
        broker = held.enter_context(Mosquitto(scratch / "mosquitto")).start()
        remote, mpd = broker.subscribe(), held.enter_context(Mpd(scratch / "mpd"))
        stock(mpd)
        mpd.start(update=False, connection_timeout=3600)
        state = scratch / "day"
        flags = ["--state-dir", state, "--mqtt-port", broker.port, "--mpd-port", mpd.port]
        for when, history in histories.items():
            for name, switches in SWITCHES.items():
                shutil.rmtree(state, ignore_errors=True)
                shutil.copytree(history, state) if history else state.mkdir()
                folder = listener_folder(state)
                earlier = set(folder.backups())
                settle(folder)
                with Daemon(*flags, *switches) as daemon:
                    remote.wait_for_availability("online")
                    wait_until_idle(daemon)
                    yield from one_day(daemon, folder, earlier, remote, mpd, f"{when}, {name}")
                remote.wait_for_availability("offline")


def one_day(daemon, folder, earlier, remote, mpd, name):
    """Two backups follow a start, as they do a day's first plays. The third comes hours later."""
    listen(daemon, folder, remote, mpd)
    listening, backups = written(daemon), set(folder.backups()) - earlier
    assert listening, "this file system does not count writes; set TMPDIR to one that does"
    assert len(backups) == 2
    size = sum(backup.stat().st_size for backup in backups)
    third = folder.database.stat().st_size
    text = f"{name}: {listening / 1e6:.1f} MB written in two hours of listening, "
    text += f"of which {size / 1e6:.1f} MB are two backups; "
    yield f"{text}{(listening + third) / 1e6:.1f} MB with the third", None
    time.sleep(IDLE_S)
    idle = written(daemon) - listening
    yield f"{name}: then {idle} bytes in {IDLE_S} s with no signal (target: none)", not idle
