"""The daemon as a service: what it tells systemd, what it survives, and what it touches."""

import logging
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from frisson.process import logs
from frisson.sources.simulate import SimulatedListener
from rigs import ROOT, free_port, program, wait_until
from rigs.headset import OscHeadset
from rigs.page import PageDaemon
from rigs.processes import BIN, Daemon, Systemd, run, system_calls_of
from rigs.signals import osc_sample
from rigs.wall_clock import WallClock

UNIT = ROOT / "systemd" / "frisson.service"
# The real daemon, whose processing stops on SIGUSR1 while its event loop goes on turning.
WEDGING = """
import asyncio, signal, sys
from frisson.cli import main
from frisson.sources.osc.source import OscSource
def wedge(*_):
    OscSource._readable = lambda *_: asyncio.Future()
signal.signal(signal.SIGUSR1, wedge)
sys.exit(main())
"""


def calls_in(trace):
    return set(re.findall(r"^\d+ +(\w+)\(", trace, re.M))


def test_it_is_ready_with_no_headset_or_broker_and_only_real_work_feeds_the_watchdog(
    broker, tmp_path
):
    with Systemd(tmp_path, watchdog_s=2) as systemd:
        command = [sys.executable, "-c", WEDGING]
        with Daemon("--mqtt-port", broker.port, env=systemd.env, command=command) as daemon:
            assert systemd.wait_for("READY=1") == []
            for _ in range(2):
                systemd.wait_for("WATCHDOG=1")
            daemon.process.send_signal(signal.SIGUSR1)
            time.sleep(4)
            assert daemon.stop() == 0
        assert len(systemd.wait_for("STOPPING=1")) <= 1


def test_the_unit_verifies_and_is_well_confined(tmp_path):
    unit, analyze = tmp_path / UNIT.name, program("systemd-analyze")
    unit.write_text(UNIT.read_text().replace("/opt/frisson/current/bin/python", sys.executable))
    assert run(analyze, "verify", "--recursive-errors=no", unit).stderr == ""
    result = run(analyze, "security", "--offline=true", "--threshold=20", UNIT)
    print(result.stdout.splitlines()[-1])


def test_it_connects_only_where_told_and_makes_no_call_that_the_unit_forbids(
    broker, mpd, model, tmp_path
):
    trace, remote = tmp_path / "trace", broker.start().subscribe()
    mpd.start()
    flags = ["--model", model, "--mqtt-port", broker.port, "--mpd-port", mpd.port, "--record"]
    command = [program("strace"), "-f", "-qq", "-o", trace, BIN / "frisson"]
    with Daemon(*flags, "--state-dir", tmp_path / "state", command=command) as daemon:
        remote.wait_for_availability("online")
        remote.announce("a")
        OscHeadset(daemon).wear(5, 30)
        assert remote.ask("rate", rating=5)["data"]["recorded"]
        os.kill(int(trace.read_text().split()[0]), signal.SIGTERM)
        assert daemon.wait() == 0
    text = trace.read_text()
    outward = re.findall(r"(?:connect|sendto|sendmsg|sendmmsg)\(.*?\{sa_family=(.*?)\}", text)
    address = 'AF_INET, sin_port=htons({}), sin_addr=inet_addr("127.0.0.1")'
    assert set(outward) == {address.format(port) for port in (broker.port, mpd.port)}
    assert calls_in(text) <= system_calls_of("@system-service")


def test_the_page_and_the_socket_keep_within_the_unit_and_bench_opens_neither(tmp_path):
    state, port, trace = tmp_path / "state", free_port(), tmp_path / "trace"
    strace = [program("strace"), "-f", "-qq", "-o"]
    (config := tmp_path / "frisson.toml").write_text(f'state_dir = "state"\nweb_port = {port}\n')
    with PageDaemon(state, port=port, command=[*strace, trace, BIN / "frisson"]) as daemon:
        with daemon.client.events() as events:
            daemon.client.announce("a")
            run(BIN / "frisson", "rate", 4, "--config", config)
            events.wait_for("status", lambda status: status["rated_tracks"])
        daemon.client.get("/api/doctor")
        # The installer runs it beside the daemon, with the same settings.
        bench = [BIN / "frisson", "bench", "--config", config, "--seconds", 1]
        run(*strace, tmp_path / "bench", "-e", "trace=bind,listen,connect,execve", *bench)
        os.kill(int(trace.read_text().split()[0]), signal.SIGTERM)
        assert daemon.wait() == 0
    assert calls_in((tmp_path / "bench").read_text()) == {"execve"}
    text = trace.read_text()
    assert {"accept4", "listen"} <= calls_in(text) <= system_calls_of("@system-service")
    allowed = re.search("^RestrictAddressFamilies=(.*)", UNIT.read_text(), re.M)[1].split()
    assert {"AF_INET", "AF_UNIX"} <= set(re.findall(r" socket\((\w+)", text)) <= set(allowed)
    assert f'sun_path="{state}' in text or 'sun_path="/proc/self/fd' in text


