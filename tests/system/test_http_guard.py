"""Who gets an answer from the page's server, and what odd bytes do to it."""

import socket
from contextlib import closing

import pytest

from frisson.api.payloads import MAX_PAYLOAD_BYTES
from frisson.api.requests import REQUESTS
from frisson.settings import Settings
from frisson.state.folder import StateFolder
from frisson.state.page_token import renew_token
from frisson.web.access import MAX_WRONG_TOKENS, Token
from frisson.web.events import EventStreams
from frisson.web.guard import MAX_HEAD_BYTES
from frisson.web.routes import Routes
from rigs import LOOPBACK, PATIENCE_S, wait_until
from rigs.page import Client, PageDaemon
from rigs.state_folders import NASTY, every_byte
from rigs.stepped_daemon import SteppedDaemon

# What would change something, if it got through. Any other request is a switch, or needs nothing.
BODIES = {
    "rate": b'{"rating": 1}',
    "listener": b'{"name": "intruder"}',
    "track": b'{"id": "another"}',
    "unrate": b"{}",
}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with PageDaemon(tmp_path_factory.mktemp("state"), "--web-names", "Proxy.example") as running:
        yield running


def every_route(play):
    """The method, path and body for each route in the router, and for each verb."""
    with SteppedDaemon() as core:
        token = Token(settings := Settings(web_port=1))
        events = EventStreams(core.changes, core.api.status, token.admits)
        routes = Routes(core.api, core.context, settings, token).table(events)
    for route in routes:
        for verb in REQUESTS if "{verb}" in route.path else [None]:
            path = route.path.format(verb=verb, play=play)
            body = BODIES.get(path.rpartition("/")[2], b'{"on": true}')
            yield from ((method, path, body) for method in sorted(route.methods))


def test_no_route_is_open_to_a_stranger_another_site_another_host_or_a_large_body(daemon):
    own, here = daemon.client, f"{LOOPBACK}:{daemon.port}"
    own.announce("secret track")
    play = own.ask("rate", rating=5)["track"]["play"]
    stranger, guesser = Client(daemon.port, None), Client(daemon.port, daemon.token[:-1])
    cookie = {"Cookie": f"frisson-{daemon.port}={'0' * 64}"}

    def everything():
        return own.get("/api/status"), own.get("/api/now"), every_byte(daemon.state)

    before, routes = everything(), list(every_route(play))
    assert {"/", "/api/events", f"/api/plays/{play}", "/api/request/rate"} < {r[1] for r in routes}
    for method, path, body in routes:
        large, locked = body.ljust(MAX_PAYLOAD_BYTES + 1), 401 if path[:5] == "/api/" else 200
        attempts = {
            "no token": (locked, stranger, body, {}),
            "a wrong token": (locked, guesser, body, {}),
            "a wrong cookie": (locked, stranger, body, cookie),
            "a foreign origin": (403, own, body, {"Origin": "http://evil.example"}),
            "another port's origin": (403, own, body, {"Origin": f"http://{here}0"}),
            "a foreign host": (403, own, body, {"Host": f"evil.example:{daemon.port}"}),
            "a large body": (413, own, large, {}),
            "a large body, never sent": (413, own, None, {"Content-Length": 10**12}),
            "a large body in chunks": (413, own, iter([large[:5000], large[5000:]]), {}),
        }
        if path != "/":
            attempts["another site"] = 403, own, body, {"Sec-Fetch-Site": "cross-site"}
            attempts["another port"] = 403, own, body, {"Sec-Fetch-Site": "same-site"}
        for name, (status, client, content, headers) in attempts.items():
            with closing(client.begin(method, path, content, headers)) as connection:
                reply = connection.getresponse()
                assert reply.status == status, (name, method, path)
                assert b"secret track" not in reply.read()
                assert "default-src 'none'" in reply.headers["content-security-policy"]
                assert reply.headers["x-content-type-options"] == "nosniff"
                assert reply.headers["cross-origin-resource-policy"] == "same-origin"
                assert not {"set-cookie", "access-control-allow-origin"} & set(reply.headers)
    assert everything() == before
    # The same requests do get through, and do change things, with nothing wrong about them.
    for method, path, body in routes:
        headers = {"Origin": f"http://{here}", "Sec-Fetch-Site": "same-origin"}
        with closing(own.begin(method, path, body.ljust(MAX_PAYLOAD_BYTES), headers)) as connection:
            assert connection.getresponse().status in (200, 400), (method, path)
    assert own.get("/api/status")["listener"] == "intruder"
    assert own.ask("listener", name="default")["rated_tracks"] == 0


def test_only_an_address_or_a_name_of_this_machine_is_a_host(daemon):
    machine = socket.gethostname().partition(".")[0]
    ours = ["localhost", "192.0.2.7:80", "[::1]:80", f"{machine.upper()}.local.", "proxy.example"]
    others = ["", "localhost.evil.example", f"{machine}.example", "127.0.0.1.evil.example", "[abc]"]
    others += ["localhost@evil.example", "sub.proxy.example", "localhost:80:80", "\xff", "a" * 9000]
    statuses = {h: daemon.client.send("GET", "/", None, {"Host": h}).status for h in ours + others}
    assert statuses == dict.fromkeys(ours, 200) | dict.fromkeys(others, 403)
    behind_a_proxy = {"Host": "proxy.example", "Origin": "https://proxy.example"}
    assert daemon.client.send("GET", "/api/status", None, behind_a_proxy).status == 200
    assert daemon.client.send("GET", "/api/status", None, {"Origin": "null"}).status == 403
    assert daemon.client.send("GET", "/", None, {"Sec-Fetch-Site": "cross-site"}).status == 200


