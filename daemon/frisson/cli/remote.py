"""What the commands that steer a running daemon share."""

from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any

from frisson.api.client import DaemonClient, Unreachable
from frisson.api.local_client import LocalClient
from frisson.errors import FrissonError, printable
from frisson.settings import Settings


def track_in_words(track: Mapping[str, Any]) -> str:
    tags = " - ".join(filter(None, (track["artist"], track["title"])))
    return printable(tags or track["id"])


def connect(settings: Settings) -> closing[DaemonClient]:
    """Through the broker. With none, or if the daemon is not on it, through the state folder."""
    if settings.broker is None:
        if settings.state_dir is None:
            raise Unreachable("which daemon? Give its --config or --state-dir, or set mqtt_host")
        return closing(LocalClient(settings.state_dir))
    from frisson.api.mqtt_client import BrokerClient  # paho is loaded only for a broker

    client = BrokerClient(settings, settings.broker)
    try:
        client.status()
    except Unreachable:
        client.close()
        if local := same_daemon_locally(settings):
            return closing(local)
        raise
    return closing(client)


def same_daemon_locally(settings: Settings) -> LocalClient | None:
    """The daemon of the state folder, unless the settings' broker would lead to another."""
    with suppress(FrissonError, OSError):
        if local := settings.state_dir and LocalClient(settings.state_dir):
            if settings.broker is None or local.is_at(settings):
                return local
            local.close()
    return None


def ask(settings: Settings, verb: str, **payload: object) -> dict[str, Any]:
    """Send a request, without the keys that are None. Returns the response's `data`."""
    with connect(settings) as daemon:
        data = daemon.ask(verb, {key: value for key, value in payload.items() if value is not None})
    if data.get("saved") is False:
        print("This could not be saved in a state folder, so it holds until the daemon restarts.")
    return data
