"""The API's MQTT adapter, on a broker that delivers at once."""

import json

import pytest

from frisson.api.mqtt import MqttAdapter
from frisson.mqtt.broker import Received
from rigs.stepped_daemon import SteppedDaemon


class StandInBroker:
    def __init__(self):
        self.handlers, self.watchers, self.published = {}, [], []
        self.subscribe, self.watch = self.handlers.__setitem__, self.watchers.append

    def publish(self, topic, payload):
        self.published.append((topic, json.loads(payload)["status"]))


@pytest.fixture
def adapted():
    """A daemon, and the broker that its adapter listens to under the prefix `f`."""
    with SteppedDaemon() as daemon:
        MqttAdapter(daemon.api, broker := StandInBroker(), "f")
        yield daemon, broker


@pytest.mark.parametrize("retained", [True, False])
def test_a_message_is_obeyed_unless_it_is_retained(retained, adapted):
    daemon, broker = adapted
    request = Received("f/request/auto_skip", b'{"on": true}', retained)
    daemon.do(lambda: broker.handlers["f/request/+"](request))
    daemon.do(lambda: broker.handlers["f/track/set"](Received("", b'{"id": "a"}', retained)))
    status = daemon.status
    expected = (
        (False, "unknown", []) if retained else (True, "playing", [("f/response/auto_skip", "ok")])
    )
    assert (status["auto_skip"], status["player"], broker.published) == expected


def test_the_track_is_forgotten_when_the_broker_is_lost(adapted):
    daemon, broker = adapted
    (on_connection,) = broker.watchers
    daemon.announce("a")
    daemon.do(lambda: on_connection(True))
    assert daemon.status["track"]["id"] == "a"
    daemon.do(lambda: on_connection(False))
    assert daemon.status["track"] is None