def test_an_address_that_guesses_is_shut_out_and_others_are_not(daemon):
    def status(token, source):
        return Client(daemon.port, token, source=source).send("GET", "/api/status").status

    guesses = [status(f"guess-{n}", "127.0.0.2") for n in range(MAX_WRONG_TOKENS + 1)]
    assert guesses == [401] * MAX_WRONG_TOKENS + [429]
    assert (status(daemon.token, "127.0.0.2"), status(daemon.token, "127.0.0.3")) == (429, 200)
    # Behind a proxy everyone has one address, and a guesser must not lock the listener out.
    assert [status(f"guess-{n}", "127.0.0.3") for n in range(MAX_WRONG_TOKENS + 1)][-1] == 429
    assert status(daemon.token, "127.0.0.3") == 200
    assert {status("revoked", "127.0.0.4") for _ in range(MAX_WRONG_TOKENS + 1)} == {401}


def test_the_cookie_stands_for_the_token_until_that_is_revoked(daemon):
    pair, *traits = daemon.client.send("POST", "/api/session").headers["set-cookie"].split("; ")
    assert {"HttpOnly", "SameSite=strict", "Path=/api"} < set(traits)
    assert daemon.token not in pair
    browser, cookie = Client(daemon.port, None), {"Cookie": f"other=1; {pair}"}
    a_proxys_login = {"Authorization": "Basic bWU6cHc=", **cookie}
    assert browser.send("GET", "/api/status", None, a_proxys_login).status == 200
    assert browser.send("GET", f"/api/status?token={daemon.token}").status == 401
    with browser.events(headers=cookie) as by_cookie, daemon.client.events() as by_token:
        by_cookie.wait_for("status")
        old, daemon.token = daemon.token, renew_token(StateFolder(daemon.state))
        daemon.client.token = daemon.token
        daemon.client.announce("after the revocation")
        wait_until(lambda: by_cookie.ended and by_token.ended, "the streams to end")
    assert "after the revocation" not in str(by_cookie.received + by_token.received)
    assert browser.send("GET", "/api/status", None, cookie).status == 401
    assert Client(daemon.port, old).send("POST", "/api/session").status == 401
    assert not any(token in "".join(daemon.log + daemon.lines) for token in (old, daemon.token))


ODD = ["%00", "%ff%fe", "%ed%a0%80", "%", "%0a", "..%2f..%2fpage.json", "'%20OR%201--", "%25_", ""]


def test_odd_paths_queries_and_headers_are_no_fault_of_the_server(daemon):
    client = daemon.client
    for odd in [*ODD, "-1", "9" * 15, "9" * 5000, "%d9%a3"]:
        for method, path in [
            ("GET", f"/{odd}"),
            ("GET", f"/api/{odd}"),
            ("DELETE", f"/api/plays/{odd}"),
            ("POST", f"/api/request/{odd}"),
            *(("GET", f"/api/plays?{key}={odd}") for key in ("search", "limit", "before", "with")),
        ]:
            reply = client.send(method, path)
            assert reply.status in (200, 400, 404), path
            assert reply.status == 200 or reply.json["error"]
    wrong_method = client.send("GET", "/api/track")
    assert (wrong_method.status, wrong_method.json["status"]) == (405, "error")
    stranger = Client(daemon.port, None, source="127.0.0.5")
    for name in ("Authorization", "Cookie", "Origin", "If-None-Match", "Expect", "Upgrade"):
        for value in (b"Bearer \xff\x80", f'frisson-{daemon.port}="\\377\\0"; =;', "Bearer", ""):
            assert stranger.send("GET", "/api/now", None, {name: value}).status in (401, 403)
    assert client.send("GET", "/", None, {"X": "x" * MAX_HEAD_BYTES}).status == 400


@pytest.mark.parametrize("method", ["GET", "HEAD", "POST"])
@pytest.mark.parametrize("late", [False, True])
def test_bytes_that_are_not_http_end_the_connection_quietly(method, late, daemon):
    head = f"{method} /api/now HTTP/1.1\r\nhost: localhost\r\ntransfer-encoding: chunked\r\n\r\n"
    for start in (head.encode(), b""):
        with socket.create_connection((LOOPBACK, daemon.port), PATIENCE_S) as connection:
            if late and start:
                connection.sendall(start)
                assert connection.recv(12) == b"HTTP/1.1 401"
            connection.sendall(start * (not late) + b"\x16\x03\x01 zz\r\n\r\n")
            answer = b"".join(iter(lambda: connection.recv(4096), b""))
        assert (late and start) or answer.startswith(b"HTTP/1.1 400")
    daemon.client.get("/api/status")
    assert "Traceback" not in "".join(daemon.log)


def test_titles_stay_text_in_every_answer_and_event(daemon):
    client = daemon.client
    titles = [NASTY, "a\0b", "100%_", "x\n\nevent: score\ndata: {}\n\n", "<img src=x>\u2028🎵"]
    with client.events() as stream:
        for title in titles:
            client.announce(title, title=title, artist=title)
            assert client.ask("rate", rating=3)["track"]["title"] == title
            assert client.get("/api/now")["plays"][0]["artist"] == title
        stream.wait_for("event", lambda event: event["track"]["title"] == titles[-2])
        assert {} not in stream.payloads("score")
    assert [play["title"] for play in client.get("/api/plays?limit=5")["plays"]] == titles
    for body in (b'{"id": "\\ud800"}', b'{"id": "\xff"}', b'{"transaction": "\\udc00"}', b"\0"):
        for path in ("/api/track", "/api/request/rate"):
            reply = client.send("POST", path, body)
            assert (reply.status, reply.json["status"]) == (400, "error")
