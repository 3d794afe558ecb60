"""Discovery and the blueprint in a real Home Assistant core. Run by `make test-home-assistant`."""

import time
from pathlib import Path

import pytest

from rigs import wait_until
from rigs.bundles import edited_copy
from rigs.headset import OscHeadset
from rigs.home_assistant import BLUEPRINT, ENQUEUE, HomeAssistant
from rigs.processes import Daemon

RELEASED_BLUEPRINT = Path(__file__).with_name("home-assistant-blueprint-v1.yaml")


@pytest.fixture
def home_assistant(broker, tmp_path, request):
    with HomeAssistant(tmp_path, broker.start(), getattr(request, "param", BLUEPRINT)) as core:
        yield core


@pytest.mark.parametrize(
    "home_assistant", [BLUEPRINT, RELEASED_BLUEPRINT], ids=["current", "released"], indirect=True
)
def test_the_device_and_the_blueprint(home_assistant, broker, model, tmp_path):
    state, call, calls = home_assistant.state, home_assistant.call, home_assistant.calls

    def play(title):
        attributes = {"media_title": title, "media_artist": "Band", "media_content_id": "radio"}
        attributes |= {"media_duration": 300, "media_position": 0, "supported_features": 32}
        home_assistant(player="playing", attributes=attributes)

    print("Home Assistant", home_assistant()["version"])
    remote, title = broker.subscribe(), '{{ 7 * 7 }} "1999" é'
    play(title)
    flags = ["--mqtt-port", broker.port, "--state-dir", tmp_path / "state", "--model", model]
    with Daemon(*flags, "--cooldown", 0) as daemon:
        headset = OscHeadset(daemon)
        # The blueprint repeats the track for a daemon that starts later.
        assert remote.status_when(lambda status: status["track"])["track"]["title"] == title
        components = remote.payloads("config")[-1]["components"]
        state("sensor.model", "validated".__eq__)
        ours = [name for name in home_assistant()["states"] if ".frisson_default_" in name]
        assert len(ours) == len(components)

        headset.wear(1, 40)
        assert state("event.track")[1]["event_type"] == "skip"
        assert calls("media_next_track") == []
        for name in ("auto_skip", "recording"):
            call("switch.turn_on", name)
            state(f"switch.{name}", "on".__eq__)
        play("Second")
        remote.status_when(lambda status: status["track"]["title"] == "Second")
        assert float(state("sensor.last_verdict")[0]) < 2
        headset.dislike_until_skipped(40)
        assert len(wait_until(lambda: calls("media_next_track"), "the skip")) == 1

        skip = remote.events("skip")[-1]
        remote.publish("event", {**skip, "expires": time.time() - 1})
        play("Third")
        remote.status_when(lambda status: status["track"]["title"] == "Third")
        remote.publish("event", {**skip, "expires": time.time() + 60})
        headset.wear(5, 40)
        wait_until(lambda: calls("press"), "the favourite button")
        assert len(calls("media_next_track")) == 1

        def keeps_streaming(value):
            headset.send(5, 1)
            return value[0] in "45"

        state("sensor.liking", keeps_streaming)
        headset.send(5, 2)
        state("sensor.contact", "good".__eq__)
        call("button.press", "rate_5")
        state("sensor.rated_tracks", "1".__eq__)

        # While it learns, a liking is hidden until its track has been rated.
        state("sensor.learning", "off".__eq__)
        call("switch.turn_on", "learn")
        state("switch.learn", "on".__eq__)
        assert state("sensor.learning", "learning".__eq__)[1]["evidence"] == 1
        play("Fourth")
        remote.wait_for_track("Fourth", "title")
        headset.wear(5, 20)
        wait_until(lambda: remote.payloads("score")[-1]["liking"], "a liking")
        state("sensor.liking", "unknown".__eq__)
        call("button.press", "rate_4")
        state("sensor.liking", keeps_streaming)
        play("Fifth")
        remote.wait_for_track("Fifth", "title")
        headset.wear(3, 20)
        play("Sixth")

        def verdict_on_the_fifth():
            shown = state("event.track")[1]
            return shown["event_type"] == "track_scored" and shown.get("sealed") and shown

        assert wait_until(verdict_on_the_fifth, "a sealed verdict")["liking"] is None
        assert remote.events("track_scored")[-1]["liking"]

        remote.ask("listener", name='Zoë "Z"')
        state("select.listener", 'Zoë "Z"'.__eq__)
        for name in ("default", 'Zoë "Z"'):
            call("select.select_option", "listener", option=name)
            remote.status_when(lambda status, name=name: status["listener"] == name)
        state("binary_sensor.problem", "off".__eq__)
        home_assistant(player="idle", attributes={})
        remote.status_when(lambda status: status["player"] == "stopped")
        daemon.stop()
    state("sensor.battery", "unavailable".__eq__)
    assert remote.texts("response/track") == []


