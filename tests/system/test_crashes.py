"""kill -9, a full disk, and copying the state folder at a bad moment. The EEG is simulated."""

import random
import shutil
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.recordings import bdf
from frisson.state.folder import RESERVE_BYTES, StateFolder
from frisson.state.history import read_history
from rigs import program, require, wait_until
from rigs.headset import OscHeadset
from rigs.processes import BIN, Daemon
from rigs.state_folders import recorded_s


def keep_rating(remote, name, stop):
    """Each rating differs from the last, and its transaction says what it was."""
    for number in range(1000):
        rating = 1 + number / 256
        remote.publish("request/rate", {"rating": rating, "transaction": f"{name} {rating}"})
        if stop.wait(0.01):
            return


@pytest.mark.slow
@pytest.mark.long
def test_kill_9_loses_no_rating_and_at_most_5_s(broker, tmp_path, thorough):
    import mne

    remote, state, chance = broker.start().subscribe(), tmp_path / "state", random.Random(1)
    home, sent, copies, torn = StateFolder(state).listener("default"), {}, 0, 0

    def kept_s(track):
        stored = read_history(home)
        return sum(recorded_s(stored, p) for p in stored.plays if p.track == track)

    for name in map(str, range(100 if thorough else 5)):
        with Daemon("--mqtt-port", broker.port, "--state-dir", state, "--record") as daemon:
            remote.wait_for_availability("online")
            headset, stop = OscHeadset(daemon, int(name)), threading.Event()
            remote.announce(name)
            # Every other time, the kill may come before the file exists.
            heard = [headset.wear(3, 6 if int(name) % 2 else 1)]
            wait_until(lambda n=int(name): n % 2 == 0 or kept_s(str(n)) == 6, "the disk")
            rater = threading.Thread(target=keep_rating, args=(remote, name, stop))
            rater.start()
            killer = threading.Timer(chance.uniform(0, 2), daemon.process.kill)
            killer.start()
            while daemon.process.poll() is None:
                heard.append(headset.send(3, 1))
                time.sleep(0.3)
                copy = shutil.copytree(
                    state, tmp_path / "copy", ignore=shutil.ignore_patterns(".*")
                )
                copies += 1
                try:
                    read_history(StateFolder(copy).listener("default"))
                except FrissonError:
                    torn += 1
                shutil.rmtree(copy)
            stop.set()
            rater.join()
        remote.wait_for_availability("offline")
        sent[name] = Block.from_microvolts(0, np.hstack(heard)).samples

    stored = read_history(home)
    plays = {play.track: play for play in stored.plays}
    answers = [each for each in remote.payloads("response/rate") if each["status"] == "ok"]
    assert len(answers) > len(sent)
    for name, rating in (answer["transaction"].split() for answer in answers):
        assert plays[name].rating >= float(rating)
    assert {s.path for s in stored.recordings} == set(state.rglob("*.bdf"))
    lost, track_of = [], {play.id: play.track for play in stored.plays}
    for name, samples in sent.items():
        length = 0
        for path in (s.path for s in stored.recordings if track_of[s.row.play] == name):
            kept = bdf.read(path).signal
            assert mne.io.read_raw_bdf(path, preload=True, verbose="error").n_times == kept.length
            np.testing.assert_array_equal(kept.samples, samples[:, length:][:, : kept.length])
            length += kept.length
        lost.append((samples.shape[1] - length) / 256)
    print(
        f"{len(answers)} ratings kept; lost at most {max(lost)} s; {torn} of {copies} copies torn"
    )
    assert max(lost) <= 5
    assert torn <= 1 + copies // 20


def test_a_full_disk_stops_the_recording_and_nothing_else(broker, model, tmp_path):
    """The disk is a small tmpfs, which only the daemon's own mount namespace has."""
    (state := tmp_path / "state").mkdir()
    private = [program("unshare"), "--map-root-user", "--mount"]
    require(subprocess.run([*private, "true"]).returncode == 0, "a private mount namespace")
    script = f'mount -t tmpfs -o size={2 * RESERVE_BYTES} none "$0" && exec "$@"'
    command = [*private, "sh", "-c", script, state, BIN / "frisson"]
    remote = broker.start().subscribe()
    flags = ["--mqtt-port", broker.port, "--state-dir", state, "--record", "--model", model]
    with Daemon(*flags, command=command) as daemon:
        remote.wait_for_availability("online")
        inside, headset = Path(f"/proc/{daemon.process.pid}/root{state}"), OscHeadset(daemon)
        remote.announce("a")
        headset.wear(5, 21)
        assert remote.ask("rate", rating=5)["data"]["recorded"]
        filler = inside / "filler"
        filler.write_bytes(bytes(shutil.disk_usage(inside).free))
        remote.announce("b")
        headset.wear(5, 30)
        recording = remote.status_when(lambda s: s["recording"]["problem"])["recording"]
        assert ("the disk is full" in recording["problem"], recording["active"]) == (True, False)
        on_b = [s for s in remote.payloads("score") if s["track"] and s["track"]["id"] == "b"]
        assert [score["liking"] for score in on_b if score["liking"]][-1] > 4
        assert "disk is full" in remote.ask("rate", rating=4)["error"]
        assert remote.ask("auto_skip", on=True)["data"] == {"on": True, "saved": False}

        filler.unlink()
        headset.wear(5, 70)
        remote.status_when(lambda status: status["recording"]["active"])
        assert remote.ask("rate", rating=4)["data"]["rated_tracks"] == 2
        wait_until(lambda: len(list(inside.rglob("*.bdf"))) == 2, "the next recording")
        assert 21 in [bdf.read(path).seconds for path in inside.rglob("*.bdf")]
