"""Every request, player and source in its table loads, and is in the docs."""

from importlib import import_module
from typing import get_args

import pytest

from frisson.api.payloads import Payload
from frisson.api.requests import REQUESTS
from frisson.errors import FrissonError
from frisson.mqtt.broker import Broker
from frisson.players import open_players
from frisson.settings import PLAYERS, Settings, SourceName
from frisson.settings.loading import load_settings
from frisson.sources import open_source
from rigs import LOOPBACK, ROOT
from rigs.stepped_daemon import SteppedDaemon


def documented(page):
    """The rows of a page's tables."""
    lines = (ROOT / "docs" / page).read_text().splitlines()
    return [line for line in lines if line.startswith("|")]


@pytest.mark.parametrize("verb", REQUESTS)
def test_a_request_checks_its_payload_and_has_a_row_with_its_keys(verb):
    with SteppedDaemon() as daemon, pytest.raises(FrissonError, match=r"^expires: "):
        daemon.ask(verb, expires="never")
    keys = REQUESTS[verb][0].model_fields.keys() - Payload.model_fields.keys()
    rows = [row for row in documented("mqtt.md") if f"`{verb}`" in row.split("|")[1]]
    assert any(all(f"`{key}`" in row for key in keys) for row in rows)


@pytest.mark.parametrize("name", PLAYERS)
def test_a_player_is_opened_by_its_setting_which_the_docs_give(name):
    setting = PLAYERS[name][0]
    settings = Settings(mqtt_host=LOOPBACK).model_copy(update={setting: "some/where"})
    # Neither is started, so nothing connects.
    (player,) = open_players(settings, Broker(settings.broker, settings), on_report=print)
    assert (type(player).__module__.split(".")[2], player.problem) == (name, None)
    assert all(map(callable, (player.start, player.carry_out, player.undo)))
    assert any(f"`{setting}`" in row for row in documented("players.md"))


@pytest.mark.parametrize(
    "setting", [key for keys in PLAYERS.values() for key in keys if key.endswith("_topic")]
)
def test_a_player_behind_the_broker_needs_a_broker_and_one_topic(setting):
    with pytest.raises(FrissonError, match="set mqtt_host"):
        load_settings({setting: "some/where"}, None)
    with pytest.raises(FrissonError, match="one topic"):
        load_settings({setting: "some/#", "mqtt_host": LOOPBACK}, None)


@pytest.mark.parametrize("name", get_args(SourceName))
def test_a_source_is_opened_by_its_name_which_the_docs_give(name, monkeypatch):
    module = import_module(f"frisson.sources.{name}")
    if hasattr(module, "__path__"):
        module = import_module(f"{module.__name__}.source")
    monkeypatch.setattr(module, "open_source", lambda settings: f"opened {settings.source}")
    assert open_source(Settings(source=name)) == f"opened {name}"
    (row,) = (row for row in documented("daemon.md") if row.startswith("| `source` "))
    assert f"`{name}`" in row