def test_ratings_and_the_marks_on_a_liking(home_assistant, broker, model, tmp_path):
    state, call, remote = home_assistant.state, home_assistant.call, broker.subscribe()
    unvalidated = edited_copy(model, tmp_path / "model", validated=False, simulated=False)
    flags = ["--mqtt-port", broker.port, "--state-dir", tmp_path / "state", "--model", unvalidated]
    with Daemon(*flags) as daemon:
        state("binary_sensor.problem", lambda value: value in ("on", "off"))
        call("button.press", "rate_3")
        assert "no player has said" in state("sensor.refusal")[0]

        headset = OscHeadset(daemon)
        remote.announce("first", title="First")
        headset.wear(4, 30)
        remote.announce("second", title="Second")
        for name in ("sensor.liking", "sensor.last_verdict"):
            marks = wait_until(lambda name=name: state(name, bool)[1].get("attribution"), name)
            assert marks == "Not validated: it may be no better than a guess."
        assert state("sensor.last_verdict")[1]["title"] == "First"
        state("sensor.liking_basis", "not_validated".__eq__)

        for rating in (2, 5):
            call("button.press", f"rate_previous_{rating}")
            shown = state("sensor.last_rating", f"{rating}: First".__eq__)[1]
        assert (shown["rating"], shown["replaced"]) == (5, 2)
        state("sensor.refusal", "unknown".__eq__)
        call("button.press", "take_back_rating")
        state("sensor.last_rating", "2: First".__eq__)

        def warns():
            return "switch on Learn" in str(state("binary_sensor.problem")[1]["problems"])

        wait_until(warns, "the problem")
        call("switch.turn_on", "learn")
        wait_until(lambda: not warns(), "the problem to go")


def test_a_simulated_liking_says_so(home_assistant, broker):
    with Daemon("--mqtt-port", broker.port, "--source", "simulate"):
        home_assistant.state("sensor.liking_basis", "simulated".__eq__)
        marks = home_assistant.state("sensor.liking", "unknown".__eq__)[1]
        assert marks["attribution"].startswith("Simulated.")


def test_a_pick_goes_from_the_history_to_the_queue(home_assistant, broker, tmp_path):
    state, call, remote = home_assistant.state, home_assistant.call, broker.subscribe()
    attributes = {"media_title": "Now", "media_content_id": "lib:now", "media_duration": 300}
    attributes |= {"media_position": 0, "supported_features": ENQUEUE}
    with Daemon("--mqtt-port", broker.port, "--state-dir", tmp_path / "state"):
        for name in ("pick_next", "share_stars"):
            state(f"switch.{name}", "off".__eq__)
            call("switch.turn_on", name)
            state(f"switch.{name}", "on".__eq__)
        for n in range(8):
            remote.announce(f"{'lib' if n % 2 else 'other'}:{n}", title=f"Song {n}", artist=str(n))
            remote.ask("rate", rating=4)
        home_assistant(player="playing", attributes=attributes)
        (added,) = wait_until(lambda: home_assistant.calls("play_media"), "the pick")
        assert added["media_content_id"] in ("lib:1", "lib:3", "lib:5", "lib:7")
        assert state("sensor.pick")[0] == f"Song {added['media_content_id'][-1]}"

        attributes |= {"media_title": "Their own", "media_content_id": "lib:theirs"}
        home_assistant(player="playing", attributes=attributes)
        remote.wait_for_track("lib:theirs")
        remote.ask("rate", rating=3)
        assert len(remote.payloads("pick")) == 1
