"""The commands that steer a daemon, with no broker to go through. The EEG is simulated."""

import os
import shutil
import socket
import tempfile
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import pytest

from frisson.api.local import MAX_CONNECTIONS
from frisson.api.local_address import SOCKET_NAME, addresses
from frisson.cli import main
from rigs import PATIENCE_S, free_port, require, strict_json, wait_until
from rigs.headset import OscHeadset
from rigs.page import PageDaemon
from rigs.processes import Daemon, refusal
from rigs.state_folders import add_play, command, history, listener_folder

NOBODY = 65534


def findings(capsys, *flags):
    capsys.readouterr()
    with suppress(SystemExit):
        main(["doctor", "--json", *map(str, flags)])
    rows = strict_json(capsys.readouterr().out)
    return {row["check"]: (row["result"], row["detail"]) for row in rows}


def connect(state):
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(PATIENCE_S)
    with addresses(state) as candidates:
        connection.connect(candidates[0])
    return connection


@pytest.mark.parametrize("broker_is", ["none", "down"])
def test_every_command_reaches_the_daemon_in_a_deep_folder(broker_is, model, tmp_path, capsys):
    state = tmp_path / ("long é " * 20).strip()
    flags = ["--mqtt-port", free_port()] * (broker_is == "down")

    def frisson(*words):
        return command(capsys, state, *words, *flags)

    with (
        PageDaemon(state, "--model", model, "--persistence", 1, *flags) as daemon,
        Daemon("--state-dir", state, *flags, verb="monitor") as monitor,
    ):
        assert "Sit still" in frisson("rest", "--seconds", 8)
        assert "no player has said" in refusal(main, ["rate", 4, "--state-dir", state], capsys)
        daemon.client.announce("a")
        OscHeadset(daemon).dislike_until_skipped(40)
        assert frisson("undo") == "Noted as wrong the skip of a\n"
        assert frisson("rate", 4).startswith("Rated 4: a\nIt has no EEG to learn from")
        found = findings(capsys, "--state-dir", state, *flags)
        assert found["broker"][0] == {"none": "ok", "down": "failed"}[broker_is]
        assert found["player"] == ("ok", "playing")
        assert found["storing"][1].startswith("1 track rated so far, but learning and recording")
        assert "It was 4" in frisson("rate", 2)
        assert frisson("unrate") == "Back to 4: a\n"
        assert "Guest is listening" in frisson("listener", "Guest")
        for switch in ("learn", "record", "auto-skip", "pick-next", "share-stars"):
            frisson(switch, "on")
        now = strict_json(frisson("status", "--json"))
        assert (now["listener"], now["learn"], now["recording"]["on"]) == ("Guest", True, True)
        assert findings(capsys, "--state-dir", state, *flags)["storing"][0] == "ok"
        wait_until(lambda: "Headset: " in "".join(monitor.lines), "the monitor")
        if flags:
            # The settings name another daemon, which this one must not stand in for.
            other = ["learn", "off", "--state-dir", state, *flags, "--id", "other"]
            assert "does not answer" in refusal(main, other, capsys)
            shutil.copytree(state, tmp_path / "copy")
        assert daemon.stop() == 0
        wait_until(lambda: "has stopped" in "".join(monitor.lines), "the monitor to notice")
    assert not (state / SOCKET_NAME).exists()


def test_a_daemon_that_is_not_on_its_broker_is_reached_and_doctor_says_so(broker, tmp_path, capsys):
    """Here the broker lets the commands in, but has never seen the daemon."""
    broker.start("allow_anonymous false", f"password_file {broker.password_file('me', 'right')}")
    flags = ["--state-dir", tmp_path, "--mqtt-port", broker.guarded_port, "--mqtt-username", "me"]
    with (
        PageDaemon(tmp_path, *flags, env={"FRISSON_MQTT_PASSWORD": "wrong"}) as daemon,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("FRISSON_MQTT_PASSWORD", "right")
        patch.setattr("frisson.api.mqtt_client._RETAINED_S", 0.05)
        command(capsys, tmp_path, "record", "on", *flags)
        assert daemon.client.get("/api/status")["recording"]["on"]
        assert "systemctl restart" in findings(capsys, *flags)["broker"][1]


def test_a_killed_daemons_socket_misleads_no_command_and_stops_no_start(tmp_path, capsys):
    play = add_play(listener_folder(tmp_path), "a")
    with PageDaemon(tmp_path):
        assert (tmp_path / SOCKET_NAME).stat().st_mode & 0o777 == 0o600
    assert (tmp_path / SOCKET_NAME).is_socket()
    assert "no daemon is running" in refusal(main, ["status", "--state-dir", tmp_path], capsys)
    assert "Rated 3" in command(capsys, tmp_path, "rate", 3, "--play", play)
    found = findings(capsys, "--state-dir", tmp_path, "--source", "simulate")
    assert found["headset"][0] == found["storing"][0] == "note"
    assert "no daemon is running" in found["headset"][1]
    with PageDaemon(tmp_path), ExitStack() as held:
        lines = b"\xff \xff\n", b"\n", b"rate " + b"9" * 20_000 + b"\n", b'record {"on": true}'
        for line in lines:
            with closing(connect(tmp_path)) as connection, suppress(ConnectionError):
                connection.sendall(line)
                connection.shutdown(socket.SHUT_WR)
                assert b'"status": "ok"' not in b"".join(iter(partial(connection.recv, 9999), b""))
        idle = [held.enter_context(connect(tmp_path)) for _ in range(MAX_CONNECTIONS + 1)]
        assert [bool(connection.recv(1)) for connection in idle] == [1] * MAX_CONNECTIONS + [0]
        held.close()
        wait_until(lambda: main(["status", "--state-dir", str(tmp_path)]) == 0, "room")
        assert not strict_json(command(capsys, tmp_path, "status", "--json"))["recording"]["on"]
    assert history(tmp_path).plays[0].rating == 3


@contextmanager
def as_nobody():
    os.seteuid(NOBODY)
    try:
        yield
    finally:
        os.seteuid(0)


@pytest.mark.parametrize("has_broker", [False, True])
def test_another_user_gets_nothing_even_from_an_open_folder(has_broker, capsys):
    require(os.geteuid() == 0, "root")
    with tempfile.TemporaryDirectory() as folder, ExitStack() as held:
        state, words = Path(folder), ["record", "on", "--state-dir", folder]
        daemon = held.enter_context(PageDaemon(state, *["--mqtt-port", free_port()] * has_broker))
        command(capsys, state, "record", "off")  # what it imports may be closed to that user
        for mode in (0o700, 0o755):
            state.chmod(mode)
            with as_nobody():
                assert "run this with sudo" in refusal(main, words, capsys)
        assert not daemon.client.get("/api/status")["recording"]["on"]


def test_a_socket_of_another_user_is_not_taken_for_the_daemon(tmp_path, capsys):
    require(os.geteuid() == 0, "root")
    with socket.socket(socket.AF_UNIX) as squatter:
        with addresses(tmp_path) as (_, abstract), as_nobody():
            squatter.bind(abstract)
            squatter.listen()
        assert "no daemon is running" in refusal(main, ["status", "--state-dir", tmp_path], capsys)
        with PageDaemon(tmp_path, "--mqtt-port", free_port()):
            assert "Listener:" in command(capsys, tmp_path, "status")