def test_the_password_comes_as_a_credential_and_a_refusal_is_outlasted(broker, tmp_path):
    (tmp_path / "mqtt-password").write_text("right\n")
    acl = f"acl_file {ROOT / 'deploy' / 'mosquitto.acl'}"
    broker.start(f"password_file {broker.password_file('frisson', 'other')}", acl)
    flags = ["--mqtt-port", broker.guarded_port, "--mqtt-username", "frisson"]
    credentials = {"CREDENTIALS_DIRECTORY": str(tmp_path)}
    with Daemon(*flags, "--state-dir", tmp_path / "state", env=credentials) as daemon:
        daemon.wait_for_log("check the user name and password")
        broker.stop()
        broker.start(f"password_file {broker.password_file('frisson', 'right')}", acl)
        remote = broker.subscribe()
        remote.wait_for_availability("online")
        # All of it passes the example ACL.
        wait_until(lambda: remote.texts("config"), "discovery")
        for switch in ("record", "learn"):
            run(BIN / "frisson", switch, "on", *flags, env=os.environ | credentials)
        assert daemon.stop() == 0
    assert "right" not in "".join(daemon.log)


def test_a_frozen_broker_stops_neither_the_recording_nor_the_watchdog(broker, model, tmp_path):
    remote = broker.start().subscribe()
    flags = ["--model", model, "--mqtt-port", broker.port, "--state-dir", tmp_path, "--record"]
    with Systemd(tmp_path, 2) as systemd, Daemon(*flags, env=systemd.env) as daemon:
        remote.wait_for_availability("online")
        remote.announce("a")
        with broker.frozen():
            OscHeadset(daemon).wear(5, 600)
            wait_until(
                lambda: sum(p.stat().st_size for p in tmp_path.rglob("*.bdf")) > 1.8e6, "EEG"
            )
            for _ in range(4):
                systemd.wait_for("WATCHDOG=1")
        assert remote.ask("rate", rating=5)["data"]["recorded"]
        assert daemon.stop() == 0
    assert min(score["liking"] or 5 for score in remote.payloads("score")) > 3.5


def test_it_starts_and_scores_with_every_state_file_corrupt(broker, model, tmp_path):
    state, remote = tmp_path / "state", broker.start().subscribe()
    shutil.copytree(ROOT / "tests" / "fixtures" / "state-v1", state)
    for _ in range(2):
        run(BIN / "frisson", "model", "install", model, "--state-dir", state)
    for path in (*state.glob("*.json"), *state.rglob("*.db"), *state.rglob("2/model.json")):
        path.write_bytes(path.read_bytes()[:100].ljust(5000, b"\xff"))
    with Daemon("--state-dir", state, "--listener", "Zoë", "--mqtt-port", broker.port) as daemon:
        remote.wait_for_availability("online")
        remote.announce("a")
        OscHeadset(daemon).wear(5, 30)
        assert remote.ask("rate", rating=5)["status"] == "ok"
        status = remote.status_when(lambda status: status["rated_tracks"])
        assert "damaged" in status["model_problem"]
        assert "set aside" in status["recording"]["problem"]
        assert daemon.stop() == 0
    assert [score["liking"] for score in remote.payloads("score") if score["liking"]][-1] > 4
    assert len(list(state.rglob("*.damaged-*"))) == 2


def test_the_wall_clock_may_jump_either_way(broker, mpd, model, tmp_path):
    clock = WallClock(tmp_path)
    songs = [mpd.add_song(f"{name}.wav") for name in "abc"]
    remote, player = broker.start().subscribe(), mpd.start()
    flags = ["--model", model, "--mqtt-port", broker.port, "--mpd-port", mpd.port, "--record"]
    with Daemon(*flags, "--state-dir", tmp_path / "state", "--auto-skip", env=clock.env) as daemon:
        headset = OscHeadset(daemon)
        for song in songs:
            player.add(song)
        player.play()
        remote.status_when(lambda status: status["track"])
        jumps = (("+400d", 5, 3600, "error"), ("-9000d", 4, -3600, "ok"))
        for jump, rating, expires_in, status in jumps:
            headset.wear(5, 20)
            clock.set(jump)
            headset.wear(5, 20)
            assert remote.ask("rate", rating=rating)["data"]["track"]["id"] == "a.wav"
            # The jump has reached the daemon, since the true clock would answer otherwise.
            answer = remote.ask("rate", rating=rating, expires=time.time() + expires_in)
            assert answer["status"] == status
        assert (player.currentsong()["file"], remote.events("track_scored")) == ("a.wav", [])
        player.next()
        remote.wait_for_track("b.wav")
        headset.dislike_until_skipped(40)
        remote.wait_for_track("c.wav")
        assert daemon.stop() == 0
    (skip,) = remote.events("skip")
    assert skip["expires"] == pytest.approx(time.time() - 9000 * 86400, abs=60)
    on_a = [s for s in remote.payloads("score") if s["track"] and s["track"]["id"] == "a.wav"]
    assert min(score["liking"] or 5 for score in on_a) > 3.5
    assert remote.texts("availability").count("online") == 1


