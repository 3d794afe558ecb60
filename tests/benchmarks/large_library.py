"""Picks in a real daemon, from a real MPD with 100 000 made-up songs and 20 000 simulated plays."""

import compileall
import time
from contextlib import contextmanager
from pathlib import Path
from random import Random

from benchmarks.daemon import usage
from benchmarks.long_history import PAUSE_S, POLL_S, in_ms, wait_until_idle
from frisson.music.play import Ending, Play
from frisson.music.track import Track
from frisson.state.database import open_database
from rigs import PATIENCE_S, ROOT, strict_json
from rigs.headset import OscHeadset
from rigs.mpd import Mpd, write_song
from rigs.page import PageDaemon
from rigs.state_folders import listener_folder

SONGS, PLAYS, PICKS = 100_000, 20_000, 12


def track(number):
    album, artist = f"Album {number // 10:05}", f"Artist {number // 50:05}"
    return Track(f"{album}/Song {number:06}.wav", f"Song {number}", artist, album)


def write_history(state, songs):
    """Plays from all over the library, of which a fifth are rated."""
    random = Random(0)
    with open_database(listener_folder(state)) as database:
        for number in range(PLAYS):
            ending = random.choice([Ending.FINISHED, Ending.SKIPPED])
            play = Play("default", track(random.randrange(songs)), "mpd", ending=ending)
            database.save_play(play)
            database.save_outcome(play)
            if not number % 5:
                database.rate(play.id, random.randint(1, 5))


def write_files(music, songs):
    """Links to one file, since a pick must be readable."""
    write_song(silence := music / "silence.wav")
    for number in range(songs):
        link = music / track(number).id
        link.parent.mkdir(exist_ok=True)
        link.symlink_to(silence)


@contextmanager
def listening(scratch, songs):
    with Mpd(scratch / f"mpd-{songs}") as mpd:
        mpd.write_database(songs)
        write_files(mpd.folder / "music", songs)
        write_history(state := scratch / f"state-{songs}", songs)
        music = mpd.start(update=False, auto_update="no")
        with PageDaemon(state, "--mpd-port", mpd.port) as daemon, daemon.client.events() as events:
            yield Session(daemon, events, music)


class Session:
    """A listener who hears the picks, while each second of their EEG is timed to its score."""

    def __init__(self, daemon, events, music):
        self.daemon, self._events, self._music = daemon, events, music
        self._headset = OscHeadset(daemon)

    def start(self, file):
        queued = self._music.playlistfind("file", file)
        self._music.playid(queued[-1]["id"] if queued else self._music.addid(file))

    def delay_of_a_score(self):
        time.sleep(PAUSE_S)
        received = self._events.received
        before = len(received)
        self._headset.send(3, 1)
        sent = time.monotonic()
        while not any(name == "score" for name, _ in received[before:]):
            time.sleep(0.002)
        return time.monotonic() - sent

    def pick(self):
        text = next(text for name, text in reversed(self._events.received) if name == "status")
        return (strict_json(text)["pick"] or {}).get("id")

    def delays_until_a_pick_other_than(self, old):
        delays, deadline = [], time.monotonic() + PATIENCE_S
        while self.pick() in (None, old):
            assert time.monotonic() < deadline, "gave up waiting for a pick"
            delays.append(self.delay_of_a_score())
        return delays

    def cpu_s(self):
        wait_until_idle(self.daemon)
        return usage(self.daemon.process)[0]


def run(session):
    """The delays of scores, the CPU for the library and for a pick, and the memory added."""
    daemon, page = session.daemon, session.daemon.client
    session.start(track(0).id)
    delays = {"idle": [session.delay_of_a_score() for _ in range(200)]}
    page.ask("rate", rating=4)
    began, resident, peak = session.cpu_s(), daemon.resident_mb(), daemon.peak_resident_mb()
    page.ask("pick_next", on=True)
    delays["reading the library"] = session.delays_until_a_pick_other_than(None)
    cpu, delays["a pick"] = {"the first pick, with the library": session.cpu_s() - began}, []
    for _ in range(PICKS):
        session.start(old := session.pick())
        delays["a pick"] += session.delays_until_a_pick_other_than(old)
        page.ask("rate", rating=3)
    # With no EEG meanwhile, so that the CPU is the picks' alone.
    began = session.cpu_s()
    for _ in range(PICKS):
        session.start(old := session.pick())
        page.status_when(lambda status, old=old: (status["pick"] or {"id": old})["id"] != old)
    cpu["a later pick"] = (session.cpu_s() - began) / PICKS
    return delays, cpu, daemon.resident_mb() - resident, daemon.peak_resident_mb() - peak


def measure(scratch):
    compileall.compile_dir(ROOT / "daemon", quiet=1)
    (scratch := scratch / Path(__file__).stem).mkdir()
    with listening(scratch, SONGS // 10) as session:
        _, small, *_ = run(session)
    with listening(scratch, SONGS) as session:
        delays, cpu, resident, peak = run(session)
    idle = delays.pop("idle")
    yield f"idle: a score takes {in_ms(idle)}", None
    for name, ours in delays.items():
        met = max(ours) - max(idle) < POLL_S
        yield f"during {name}: {in_ms(ours)} (target: under {1000 * POLL_S:.0f} ms more)", met
    for name, seconds in cpu.items():
        text = f"{name}: {seconds:.2f} s of CPU, {seconds / small[name]:.1f} times that"
        yield f"{text} with a tenth of the songs (target: 10 or less)", seconds <= 10 * small[name]
    for name, mb in (("resident", resident), ("peak resident", peak)):
        yield f"{name}: {mb:.1f} MB more with picks (target: under 10)", mb < 10
