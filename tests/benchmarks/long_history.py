"""A real daemon with 20 000 measured plays, beside one with none. The listener is simulated."""

import compileall
import shutil
import statistics
import time
from collections import defaultdict
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.daemon import usage
from frisson.learning.learner import Learner
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.state.database import open_database
from frisson.state.signal_table import SignalRow, SignalTable
from rigs import PATIENCE_S, ROOT, strict_json, wait_until
from rigs.broker import Mosquitto
from rigs.headset import OscHeadset
from rigs.processes import Daemon, Systemd
from rigs.simulated_listeners import SIGNALS, Listener
from rigs.state_folders import listener_folder

PLAYS, STARTS, ROUNDS, TRACK_S = 20_000, 3, 3, 120
# Each second of EEG is sent this long after the last one's score, so that no stall goes unseen.
PAUSE_S = 0.01
# A real headset's steady stream is read this often, so any score may be this late already.
POLL_S = 0.125


def write_history(state):
    """Stores rated plays, each of a new song, artist and album. Returns their status."""
    spread = 0.01 * np.eye(SIGNALS)
    plays = Listener(0, 0.3, covariances=(spread, spread)).plays("independent", PLAYS)
    learner = Learner()
    with open_database(listener_folder(state)) as database:
        table = SignalTable(database)
        for number, heard in enumerate(plays):
            tags = (f"{tag} number {number}" for tag in ("The title", "An artist", "Their album"))
            track = Track(f"music/{number}.flac", *tags)
            play = Play("default", track, id=f"{number:010}", heard_s=heard.heard_s)
            database.save_play(play)
            # Rating one of the first changes the status, which changing a rating so old would not.
            if number >= ROUNDS:
                database.rate(play.id, heard.rating)
            fields = heard._asdict() | {"play": play.id, "album": track.album}
            fields["model_scores"] = np.full(len(heard.signals), np.nan)
            table.add(SignalRow(*(fields[name] for name in SignalRow._fields)))
        for play in table.plays():
            learner.add(play.observation)
    return learner.result().status


class Rig:
    """Starts daemons on copies of a state folder, and times what they publish."""

    def __init__(self, broker, systemd, scratch):
        self._port, self._systemd, self._state = broker.port, systemd, scratch / "running"
        self.remote = broker.subscribe()

    @contextmanager
    def running(self, state, learn=True):
        """Gives the daemon, when it was started, and the seconds until it was ready."""
        shutil.rmtree(self._state, ignore_errors=True)
        shutil.copytree(state, self._state)
        self.remote.messages.clear()
        flags = ["--mqtt-port", self._port, "--state-dir", self._state, *["--learn"] * learn]
        began = time.monotonic()
        with Daemon(*flags, env=self._systemd.env) as daemon:
            self._systemd.wait_for("READY=1")
            ready_s = time.monotonic() - began
            self.remote.wait_for_availability("online")
            yield daemon, began, ready_s
        self.remote.wait_for_availability("offline")

    def keep_state_as(self, folder):
        """Without its switches, or `learn` would stay on."""
        shutil.copytree(self._state, folder, ignore=shutil.ignore_patterns("state.json"))

    def first_status_with(self, learning):
        """When it arrived."""

        def arrivals():
            statuses = (m for m in list(self.remote.messages) if m.topic.endswith("/status"))
            return [m.timestamp for m in statuses if strict_json(m.payload)["learning"] == learning]

        return wait_until(arrivals, "the evidence")[0]

    def delay_of_a_score(self, headset):
        """From the end of sending a second of EEG until its score arrives."""
        time.sleep(PAUSE_S)
        messages = self.remote.messages
        before = len(messages)
        headset.send(3, 1)
        sent = time.monotonic()
        while not (scores := [m for m in messages[before:] if m.topic.endswith("/score")]):
            time.sleep(0.002)
        return scores[0].timestamp - sent

    def delays_while_rating(self, headset, **request):
        """Of each score from a rating until the status has changed for it."""
        known, delays = self._ratings(), []
        self.remote.publish("request/rate", request, wait=False)
        deadline = time.monotonic() + PATIENCE_S
        while self._ratings() == known:
            assert time.monotonic() < deadline, "gave up waiting for the rating to be learned"
            delays.append(self.delay_of_a_score(headset))
        return delays

    def _ratings(self):
        latest = next(m for m in reversed(self.remote.messages) if m.topic.endswith("/status"))
        return strict_json(latest.payload)["learning"]["ratings"]


def wait_until_idle(daemon):
    last = -1
    while (used := usage(daemon.process)[0]) - last > 0.01:
        last = used
        time.sleep(0.5)


