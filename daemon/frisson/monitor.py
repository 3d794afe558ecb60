"""`frisson monitor`: from a running daemon if a broker is configured, or else from the source."""

import json
import queue
from typing import Any

from frisson import service
from frisson.outputs.terminal import TerminalOutput
from frisson.settings import Settings


def monitor(settings: Settings, direct: bool) -> None:
    screen = TerminalOutput()
    if settings.broker and not direct:
        _follow(settings, settings.broker, screen)
    else:
        # With no model, every channel is shown.
        service.run(settings.model_copy(update={"model": None, "state_dir": None}), screen)


def _follow(settings: Settings, broker: tuple[str, int], screen: TerminalOutput) -> None:
    """A daemon holds the headset, and a headset takes one client."""
    from frisson.outputs.mqtt_client import make_client

    prefix = settings.topic_prefix
    inbox: queue.Queue[tuple[str, Any]] = queue.Queue()
    client = make_client(settings, client_id="")

    def on_connect(_client: object, _data: object, _flags: object, code: Any, _: object) -> None:
        inbox.put(("broker", f"refused the connection ({code})" if code.is_failure else None))
        client.subscribe([(f"{prefix}/availability", 0), (f"{prefix}/status", 0)])

    def on_trouble(*_: object) -> None:
        inbox.put(("broker", "does not answer"))

    client.on_connect = on_connect
    client.on_connect_fail = client.on_unreadable = on_trouble
    client.on_message = lambda _c, _d, m: inbox.put((m.topic.rpartition("/")[2], m.payload))
    client.connect_async(*broker)
    client.loop_start()
    latest: dict[str, Any] = {"broker": "is being called"}
    while True:
        if latest["broker"]:
            screen.show([f"The broker at {broker[0]}:{broker[1]} {latest['broker']}."])
        elif latest.get("availability") != b"online" or "status" not in latest:
            screen.show([f"No daemon is online as {prefix}. Start it, or pass --direct."])
        else:
            try:
                screen.status(json.loads(latest["status"]))
            except (ValueError, LookupError, TypeError, AttributeError):
                screen.show([f"{prefix}/status is not a Frisson status."])
        key, value = inbox.get()
        latest[key] = value
