"""The page's server when it is crowded, starved, stopped or cannot start."""

import socket
import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest

from frisson.cli import main
from frisson.web.events import MAX_STREAMS
from frisson.web.guard import MAX_UNDER_WAY
from frisson.web.server import MAX_CONNECTIONS
from rigs import LOOPBACK, PATIENCE_S, require, wait_until
from rigs.page import Client, PageDaemon
from rigs.processes import refusal
from rigs.state_folders import listener_folder

_ESTABLISHED = 1


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with PageDaemon(tmp_path_factory.mktemp("state")) as running:
        yield running


def connect(daemon):
    return socket.create_connection((LOOPBACK, daemon.port), PATIENCE_S)


def is_open(connection):
    """Found without reading."""
    return connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 1)[0] == _ESTABLISHED


def test_idle_connections_are_bounded_and_cannot_keep_the_listener_out(daemon):
    with daemon.client.events() as stream, ExitStack() as held:
        idle = []
        for _ in range(MAX_CONNECTIONS + 20):
            idle.append(held.enter_context(connect(daemon)))
            daemon.client.send("HEAD", "/")  # by now the daemon has accepted it
        wait_until(lambda: not is_open(idle[20]), "the oldest to be dropped")
        assert MAX_CONNECTIONS - 10 < sum(map(is_open, idle)) < MAX_CONNECTIONS
        assert is_open(idle[-1])
        daemon.client.announce("still heard")
        stream.wait_for("status", lambda status: status["track"])


def test_streams_are_bounded_and_a_closed_one_makes_room(daemon):
    def opens():
        return daemon.client.send("HEAD", "/api/events").status == 200

    with ExitStack() as held:
        streams = [held.enter_context(daemon.client.events()) for _ in range(MAX_STREAMS)]
        refused = daemon.client.send("GET", "/api/events")
        assert (refused.status, "close one" in refused.json["error"]) == (503, True)
        daemon.client.announce("for all")
        for stream in streams:
            stream.wait_for("status", lambda status: status["track"]["id"] == "for all")
        streams[0].__exit__()
        wait_until(opens, "room for a stream")


def test_requests_that_wait_for_the_disk_are_bounded_even_if_their_senders_have_left(daemon):
    client = daemon.client
    client.announce("stored")
    client.ask("rate", rating=3)
    with closing(sqlite3.connect(listener_folder(daemon.state).database)) as stall:
        stall.execute("BEGIN EXCLUSIVE")
        sent = 0
        while client.send("GET", "/api/status").status != 503:
            client.begin("GET", "/api/plays").close()
            assert (sent := sent + 1) < MAX_UNDER_WAY + 20
        assert sent > MAX_UNDER_WAY - 20
    wait_until(lambda: client.send("GET", "/api/plays").status == 200, "the disk")


@pytest.mark.slow
def test_a_slow_request_and_a_reader_that_never_reads_are_dropped_and_hold_nobody_up(daemon):
    client, token = daemon.client, f"host: localhost\r\nauthorization: Bearer {daemon.token}\r\n"
    with ExitStack() as held:
        silent, head, body = (held.enter_context(connect(daemon)) for _ in range(3))
        head.sendall(b"GET / HTTP/1.1\r\nx: ")
        body.sendall(f"POST /api/track HTTP/1.1\r\n{token}content-length: 8000\r\n\r\n".encode())
        deaf = held.enter_context(socket.socket())
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        deaf.connect((LOOPBACK, daemon.port))
        deaf.sendall(f"GET /api/events HTTP/1.1\r\n{token}\r\n".encode())
        stream = held.enter_context(client.events())
        for number in range(150):
            client.announce(number, title="x" * 1000, artist="y" * 1000)
        stream.wait_for("status", lambda status: (status["track"] or {}).get("id") == "149")
        slow = silent, head, body, deaf
        assert all(map(is_open, slow[:3]))

        def all_dropped():
            # A byte now and then earns no more time. The deaf one sends none, as a browser would.
            for connection in (head, body):
                with suppress(OSError):
                    connection.send(b" ")
            return not any(map(is_open, slow[:3]))

        wait_until(all_dropped, "the slow requests to be dropped")
        wait_until(lambda: daemon.connections() == 1, "the deaf reader to be dropped")
        client.announce("afterwards")
        stream.wait_for("status", lambda status: (status["track"] or {}).get("id") == "afterwards")


def test_a_port_in_use_or_another_machines_address_is_one_line(daemon, tmp_path, capsys):
    run = ["run", "--source", "simulate", "--state-dir", tmp_path, "--web-port", daemon.port]
    assert "(address already in use); change web_port" in refusal(main, run, capsys)
    assert "cannot serve the page" in refusal(main, [*run, "--web-host", "192.0.2.1"], capsys)


def test_it_stops_cleanly_with_pages_open_and_starts_again_on_the_same_port(tmp_path):
    with PageDaemon(tmp_path) as first, first.client.events() as stream, connect(first) as half:
        half.sendall(b"POST / HTTP/1.1\r\nhost: localhost\r\ncontent-length: 9\r\n\r\n")
        stream.wait_for("status")
        first.process.terminate()
        # Less than any of the server's own deadlines.
        assert first.process.wait(8) == 0
        wait_until(lambda: stream.ended, "the stream to end")
    assert not [line for line in first.log if line.startswith("ERROR")]
    with PageDaemon(tmp_path, port=first.port):
        assert first.client.get("/api/status")["listener"] == "default"


def test_it_serves_ipv6_with_a_configured_token_which_is_not_stored(tmp_path):
    addresses = Path("/proc/net/if_inet6")
    require(addresses.exists() and " lo" in addresses.read_text(), "IPv6 on loopback")
    with PageDaemon(tmp_path, host="::1", token="s3cret") as daemon:
        reply = daemon.client.send("GET", "/api/status", None, {"Origin": daemon.url})
        assert reply.status == 200
        assert Client(daemon.port, "s3cre", "::1").send("GET", "/api/status").status == 401
    assert not (tmp_path / "page.json").exists()
