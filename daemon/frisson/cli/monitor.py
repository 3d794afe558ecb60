"""`frisson monitor`: from a running daemon if a broker is configured, or else from the source."""

import json
from argparse import Namespace
from typing import Any

from frisson import service
from frisson.outputs.terminal import TerminalOutput
from frisson.settings import Settings

# With no model, every channel is shown. Nothing is stored, published or skipped.
_SOURCE_ALONE = ("model", "state_dir", "record", "mqtt_host", "mqtt_port", "mpd_host", "mpd_port")


def monitor(settings: Settings, arguments: Namespace) -> None:
    screen = TerminalOutput()
    if settings.broker and not arguments.direct:
        _follow(settings, screen)
    else:
        service.run(settings.model_copy(update=dict.fromkeys(_SOURCE_ALONE)), screen)


def _follow(settings: Settings, screen: TerminalOutput) -> None:
    """A daemon holds the headset, and a headset takes one client."""
    from frisson.api.client import daemon_of

    prefix = settings.topic_prefix
    latest: dict[str, Any] = {"broker": "calling the broker"}
    with daemon_of(settings) as client:
        while True:
            if trouble := latest["broker"]:
                screen.show([f"{trouble[0].upper()}{trouble[1:]}."])
            elif latest.get("availability") != b"online" or "status" not in latest:
                screen.show([f"No daemon is online as {prefix}. Start it, or pass --direct."])
            else:
                try:
                    screen.status(json.loads(latest["status"]))
                except (ValueError, LookupError, TypeError, AttributeError):
                    screen.show([f"{prefix}/status is not a Frisson status."])
            key, value = client.inbox.get()
            latest[key] = value
