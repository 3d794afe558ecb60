"""shairport-sync's messages as reports."""

import asyncio
from dataclasses import astuple
from unittest.mock import Mock

import pytest

from frisson.mqtt.broker import Received
from frisson.players import shairport
from frisson.settings import Settings
from rigs.following import Follower, StandInBroker, in_event_loop, until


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


@pytest.fixture
def airplay(monkeypatch):
    """Gives a broker and a follower, for a topic as it is written in the settings."""
    monkeypatch.setattr(shairport, "_GATHER_S", 0)

    def follow(topic="airplay"):
        broker, settings = StandInBroker(), Settings(shairport_topic=topic, mqtt_port=1883)
        return broker, Follower(shairport.open_player, settings, broker)

    return follow


@pytest.mark.parametrize("setting", ["/Den", "/Den/"])
@pytest.mark.parametrize("its_own", ["/Den", "/Den/"])
@in_event_loop
async def test_its_topic_may_end_in_a_slash(setting, its_own, airplay):
    broker, follower = airplay(setting)
    broker.deliver(f"{its_own}/title", "One")
    await follower.skip((await follower.hears("One")).track)
    broker.publish.assert_called_once_with(f"{its_own}/remote", "nextitem")


@in_event_loop
async def test_airplay_2_pauses_and_resumes(airplay):
    broker, follower = airplay()
    broker.deliver("airplay/title", "One")
    await follower.hears("One")
    for pause, state, resume in (
        ("ssnc/paus", "paused", "ssnc/pres"),
        ("active_end", "stopped", "active_start"),
    ):
        broker.deliver(f"airplay/{pause}")
        await follower.is_in_state(state)
        broker.deliver(f"airplay/{resume}")
        await follower.hears("One")
    # Another session has another track, and its sound is not silence.
    broker.deliver("airplay/play_end")
    broker.deliver("airplay/active_end")
    await follower.is_in_state("stopped")
    broker.deliver("airplay/active_start")
    await follower.is_in_state("unknown")


@pytest.mark.parametrize("progress_messages", [0, 2])
@in_event_loop
async def test_a_killed_shairport_does_not_play_for_ever(progress_messages, airplay, monkeypatch):
    limit = "_SHORTEST_SILENCE_S" if progress_messages else "_LONGEST_SILENCE_S"
    monkeypatch.setattr(shairport, limit, 0.1)
    broker, follower = airplay()
    broker.deliver("airplay/title", "One")
    await until(lambda: follower.reports)
    for _ in range(progress_messages):
        broker.deliver("airplay/frame_position_and_time", "1/2")
    await follower.is_in_state("unknown")
    broker.deliver("airplay/frame_position_and_time", "3/4")
    await until(lambda: len(follower.reports) > 2)
    assert follower.reports[2] == follower.reports[0]