def start_up(rig, cases):
    ready, right = defaultdict(list), defaultdict(list)
    for _ in range(STARTS):
        for name, (state, learning) in cases.items():
            with rig.running(state) as (_, began, ready_s):
                ready[name].append(ready_s)
                right[name].append(rig.first_status_with(learning) - began)
    empty, *others = cases
    for what, times in (("ready", ready), ("the right evidence", right)):
        peer = statistics.median(times[empty])
        for name in others:
            ours = statistics.median(times[name])
            text = f"{name}: {what} after {ours:.2f} s, {ours / peer:.2f} times {empty}"
            # With no stored status the whole history must be gone through, while scores flow.
            if times is right and name == others[-1]:
                yield text, None
            else:
                yield f"{text} (target: 2 or less)", ours / peer <= 2


def listen(rig, daemon):
    """A few rated tracks, and an old one rated. Returns the CPU for a second of EEG."""
    headset, seconds = OscHeadset(daemon), []
    for track in range(ROUNDS + 1):
        rig.remote.announce(track)
        wait_until_idle(daemon)
        before = usage(daemon.process)[0]
        headset.wear(3, TRACK_S)
        seconds.append((usage(daemon.process)[0] - before) / TRACK_S)
        rig.remote.ask("rate", rating=1 + track)
    rig.remote.ask("rate", rating=2.5, play=f"{0:010}")
    wait_until_idle(daemon)
    # The first track of a sitting has no reference, so the learner does not score it.
    return statistics.median(seconds[1:])


def footprint(rig, full, empty):
    cases = {"on": (full, True), "off": (full, False), "none": (empty, True)}
    resident, peak, cpu = {}, {}, {}
    for name, (state, learn) in cases.items():
        with rig.running(state, learn) as (daemon, *_):
            cpu[name] = listen(rig, daemon)
            assert rig.remote.payloads("status")[-1]["learn"] == learn
            resident[name], peak[name] = daemon.resident_mb(), daemon.peak_resident_mb()
    for what, mb in (("resident", resident), ("peak resident", peak)):
        added = mb["on"] - mb["off"]
        text = f"{what}: {mb['on']:.1f} MB, {added:.1f} more than with `learn` off"
        yield f"{text} (target: under 5)", added < 5
        yield f"{what}: {mb['on'] - mb['none']:.1f} MB more than with no plays", None
    text = f"CPU for a second of EEG, with no bundle: {1000 * cpu['on']:.2f} ms"
    yield f"{text}, {cpu['on'] / cpu['off']:.2f} times that with `learn` off", None


def score_delays(rig, full):
    delays, tracks = defaultdict(list), count()
    with rig.running(full) as (daemon, *_):
        headset = OscHeadset(daemon)
        for round_ in range(ROUNDS):
            for _ in range(3):
                rig.remote.announce(next(tracks))
                headset.wear(3, 30)
                wait_until_idle(daemon)
                delays["an update"] += rig.delays_while_rating(headset, rating=5)
            wait_until_idle(daemon)
            old = {"rating": 1.5 + round_, "play": f"{round_:010}"}
            delays["a full recomputation"] += rig.delays_while_rating(headset, **old)
            wait_until_idle(daemon)
            delays["idle"] += [rig.delay_of_a_score(headset) for _ in range(100)]
    idle = delays.pop("idle")
    yield f"idle: a score takes {in_ms(idle)}", None
    for name, ours in delays.items():
        text = f"during {name}: {in_ms(ours)}, {max(ours) / max(idle):.1f} times idle's longest"
        met = max(ours) - max(idle) < POLL_S
        yield f"{text} (target: under {1000 * POLL_S:.0f} ms more)", met


def in_ms(delays):
    middle, longest = 1000 * statistics.median(delays), 1000 * max(delays)
    return f"{middle:.0f} ms, and the longest of {len(delays)} {longest:.0f} ms"


def measure(scratch):
    compileall.compile_dir(ROOT / "daemon", quiet=1)
    (scratch := scratch / Path(__file__).stem).mkdir()
    empty, unsummarised, full = (scratch / name for name in ("empty", "unsummarised", "full"))
    empty.mkdir()
    learning = write_history(unsummarised)
    with Mosquitto(scratch / "mosquitto") as broker, Systemd(scratch) as systemd:
        rig = Rig(broker.start(), systemd, scratch)
        with rig.running(unsummarised) as (daemon, *_):
            rig.first_status_with(learning)
            wait_until_idle(daemon)
            rig.keep_state_as(full)
        cases = {
            "an empty folder": (empty, Learner().result().status),
            f"{PLAYS} plays": (full, learning),
            f"{PLAYS} plays, no stored status": (unsummarised, learning),
        }
        yield from start_up(rig, cases)
        yield from footprint(rig, full, empty)
        yield from score_delays(rig, full)
