"""`frisson monitor`: from a running daemon, or else from the source."""

import json
import time
from argparse import ArgumentParser, Namespace
from contextlib import closing
from itertools import chain
from typing import Any

from frisson import service
from frisson.changes import Changes, StatusUpdated
from frisson.cli.arguments import ALL_SETTINGS, bind
from frisson.cli.remote import same_daemon_locally
from frisson.cli.screen import ContactScreen
from frisson.settings import PLAYERS, Settings
from frisson.state.preferences import SWITCHES

# With no model, every channel is shown. Nothing is stored, published or skipped.
_SOURCE_ALONE = (
    "model",
    "state_dir",
    *SWITCHES,
    "mqtt_host",
    "mqtt_port",
    "web_port",
    *chain(*PLAYERS.values()),
)


def configure(parser: ArgumentParser) -> None:
    bind(parser, monitor, ALL_SETTINGS)
    parser.add_argument("--direct", action="store_true", help="open the source, and ask no daemon")


def monitor(settings: Settings, arguments: Namespace) -> None:
    screen = ContactScreen()
    if not arguments.direct and _local_reading(settings):
        _follow_locally(settings, screen)
    elif settings.broker and not arguments.direct:
        _follow_broker(settings, settings.broker, screen)
    else:
        changes = Changes()
        changes.subscribe(StatusUpdated, lambda change: screen.draw(change.status))
        service.run(settings.model_copy(update=dict.fromkeys(_SOURCE_ALONE)), changes)


def _local_reading(settings: Settings) -> tuple[dict[str, Any], dict[str, Any] | None] | None:
    """The status and the latest score, if the daemon answers on its socket."""
    if (client := same_daemon_locally(settings)) is None:
        return None
    with closing(client):
        return client.status(), client.score()


def _follow_locally(settings: Settings, screen: ContactScreen) -> None:
    while True:
        if reading := _local_reading(settings):
            screen.draw(*reading)
        else:
            screen.show(["The daemon has stopped. Start it, or pass --direct."])
        time.sleep(1)


def _follow_broker(settings: Settings, broker: tuple[str, int], screen: ContactScreen) -> None:
    """Draw a running daemon's status. It holds the headset, which takes only one client."""
    from frisson.api.mqtt_client import BrokerClient

    prefix = settings.topic_prefix
    latest: dict[str, Any] = {"broker": "calling the broker"}
    with closing(BrokerClient(settings, broker)) as client:
        while True:
            if trouble := latest["broker"]:
                screen.show([f"{trouble[0].upper()}{trouble[1:]}."])
            elif latest.get("availability") != b"online" or "status" not in latest:
                latest.pop("score", None)  # it would be stale by the time the daemon is back
                screen.show([f"No daemon is online as {prefix}. Start it, or pass --direct."])
            else:
                try:
                    screen.draw(json.loads(latest["status"]), json.loads(latest.get("score", "{}")))
                except (ValueError, LookupError, TypeError, AttributeError):
                    screen.show([f"Something other than Frisson uses {prefix}; check --id."])
            key, value = client.receive()
            latest[key] = value
