"""A real daemon keeps the released topics, payloads and requests. The listener is simulated."""

import ast
import shutil
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import pytest

import frisson
from compatibility.drivers.daemon import Driver, despite_stalls
from compatibility.drivers.headset import simulated_eeg
from compatibility.drivers.recordings import FIXTURES
from compatibility.released import check_shape, released
from compatibility.scenario.transcript import differences
from rigs import strict_json, wait_until
from rigs.broker import Mosquitto
from rigs.processes import Daemon

MQTT, PAYLOADS = released("mqtt"), released("payloads")
DISCOVERY = "homeassistant/device/frisson_default/config"


class Session(NamedTuple):
    messages: list
    # By topic, or by the command that printed them.
    payloads: dict
    # For each of the list's `track_set`, the status a second later.
    statuses: list
    # For each of the list's `requests`.
    responses: list


def run_session(folder):
    """On the released state folder, with a released model for which every score is a skip."""
    shutil.copytree(FIXTURES / "state-v1", folder / "state")
    flags = ["--listener", "Zoë", "--model", FIXTURES / "bundle-v1" / "two-speeds"]
    flags += ["--skip-below", 5, "--like-above", 5, "--persistence", 1, "--cooldown", 0]
    payloads, statuses, responses = defaultdict(list), [], []
    with (
        Mosquitto(folder / "mosquitto") as broker,
        closing(Driver(folder, broker.start().port)) as driver,
        driver.daemon(*flags, channels=("F3", "F4", "P3", "P4")),
    ):
        for case in MQTT["track_set"]:
            driver.set_track(**case["send"])
            driver.stream(simulated_eeg(3, 1, seed=0))
            statuses.append(driver.latest("status"))
        driver.set_track(id="late", expires=1)
        for number, request in enumerate(MQTT["requests"]):
            if request["verb"] == "undo":
                driver.set_track(id=f"track {number}", state="playing")
                driver.stream_until("skip", simulated_eeg(3, 40, seed=number))
                driver.set_track(state="stopped")
            responses.append(driver.request(request["verb"], **request["send"]))
        driver.set_track(id="last", state="playing")
        driver.stream_until("skip", simulated_eeg(3, 40, seed=0))
        driver.set_track(id="playing", state="playing")
        payloads["status --json"] = [strict_json(driver.frisson("status", "--json").out)]
        driver.request("listener", name="with no model")
        driver.stream(simulated_eeg(3, 2, seed=0))
        driver.restart_home_assistant()
    for message in driver.observer.messages:
        is_refusal = message.topic.startswith("response/") and message.payload["status"] != "ok"
        payloads["a refusal" if is_refusal else message.topic].append(message.payload)
    return Session(driver.observer.messages, payloads, statuses, responses)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return despite_stalls(run_session, tmp_path_factory.mktemp("session"))


@pytest.mark.parametrize("topic", MQTT["topics"])
def test_a_topic_keeps_its_retain_flag_and_qos(session, topic):
    name, _, text = topic.partition(" = ")
    sent = [m for m in session.messages if m.topic == name and text in ("", m.payload)]
    expected = MQTT["topics"][topic]
    assert {(m.retain, m.qos) for m in sent} == {(expected["retain"], expected["qos"])}, topic


@pytest.mark.parametrize("name", PAYLOADS)
def test_a_payload_keeps_its_keys_and_types(session, name):
    check_shape(name, PAYLOADS[name], session.payloads[name])


def test_the_status_command_prints_the_whole_status(session):
    shape = {path: words for path, words in PAYLOADS["status"].items() if "?" not in words}
    check_shape("frisson status --json", shape, session.payloads["status --json"])


def test_each_key_of_a_request_is_still_taken(session):
    for request, response in zip(MQTT["requests"], session.responses, strict=True):
        assert response["status"] == "ok", f"{request}: {response}"
        expected = request.get("data", {})
        assert not list(differences(expected, response["data"], exact=False)), request


def test_each_key_of_track_set_keeps_its_effect(session):
    for case, status in zip(MQTT["track_set"], session.statuses, strict=True):
        found = {"player": status["player"], "track": status["track"] or "none"}
        assert not list(differences(case["status"], found, exact=False)), case["send"]


def test_the_released_choices_of_the_state_folder_hold(session):
    first = session.payloads["status"][0]
    assert (first["listener"], first["recording"]["on"], first["rated_tracks"]) == ("Zoë", True, 2)


def test_home_assistant_keeps_its_device_and_entities(session):
    config, expected = session.payloads[DISCOVERY][0], MQTT["home_assistant"]
    assert list(differences(expected, config, exact=False)) == []
    for entity, (key, *values) in MQTT["home_assistant_choices"].items():
        assert set(values) - set(config["components"][entity][key]) == set(), entity


def enumerations():
    """The words of each enum in the daemon's source, wherever it is and whatever it is called."""
    for path in Path(frisson.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if "Enum)" in source else ():
            if isinstance(node, ast.ClassDef) and "Enum" in "".join(map(ast.unparse, node.bases)):
                members = (line for line in node.body if isinstance(line, ast.Assign))
                pairs = ((m.targets[0].id, getattr(m.value, "value", None)) for m in members)
                yield {value if isinstance(value, str) else name.lower() for name, value in pairs}


def test_the_enumerations_keep_their_values():
    """Some take minutes or a broken model to bring about, so they are looked up in the source."""
    enums = list(enumerations())
    lost = {
        name: min((set(values) - enum for enum in enums), key=len)
        for name, values in MQTT["enumerations"].items()
    }
    assert {name: values for name, values in lost.items() if values} == {}


def test_with_no_broker_lines_are_printed_and_bluetooth_keeps_its_counters(tmp_path):
    no_bus = {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={tmp_path}/absent"}
    with Daemon("--source", "ble", "--id", "den", env=no_bus) as daemon:
        line = strict_json(wait_until(lambda: daemon.lines, "a line")[0])
        assert daemon.stop() == 0
    assert line["topic"] == "frisson/den/status"
    assert set(MQTT["bluetooth"]["counters"]) - set(line["counters"]) == set()