@pytest.mark.slow
@pytest.mark.parametrize(("repeats", "flags"), [(10, ()), (1, ("--osc-rate", 256))])
def test_ten_times_the_rate_gives_no_score_and_the_right_rate_brings_it_back(model, repeats, flags):
    rows = SimulatedListener(5, 1.5).listen(5, 40).microvolts().T
    datagrams = [osc_sample(row) for row in rows for _ in range(repeats)][: 4 * 2560]
    with Daemon("--model", model, *flags) as daemon:
        wait_until(lambda: daemon.payloads("score"), "the daemon")
        began = time.monotonic()
        for number, datagram in enumerate(datagrams):
            time.sleep(max(0, began + number / 2560 - time.monotonic()))
            daemon.send(datagram)
        time.sleep(3.5)
        assert {score["liking"] for score in daemon.payloads("score")} == {None}
        OscHeadset(daemon).wear(5, 30)
        assert (
            wait_until(lambda: [s for s in daemon.payloads("score") if s["liking"]], "a score")[-1][
                "liking"
            ]
            > 4
        )


@pytest.mark.slow
def test_at_a_headsets_pace_it_naps_and_loses_nothing(model):
    datagrams = [osc_sample(row) for row in SimulatedListener(5).listen(5, 8).microvolts().T]
    with Daemon("--model", model) as daemon:
        wait_until(lambda: daemon.payloads("score"), "the daemon")
        began = time.monotonic()
        for number, datagram in enumerate(datagrams):
            time.sleep(max(0, began + number / 256 - time.monotonic()))
            daemon.send(datagram)
        wait_until(lambda: daemon.payloads("status")[-1]["headset"] == "stalled", "the end")
    at = {score["time"]: score["reason"] for score in daemon.payloads("score")}
    assert [at[second] for second in range(1, 10)] == ["warming_up"] * 8 + ["no_signal"]
    assert daemon.payloads("status")[-1]["counters"]["missing_samples"] == 1024


@pytest.mark.slow
@pytest.mark.long
def test_a_soak_leaks_neither_memory_nor_descriptors(broker, model, tmp_path, thorough):
    hours, remote = 24 if thorough else 1, broker.start().subscribe()
    flags = ["--model", model, "--mqtt-port", broker.port, "--state-dir", tmp_path / "state"]
    with Daemon(*flags, "--record", "--auto-skip", "--quota-mb", 4 * hours) as daemon:
        remote.wait_for_availability("online")
        headset, process, marks = OscHeadset(daemon), Path(f"/proc/{daemon.process.pid}"), []
        for track in range(20 * hours):
            remote.announce(f"track {track}", title=f"Title {track}", position=0)
            headset.wear(track % 5 + 1, 160)
            if track % 4 == 0:
                assert remote.ask("rate", rating=track % 5 + 1)["data"]["recorded"]
            remote.announce(f"track {track}", "stopped")
            headset.wear(3, 20)
            remote.ask("auto_skip", on=True)
            resident = int((process / "status").read_text().split("VmRSS:")[1].split()[0])
            marks.append((resident * 1024 / 1e6, len(list((process / "fd").iterdir()))))
            status = remote.payloads("status")[-1]
            remote.messages.clear()
        assert daemon.stop() == 0
    (warm_mb, descriptors), *later = marks[min(20, len(marks) // 2) :]
    growth = max(mb for mb, _ in later) - warm_mb
    print(f"\nsoak of {hours} h: {warm_mb:.1f} MB, grew {growth:.2f}", descriptors, later[-1][1])
    assert growth < 2
    # The log and a recording may be open at the moment of counting.
    assert min(count for _, count in later[-5:]) <= descriptors
    assert (status["rated_tracks"], status["recording"]["problem"]) == (5 * hours, None)
    assert status["recording"]["used_mb"] <= 4 * hours


def test_the_journal_gets_priorities_and_no_flood(monkeypatch):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        stream = os.fstat(theirs.fileno())
        env = os.environ | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        with subprocess.Popen(
            [BIN / "frisson", "run", "--source", "simulate"],
            env=env,
            stderr=theirs,
            stdout=subprocess.DEVNULL,
        ) as daemon:
            lines = ours.makefile()
            assert (lines.readline()[:11], lines.readline()[:10]) == ("<4>no model", "<6>source:")
            daemon.kill()
    limit, now = logs.RateLimit(), 0
    monkeypatch.setattr(logs.time, "monotonic", lambda: now)
    records = [logging.makeLogRecord({"msg": "again"}) for _ in range(101)]
    assert sum(map(limit.filter, records[:100])) == 20
    now = 601
    assert limit.filter(records[100])
    assert records[100].getMessage() == "again (80 lines like this were left out)"
