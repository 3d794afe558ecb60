"""Requests in general: their refusal, their answer, and their table."""

import pytest

from frisson.api.payloads import Payload
from frisson.api.replies import answer_now
from frisson.api.requests import REQUESTS
from frisson.errors import FrissonError
from rigs.stepped_daemon import SteppedDaemon


@pytest.mark.parametrize(
    ("verb", "payload", "cause"),
    [
        ("rate", b"", "rating: field required"),
        ("rate", b"4", "object"),
        ("rate", b'{"rating": true}', "valid number"),
        ("rate", b'{"rating": "4"}', "valid number"),
        ("rate", b'{"rating": NaN}', "finite"),
        ("rate", b'{"rating": 6}', "less than or equal to 5"),
        ("rate", b'{"rating": 4, "bak": 1}', "bak: extra"),
        ("rate", b'{"rating": 4, "back": 1}', "no such track"),
        ("rate", b'{"rating": 4, "back": 0, "track": "a"}', "only one"),
        ("rate", b'{"rating": 4, "track": "x\' OR 1 --"}', "no play of"),
        ("rate", b'{"rating": 4, "expires": 1000}', "expired"),
        ("rate", b'{"rating": 4, "track": "\\ud800"}', "invalid JSON"),
        ("rate", b"\xff\xfe", "invalid JSON"),
        ("rate", b"[" * 5000, "invalid JSON"),
        ("rate", b'{"rating": 4}' + b" " * 9000, "over 8192 bytes"),
        ("record", b'{"on": "false"}', "boolean"),
        ("listener", b'{"name": "a\\u001b[2J"}', "printable"),
        ("listener", b'{"name": " "}', "printable"),
        ("shutdown", b"{}", "no such request"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_is_refused_and_changes_nothing(verb, payload, cause, tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.announce("a")
        before = daemon.status
        with pytest.raises(FrissonError, match=cause):
            daemon.ask(verb, payload)
        assert daemon.status == before


def test_what_needs_a_state_folder_says_so():
    with SteppedDaemon() as daemon:
        daemon.announce("a")
        for verb, keys in (("rate", {"rating": 4}), ("record", {"on": True})):
            with pytest.raises(FrissonError, match="set state_dir"):
                daemon.ask(verb, **keys)
        assert daemon.ask("auto_skip", on=True) == {"on": True, "saved": False}


def test_an_answer_and_a_refusal_both_repeat_the_transaction():
    responses = []
    with SteppedDaemon() as daemon:
        daemon.do(lambda: daemon.api.request("rest", b'{"transaction": 1}', responses.append))
        daemon.do(lambda: daemon.api.request("sing", b'{"transaction": "b"}', responses.append))
    assert [(r["status"], r["transaction"]) for r in responses] == [("ok", 1), ("error", "b")]


def test_over_a_hundred_requests_at_once_are_refused_and_later_ones_are_not():
    responses = []
    with SteppedDaemon() as daemon:
        daemon.do(lambda: [daemon.api.request("rest", b"", responses.append) for _ in range(101)])
        assert daemon.ask("rest") == {"seconds": 60}
    refused, *answered = responses
    assert "too many requests" in refused["error"]
    assert [response["status"] for response in answered] == ["ok"] * 100


def test_a_request_that_is_added_to_the_table_is_checked_and_answered(monkeypatch):
    class Greet(Payload):
        greeting: str

    def greet(context, request):
        return answer_now({"text": f"{request.greeting}, {context.listeners.current}"})

    monkeypatch.setitem(REQUESTS, "greet", (Greet, greet))
    with SteppedDaemon() as daemon:
        assert daemon.ask("greet", greeting="Hello") == {"text": "Hello, default"}
        with pytest.raises(FrissonError, match="greeting: field required"):
            daemon.ask("greet")
