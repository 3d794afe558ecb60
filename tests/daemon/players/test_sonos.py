"""sonos2mqtt's messages as reports."""

import json
import re
import time
from unittest.mock import Mock

import pytest

from frisson.listening.endings import Place
from frisson.music.lateness import Lateness
from frisson.music.track import Track
from frisson.players import sonos
from frisson.settings import Settings
from rigs.following import Follower, StandInBroker, in_event_loop

SETTINGS = Settings(sonos_topic="sonos/RINCON_1", mqtt_port=1883)


def test_sonos_states():
    def report(state, track):
        return sonos.report_of(
            json.loads(json.dumps({"transportState": state, "currentTrack": track}))
        )

    song = report("PLAYING", {"Title": 1999, "Artist": "P", "TrackUri": "u", "Duration": "0:04:06"})
    assert (song.track, song.duration) == (Track("u", "1999", "P"), 246)
    assert report("PLAYING", {"Title": "t", "TrackUri": "u", "Album": 1989}).track.album == "1989"
    assert report("TRANSITIONING", {}) is None
    assert not report("PLAYING", "").music


class Bridge(StandInBroker):
    """Messages as sonos2mqtt sends them, and the player that follows the speaker RINCON_1."""

    def __init__(self, lower_case=False):
        super().__init__()
        self._lower_case, self._now_ms = lower_case, int(time.time() * 1000)
        self.follower = Follower(sonos.open_player, SETTINGS, self)

    def plays(self, title, at=None, *, measured_s=0, sent_s=0, uuid="1", retained=False, **more):
        track = {"Title": title, "Artist": "A", "TrackUri": f"x:{title}", "Duration": "0:03:00"}
        state = {"transportState": "PLAYING", "coordinatorUuid": f"RINCON_{uuid}"}
        state |= {"currentTrack": track, "ts": self._now_ms + 1000 * sent_s, **more}
        if at:
            state["position"] = {"Position": at, "LastUpdate": self._now_ms + 1000 * measured_s}
        text = json.dumps(state)
        if self._lower_case:
            text = re.sub(r'"[A-Z](?=\w+":)', lambda key: key[0].lower(), text)
        self.deliver(f"sonos/RINCON_{uuid}", text, retained)
        return self.follower.reports and self.follower.reports[-1]

    async def skips(self):
        await self.follower.skip(self.follower.playback.current.track)
        return [call.args[0] for call in self.publish.call_args_list]


@pytest.mark.parametrize("lower_case", [False, True])
@in_event_loop
async def test_a_position_counts_only_if_it_was_measured_in_this_track(lower_case):
    bridge = Bridge(lower_case)
    report = bridge.plays("one", "0:01:00", sent_s=10)
    assert (report.track.title, report.position, report.duration) == ("one", 70, 180)
    report = bridge.plays("two", "0:01:00", sent_s=20)
    assert (report.track.title, report.position, report.lacks_position) == ("two", None, True)
    assert bridge.plays("two", "0:00:01", measured_s=21, sent_s=21).position == 1


@pytest.mark.parametrize(
    ("positions", "ending"),
    [([None], None), (["0:02:58"], "finished"), (["0:00:10", "0:00:40"], "skipped")],
)
@in_event_loop
async def test_a_track_joined_midway_is_never_taken_for_a_skipped_one(positions, ending):
    bridge = Bridge()
    for second, position in enumerate(positions):
        bridge.plays("one", position, measured_s=second, sent_s=second)
    playback = bridge.follower.playback
    play = Mock(heard_s=100, joined_s=0, sought_s=0)
    place = Place(play, playback.current, playback.position(time.monotonic()))
    bridge.plays("two")
    assert place.ending(playback.current, Lateness()) == ending


@pytest.mark.parametrize(
    "between",
    [
        {"Title": "live"},
        {"Title": "live", "Artist": "Jazz FM"},
        {"Title": "stream.mp3?token=1", "Artist": "Jazz FM"},
        {"Title": "ZPSTR_CONNECTING"},
        {"Title": "TV", "TrackUri": "x-sonos-htastream:RINCON_1:spdif"},
    ],
)
@in_event_loop
async def test_a_station_between_songs_is_not_music_and_radio_is_never_skipped(between):
    bridge, titles = Bridge(), []
    station = {"TrackUri": "x-rincon-mp3radio://radio.example/live", "Duration": "0:00:00"}
    for tags in ({"Title": "One", "Artist": "A"}, between, {"Title": "Two", "Artist": "B"}):
        bridge.plays("", currentTrack=station | tags)
        titles.append(bridge.follower.title)
    assert titles == ["One", None, "Two"]
    assert await bridge.skips() == []


@in_event_loop
async def test_a_member_of_a_group_follows_and_skips_through_its_coordinator():
    bridge = Bridge()
    bridge.plays("theirs", uuid="2")
    assert bridge.follower.title is None
    bridge.plays("left over", transportState="GROUP_PLAYING", coordinatorUuid="RINCON_2")
    assert bridge.follower.title == "theirs"
    bridge.plays("next", uuid="2")
    assert await bridge.skips() == ["sonos/RINCON_2/control"]
    bridge.plays("own", transportState="GROUP_PLAYING")
    bridge.plays("theirs", uuid="2")
    assert bridge.follower.title == "own"


@in_event_loop
async def test_a_bridge_that_speaks_is_up_whatever_its_will_said():
    bridge = Bridge()
    bridge.deliver("sonos/connected", "0", retained=True)
    bridge.plays("old", retained=True)
    assert (bridge.follower.title, bool(bridge.follower.player.problem)) == (None, True)
    bridge.plays("new")
    assert (bridge.follower.title, bridge.follower.player.problem) == ("new", None)


@in_event_loop
async def test_what_may_be_stale_is_not_skipped_and_in_the_end_not_believed(monkeypatch):
    bridge = Bridge()
    assert not bridge.plays("old", "0:00:10", sent_s=-3600, retained=True)
    assert bridge.plays("recent", "0:00:10", measured_s=-1, retained=True).lacks_position
    assert await bridge.skips() == []
    bridge.plays("ending", "0:02:58", measured_s=1, sent_s=1)
    assert await bridge.skips() == []
    monkeypatch.setattr(sonos, "_POSITION_OVERDUE_S", 0.01)
    bridge.plays("last", "0:00:10", measured_s=2, sent_s=2)
    assert bridge.follower.title == "last"
    await bridge.follower.is_in_state("unknown")


@pytest.mark.parametrize("text", ["", "[]", "[" * 9999, '{"transportState": [], "ts": 1e999}'])
@in_event_loop
async def test_a_message_that_cannot_be_read_changes_nothing_but_stops_a_skip(text):
    bridge = Bridge()
    bridge.plays("one")
    bridge.deliver("sonos/RINCON_1", text)
    assert (bridge.follower.title, await bridge.skips()) == ("one", [])
