"""Discovery and the blueprint in a real Home Assistant core. Run by `make test-home-assistant`."""

import json
import os
import subprocess
import time
from pathlib import Path

import pytest

from rigs import ROOT, free_port, require, wait_until
from rigs.headset import OscHeadset
from rigs.processes import Daemon


@pytest.fixture
def home_assistant(broker, tmp_path):
    require(os.environ.get("HA_PYTHON"), "HA_PYTHON, a Python that has Home Assistant,")
    broker.start()
    (tmp_path / "config").mkdir()
    command = [os.environ["HA_PYTHON"], Path(__file__).with_name("home_assistant_core.py")]
    command += [tmp_path / "config", ROOT / "deploy" / "home-assistant-blueprint.yaml"]
    command += [str(broker.port), str(free_port())]
    with (tmp_path / "log").open("w") as log:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log}
        with subprocess.Popen(command, text=True, **pipes) as process:

            def order(**keys):
                print(json.dumps(keys), file=process.stdin, flush=True)
                return json.loads(process.stdout.readline())

            yield order
    # Whatever fails a schema or a template, Home Assistant logs.
    lines = (tmp_path / "log").read_text().splitlines()
    complaints = [line for line in lines if line.startswith(("WARNING", "ERROR"))]
    # These are about its own MQTT integration, and about the test's made-up button.
    assert [
        c
        for c in complaints
        if ":homeassistant" in c and "helpers.frame" not in c and "button.favourite" not in c
    ] == []


def test_the_device_and_the_blueprint(home_assistant, broker, model, tmp_path):
    def state(name, condition=lambda value: value not in ("unknown", "unavailable")):
        entity = name.replace(".", ".frisson_default_")

        def current():
            found = home_assistant()["states"].get(entity)
            return found and condition(found[0]) and found

        return wait_until(current, entity)

    def call(service, name, **data):
        entity = f"{service.split('.')[0]}.frisson_default_{name}"
        home_assistant(service=service, data={"entity_id": entity, **data})

    def calls(service):
        return [call for call in home_assistant()["calls"] if call["service"] == service]

    def play(title):
        attributes = {"media_title": title, "media_artist": "Band", "media_content_id": "radio"}
        attributes |= {"media_album_name": 1989}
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
        assert remote.payloads("track/set")[-1]["album"] == "1989"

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
