"""A real Home Assistant core in a process of its own, with made-up speakers."""

import json
import os
import subprocess
from contextlib import AbstractContextManager

from rigs import ROOT, free_port, require, wait_until

BLUEPRINT = ROOT / "deploy" / "home-assistant-blueprint.yaml"
# A player's features: next track; and play media with enqueue.
SKIP, ENQUEUE = 32, 512 + 2097152
# These are about its own MQTT integration, and about the test's made-up button.
_EXPECTED = ("helpers.frame", "button.favourite")


class HomeAssistant(AbstractContextManager):
    """Call it with an order, or with none, for its states and the service calls so far."""

    def __init__(self, folder, broker, blueprint=BLUEPRINT):
        require(os.environ.get("HA_PYTHON"), "HA_PYTHON, a Python that has Home Assistant,")
        (folder / "config").mkdir()
        command = [os.environ["HA_PYTHON"], ROOT / "tests" / "outside" / "home_assistant_core.py"]
        command += [folder / "config", blueprint, str(broker.port), str(free_port())]
        self._log = folder / "log"
        with self._log.open("w") as log:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log}
            self._process = subprocess.Popen(command, text=True, **pipes)

    def __call__(self, **order):
        print(json.dumps(order), file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        assert line, self._log.read_text()
        return json.loads(line)

    def state(self, name, condition=lambda value: value not in ("unknown", "unavailable")):
        """Waits for one of the default daemon's entities. Returns its state and attributes."""
        entity = name.replace(".", ".frisson_default_")

        def current():
            found = self()["states"].get(entity)
            return found and condition(found[0]) and found

        return wait_until(current, entity)

    def call(self, service, name, **data):
        entity = f"{service.split('.')[0]}.frisson_default_{name}"
        self(service=service, data={"entity_id": entity, **data})

    def calls(self, service):
        return [call["service_data"] for call in self()["calls"] if call["service"] == service]

    def __exit__(self, *_):
        self._process.communicate()
        # Whatever fails a schema or a template, Home Assistant logs.
        complaints = [
            line
            for line in self._log.read_text().splitlines()
            if line.startswith(("WARNING:homeassistant", "ERROR:homeassistant"))
            and not any(words in line for words in _EXPECTED)
        ]
        assert complaints == [], "\n".join(complaints)
