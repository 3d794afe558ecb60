"""Peak resident memory of a real daemon over Bluetooth, with a broker and recording on."""

import compileall
import shutil
from contextlib import ExitStack
from pathlib import Path

from benchmarks.long_history import PLAYS, wait_until_idle, write_history
from benchmarks.page import open_page
from rigs import ROOT, wait_until
from rigs.ble_headset import BleHeadset
from rigs.bluez import FakeBluez
from rigs.broker import Mosquitto
from rigs.bundles import composite_and_vq
from rigs.mpd import Mpd
from rigs.page import PageDaemon
from rigs.processes import Daemon

SONGS, TRACKS, TRACK_S = 20_000, 3, 110
FILES = [f"Album {number // 10:05}/Song {number:06}.wav" for number in range(SONGS)]


def stock(mpd):
    """Every song is a link to one silent file."""
    mpd.write_database(SONGS)
    music = mpd.folder / "music"
    silence = music / mpd.add_song("silence.wav")
    for name in FILES:
        (music / name).parent.mkdir(exist_ok=True)
        (music / name).hardlink_to(silence)


def hear_a_track(remote):
    until = remote.payloads("score")[-1]["time"] + TRACK_S
    wait_until(lambda: remote.payloads("score")[-1]["time"] > until, "a track")


def wait_for_headset(remote):
    remote.status_when(lambda status: status["headset"] == "streaming")


def with_models_alone(state, flags, env, remote):
    with Daemon("--state-dir", state, *flags, env=env) as daemon:
        wait_for_headset(remote)
        for track in range(TRACKS):
            remote.announce(track)
            hear_a_track(remote)
            remote.ask("rate", rating=3)
        assert remote.events("track_scored")[-1]["method"] == "composite"
        return daemon.peak_resident_mb()


def with_everything(state, flags, env, remote, mpd):
    """Each track is played by MPD and rated on the page, whose every screen is visited."""
    flags = [*flags, "--learn", "--pick-next", "--mpd-port", mpd.port]
    with PageDaemon(state, *flags, env=env) as daemon, open_page(daemon.client) as events:
        wait_for_headset(remote)
        for rating, song in enumerate(FILES[:TRACKS], 2):
            mpd.client.clear()
            mpd.client.playid(mpd.client.addid(song))
            remote.wait_for_track(song)
            hear_a_track(remote)
            daemon.client.ask("rate", rating=rating)
            wait_until(lambda: len(mpd.client.playlistinfo()) == 2, "a pick")
            assert daemon.client.get("/api/picks")["picks"]
            assert daemon.client.get("/api/plays?with=curve")["plays"]
            daemon.client.get("/api/learning")
        mpd.client.stop()
        remote.status_when(lambda status: status["learning"]["ratings"] >= TRACKS)
        assert len(events.payloads("rhythms")) > TRACKS * TRACK_S
        if "--model" in flags:
            assert remote.events("track_scored")[-1]["method"] == "composite"
        return daemon.peak_resident_mb()


def used_folder(state):
    """A long history, as a daemon leaves it."""
    write_history(state)
    with Daemon("--state-dir", state, "--learn") as daemon:
        daemon.wait_for_log("source: ")
        wait_until_idle(daemon)
        daemon.stop()
    return state


def measure(scratch):
    compileall.compile_dir(ROOT / "daemon", quiet=1)
    (scratch := scratch / Path(__file__).stem).mkdir()
    models, used = ["--model", composite_and_vq(scratch)], used_folder(scratch / "used")
    with ExitStack() as held:
        broker = held.enter_context(Mosquitto(scratch / "mosquitto")).start()
        remote, bluez = broker.subscribe(), held.enter_context(FakeBluez(scratch))
        bluez.start(BleHeadset("athena", speed=20))
        mpd = held.enter_context(Mpd(scratch / "mpd"))
        stock(mpd)
        mpd.start(update=False, connection_timeout=3600)
        flags = ["--source", "ble", "--ble-device", bluez.headsets[0].address]
        flags += ["--mqtt-port", broker.port, "--record"]

        def peak_mb(run, history, more_flags, *more):
            state = scratch / "state"
            shutil.rmtree(state, ignore_errors=True)
            shutil.copytree(history, state) if history else state.mkdir()
            remote.messages.clear()
            peak = run(state, [*flags, *more_flags], bluez.env, remote, *more)
            remote.wait_for_availability("offline")
            return peak

        peak = peak_mb(with_models_alone, None, models)
        yield f"two ONNX models alone: {peak:.1f} MB (target: 95 or less)", peak <= 95
        for name, more_flags, most in (("no bundle", [], 75), ("two ONNX models", models, 105)):
            for plays, history in ((0, None), (PLAYS, used)):
                peak = peak_mb(with_everything, history, more_flags, mpd)
                text = f"the learner, the page and picks, {name}, {plays} plays: {peak:.1f} MB"
                yield f"{text} (target: {most} or less)", peak <= most
