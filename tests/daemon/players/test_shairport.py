"""shairport-sync's messages as reports."""

import asyncio
from dataclasses import astuple
from unittest.mock import Mock

from frisson.mqtt.broker import Received
from frisson.players import shairport


def tracks_after(monkeypatch, *bursts):
    """The track that is reported after each burst of fields."""
    monkeypatch.setattr(shairport, "_GATHER_S", 0)
    handlers, reports = {}, []
    broker = Mock(subscribe=handlers.__setitem__)
    shairport.Shairport(broker, "airplay", reports.append).start()

    async def send(fields):
        for field, text in fields.items():
            handlers[f"airplay/{field}"](Received(f"airplay/{field}", text.encode(), False))
        await asyncio.sleep(0.001)
        return astuple(reports.pop().track)

    return [asyncio.run(send(fields)) for fields in bursts]


def test_the_album_goes_with_its_track_even_if_it_comes_late(monkeypatch):
    assert tracks_after(
        monkeypatch,
        {"album": "Blue", "artist": "A", "title": "One", "track_id": "1"},
        {"album": "--", "title": "Two"},
        {"title": "Three"},
        {"album": "Red"},
    ) == [
        ("1", "One", "A", "Blue"),
        ("Two", "Two", "", ""),
        ("Three", "Three", "", ""),
        ("Three", "Three", "", "Red"),
    ]
