"""`frisson monitor`: from a running daemon if a broker is configured, or else from the source."""

import json
from argparse import ArgumentParser, Namespace
from itertools import chain
from typing import Any

from frisson import service
from frisson.changes import Changes, StatusUpdated
from frisson.cli.arguments import (
    ALL_SETTINGS,
    bind,
)
from frisson.cli.screen import ContactScreen
from frisson.settings import PLAYERS, Settings

# With no model, every channel is shown. Nothing is stored, published or skipped.
_SOURCE_ALONE = (
    "model",
    "state_dir",
    "record",
    "learn",
    "mqtt_host",
    "mqtt_port",
    *chain(*PLAYERS.values()),
)


def configure(parser: ArgumentParser) -> None:
    bind(parser, monitor, ALL_SETTINGS)
    parser.add_argument(
        "--direct", action="store_true", help="open the source, even if a broker is configured"
    )


def monitor(settings: Settings, arguments: Namespace) -> None:
    screen = ContactScreen()
    if settings.broker and not arguments.direct:
        _follow(settings, screen)
    else:
        changes = Changes()
        changes.subscribe(StatusUpdated, lambda change: screen.draw(change.status))
        service.run(settings.model_copy(update=dict.fromkeys(_SOURCE_ALONE)), changes)


def _follow(settings: Settings, screen: ContactScreen) -> None:
    """Draw a running daemon's status. It holds the headset, which takes only one client."""
    from frisson.api.client import connect

    prefix = settings.topic_prefix
    latest: dict[str, Any] = {"broker": "calling the broker"}
    with connect(settings) as client:
        while True:
            if trouble := latest["broker"]:
                screen.show([f"{trouble[0].upper()}{trouble[1:]}."])
            elif latest.get("availability") != b"online" or "status" not in latest:
                screen.show([f"No daemon is online as {prefix}. Start it, or pass --direct."])
            else:
                try:
                    screen.draw(json.loads(latest["status"]))
                except (ValueError, LookupError, TypeError, AttributeError):
                    screen.show([f"{prefix}/status is not a Frisson status."])
            key, value = client.receive()
            latest[key] = value
