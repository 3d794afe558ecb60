"""What comes in over MQTT, good and bad, and the commands that send it."""

import os
import sys

from frisson.api.track import TrackSet
from frisson.cli import main
from rigs import LOOPBACK, ROOT, program, wait_until
from rigs.processes import Daemon, refusal, run


def test_retained_malformed_and_oversized_commands_change_nothing(broker, tmp_path):
    remote = broker.start().subscribe()
    remote.publish("request/record", {"on": True}, retain=True)
    remote.publish("request/listener", {"name": "ghost"}, retain=True)
    remote.publish("track/set", {"id": "last week's", "state": "playing"}, retain=True)
    with Daemon("--mqtt-port", broker.port, "--state-dir", tmp_path / "state") as daemon:
        before = remote.status_when(lambda status: True)
        remote.wait_for_availability("online")
        peak_mb = daemon.peak_resident_mb()
        for payload in (
            b"[]",
            b"{",
            b'{"id": "a", "state": "loud"}',
            b'{"id": "a", "position": -1}',
            b'{"id": "a", "expires": 1}',
        ):
            remote.publish("track/set", payload)
        assert "over 8192" in remote.ask("record", b'{"on": true}' + b" " * 40_000_000)["error"]
        assert daemon.peak_resident_mb() < peak_mb + 10
        refused = remote.ask("rate", rating=9, transaction="t")
        assert (refused["status"], refused["transaction"], refused["data"]) == ("error", "t", {})
        assert [each["status"] for each in remote.payloads("response/track")] == ["error"] * 5
        assert daemon.stop() == 0
    remote.wait_for_availability("offline")
    assert remote.payloads("status")[-1] == before
    assert (before["listener"], before["recording"]["on"]) == ("default", False)


def test_a_rating_sent_just_before_the_next_track_stays_with_its_own(broker, tmp_path):
    remote = broker.start().subscribe()
    with Daemon("--mqtt-port", broker.port, "--state-dir", tmp_path):
        remote.wait_for_availability("online")
        for number in range(50):
            remote.publish("track/set", {"id": number, "state": "playing"})
            remote.publish("request/rate", {"rating": 3, "transaction": str(number)})
        wait_until(lambda: len(remote.texts("response/rate")) == 50, "the answers")
    answers = remote.payloads("response/rate")
    assert all(each["data"]["track"]["id"] == each["transaction"] for each in answers)


def test_the_commands_say_what_is_in_the_way(broker, tmp_path, capsys):
    flags = ["--mqtt-port", broker.port]
    assert "set mqtt_host" in refusal(main, ["status"], capsys)
    assert "does not answer" in refusal(main, ["rate", 4, *flags], capsys)
    remote = broker.start().subscribe()
    with Daemon(*flags, "--state-dir", tmp_path) as daemon:
        remote.wait_for_availability("online")
        assert "no player has said" in refusal(main, ["rate", 4, *flags], capsys)
        second = ["run", "--source", "simulate", "--state-dir", tmp_path]
        assert "another daemon" in refusal(main, second, capsys)
        assert main(["listener", "Guest", *map(str, flags)]) == 0
        # The command has a connection of its own, so its answer may come before ours.
        remote.status_when(lambda status: status["listener"] == "Guest")
        menu = remote.payloads("config")[-1]["components"]["listener"]
        assert menu["options"] == ["Guest", "default"]
        announced = len(remote.texts("config"))
        remote.publish("status", "online", prefix="homeassistant/")
        wait_until(lambda: len(remote.texts("config")) > announced, "discovery again")
        daemon.stop()
    assert "no daemon is online" in refusal(main, ["undo", *flags], capsys)


def test_the_librespot_hook_follows_a_track(broker, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    program("mosquitto_pub")
    remote = broker.start().subscribe()
    arguments = ["-h", LOOPBACK, "-p", broker.port, "-t", "frisson/default/track/set"]

    def event(kind, track="4uLU", **more):
        variables = {**os.environ, "PLAYER_EVENT": kind, "TRACK_ID": track, **more}
        run(sys.executable, "-IS", ROOT / "deploy" / "librespot-hook", *arguments, env=variables)

    with Daemon("--mqtt-port", broker.port):
        remote.wait_for_availability("online")
        title = '$(reboot) "é"\\'
        tags = {"NAME": title, "ARTISTS": "A\nB", "ALBUM": "Blå"}
        event("track_changed", **tags, DURATION_MS="200000", ITEM_TYPE="Track")
        event("playing", POSITION_MS="0")
        event("preloading", track="next")
        event("paused", POSITION_MS="40000")
        event("seeked", POSITION_MS="90000")
        track = remote.status_when(lambda status: status["player"] == "paused")["track"]
        assert (track["id"], track["title"], track["artist"]) == ("4uLU", title, "A, B")
        event("end_of_track")
        event("track_changed", track="talk", NAME="News", ITEM_TYPE="Episode")
        assert remote.status_when(lambda status: status["player"] == "playing")["track"] is None
    assert [each["track"] for each in remote.events("track_scored")] == [track]
    assert TrackSet(**remote.payloads("track/set")[0]).report().track.album == "Blå"
