"""What the page's routes and stream give, from a real daemon. The EEG is simulated."""

from pathlib import Path

import pytest

from frisson import web
from frisson.dsp.band_levels import BANDS_HZ
from frisson.web.routes import MAX_PLAYS_A_PAGE
from rigs import strict_json, wait_until
from rigs.headset import OscHeadset
from rigs.page import Client, PageDaemon
from rigs.state_folders import add_measured, command, listener_folder

STATIC = Path(web.__file__).with_name("static")
EARLIER_PLAYS = MAX_PLAYS_A_PAGE + 5


@pytest.fixture(scope="module")
def listened(tmp_path_factory, model):
    """A daemon that has recorded a rated track and an unrated one, and its stream meanwhile."""
    add_measured(listener_folder(state := tmp_path_factory.mktemp("state")), EARLIER_PLAYS)
    with PageDaemon(state, "--learn", "--record", "--model", model) as daemon:
        client, headset = daemon.client, OscHeadset(daemon)
        with client.events("?with=rhythms") as stream, client.events() as plain:
            client.announce("rated")
            headset.wear(5, 20)
            client.ask("rate", rating=5)
            client.announce("unrated")
            headset.wear(1, 20)
            client.announce(state="stopped")
            for reader in (stream, plain):
                reader.wait_for("event", lambda event: event["track"]["id"] == "unrated")
        client.status_when(lambda status: not status["learning"]["catching_up"])
        yield daemon, stream, plain


def test_the_plays_are_those_of_data_list_in_pages(listened, capsys):
    daemon, plays, before, sizes = listened[0], [], "", []
    while before is not None:
        page = daemon.client.get(f"/api/plays?limit=999{before}")
        plays, sizes = page["plays"] + plays, [*sizes, len(page["plays"])]
        before = page["before"] and f"&before={page['before']}"
    printed = strict_json(command(capsys, daemon.state, "data", "list", "--json"))
    assert {"listener": page["listener"], "plays": plays} == printed
    assert sizes == [MAX_PLAYS_A_PAGE, 7]
    assert [(p["sealed"], p["liking"] is None, p["eeg_s"] > 15) for p in plays[-2:]] == [
        (False, False, True), (True, True, True)
    ]  # fmt: skip
    assert daemon.client.get("/api/plays")["plays"] == plays[-50:]
    assert daemon.client.get("/api/plays?search=SONG+204")["plays"] == [plays[204]]


def test_the_stream_starts_with_the_status_and_has_rhythms_only_if_asked(listened):
    _, stream, plain = listened
    assert stream.received[0][0] == plain.received[0][0] == "status"
    assert {name for name, _ in plain.received} == {"status", "score", "event"}
    assert len([score for score in plain.payloads("score") if score["track"]]) >= 38
    levels = [rhythms["microvolts"] for rhythms in stream.payloads("rhythms")]
    assert levels[0] is None  # the sensors are settling
    assert levels[-1].keys() == BANDS_HZ.keys()
    assert all(0.5 < level < 50 for level in levels[-1].values())


def numbers_in(value):
    if isinstance(value, dict | list):
        return sum(map(numbers_in, value.values() if isinstance(value, dict) else value))
    # A long text could hold samples too.
    return len(value) // 100 if isinstance(value, str) else isinstance(value, int | float)


def test_no_route_or_stream_has_room_for_the_eeg(listened):
    """A second of EEG is 1024 numbers."""
    daemon, stream, _ = listened
    assert max(numbers_in(strict_json(text)) for _, text in stream.received) < 100
    assert {numbers_in(rhythms) for rhythms in stream.payloads("rhythms")} == {0, len(BANDS_HZ)}
    for path in ("status", "now", "doctor", "plays?limit=2&with=curve"):
        assert numbers_in(daemon.client.get(f"/api/{path}")) < 100, path
    assert numbers_in(daemon.client.get("/api/learning")) < 3 * EARLIER_PLAYS
    recording = next(daemon.state.rglob("*.bdf")).relative_to(daemon.state)
    for start in ("/", "/api/", "/static/", f"/../../../../../..{daemon.state}/"):
        for name in (recording, recording.name, "page.json", "state.json"):
            assert daemon.client.send("GET", f"{start}{name}").status == 404


def test_every_file_of_the_page_is_served_to_anyone_and_they_are_small(listened):
    stranger = Client(listened[0].port, None)
    files = [path for path in STATIC.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 150_000
    for path in files:
        address = f"/{path.relative_to(STATIC)}".removesuffix("index.html")
        reply = stranger.send("GET", address)
        assert (reply.status, reply.body) == (200, path.read_bytes()), address
        unchanged = stranger.send("GET", address, None, {"If-None-Match": reply.headers["etag"]})
        assert (unchanged.status, unchanged.body) == (304, b"")
    assert stranger.send("GET", "/apiary.js").status == 404


def test_the_findings_are_doctors(listened, capsys):
    daemon = listened[0]
    served = {row.pop("check"): row for row in daemon.client.get("/api/doctor")["findings"]}
    printed = strict_json(command(capsys, daemon.state, "doctor", "--json"))
    assert list(served) == [row["check"] for row in printed if row["check"] != "settings"]
    for row in (row for row in printed if row["check"] in ("broker", "player", "model", "storing")):
        assert served[row.pop("check")] == row


def test_a_request_has_the_answer_that_it_has_over_mqtt(listened):
    def sent(verb, **keys):
        reply = listened[0].client.send("POST", f"/api/request/{verb}", {"transaction": 7, **keys})
        assert reply.headers["cache-control"] == "no-store"
        return reply.status, reply.json["status"], reply.json["transaction"]

    assert sent("auto_skip", on=False) == (200, "ok", 7)
    assert sent("auto_skip", on="no") == (400, "error", 7)
    assert sent("sing") == sent("forget", listener="default") == (404, "error", 7)


@pytest.mark.parametrize("which", ["page", "--play", "--unrated", "--all"])
def test_a_play_that_is_erased_as_it_is_recorded_stays_erased(which, listened, capsys):
    daemon, track = listened[0], f"embarrassing{which}"
    client, headset = daemon.client, OscHeadset(daemon)
    client.announce(f"kept{which}")
    kept = client.ask("rate", rating=4)["track"]["play"]
    client.announce(track)
    headset.wear(3, 8)
    play = wait_until(lambda: client.get(f"/api/plays?search={track}")["plays"], track)[0]["id"]
    if which == "page":
        assert client.send("DELETE", f"/api/plays/{play}").json["data"]["recordings"] == 1
    else:
        command(
            capsys, daemon.state, "data", "erase", "--yes", which, *[play] * (which == "--play")
        )
    headset.wear(3, 4)
    client.announce(state="stopped")
    assert client.send("POST", "/api/request/rate", {"rating": 1, "play": play}).status == 400
    shown = str([client.get("/api/now"), client.get("/api/plays"), client.get("/api/status")])
    assert (track in shown, kept in shown) == (False, which != "--all")
    assert client.get("/api/status")["recording"]["problem"] is None
