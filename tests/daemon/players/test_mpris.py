"""Desktop players on a private session bus: Debian's mpDris2 over MPD, and made-up ones."""

import pytest

from frisson.messages import Action
from frisson.music.track import Track
from frisson.players import asked, mpris
from frisson.players.mpris import player as mpris_player
from frisson.players.mpris.metadata import answer_of
from frisson.settings import Settings
from rigs import wait_until
from rigs.desktop import Desktop, MadeUpPlayer
from rigs.following import Follower, in_event_loop, until
from rigs.processes import Daemon


@pytest.fixture
def desktop(tmp_path, monkeypatch):
    monkeypatch.setattr(asked, "_RETRY_S", (0.02,))
    monkeypatch.setattr(asked, "_SETTLE_S", 0.02)
    with Desktop(tmp_path) as desktop:
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", desktop.address)
        yield desktop


def follow(**settings):
    return Follower(mpris.open_player, Settings(mpris=True, **settings))


def playing(mpd, *titles):
    songs = [mpd.add_song(f"{title}.wav", title=title, artist="Band") for title in titles]
    client = mpd.start()
    for song in songs:
        client.add(song)
    client.seek(0, 50)
    return client


@in_event_loop
async def test_a_real_player_is_followed_skipped_and_sent_back(desktop, mpd):
    desktop.start_bus()
    client, follower = playing(mpd, "one", "two", "three"), follow()
    await follower.is_in_state("unknown")
    mpdris = desktop.start_mpdris(mpd)
    one = await follower.hears("one")
    assert one.track == Track(f"file://{mpd.folder}/music/one.wav", "one", "Band")
    assert (one.duration, follower.reports[-1].position >= 50) == (200, True)
    client.seekcur(120)
    await until(lambda: follower.reports[-1].position >= 120)
    assert follower.playback.current.number == one.number
    await follower.skip(one.track)
    await follower.hears("two")
    await follower.skip(one.track)
    assert client.currentsong()["title"] == "two"
    assert await follower.player.undo(Action.SKIP, one.track, 123.0)
    assert client.currentsong()["title"] == "one"
    assert float(client.status()["elapsed"]) >= 123
    client.pause(1)
    await follower.is_in_state("paused")
    mpdris.kill()
    await follower.is_in_state("unknown")


def test_a_laptops_daemon_needs_no_broker(desktop, mpd, tmp_path):
    desktop.start_bus()
    playing(mpd, "one")
    desktop.start_mpdris(mpd)
    with Daemon("--mpris", "--state-dir", tmp_path / "state") as daemon:
        (status, *_) = wait_until(
            lambda: [status for status in daemon.payloads("status") if status["track"]], "a track"
        )
        assert (status["track"]["title"], status["player_problem"]) == ("one", None)
        assert daemon.stop() == 0


@in_event_loop
async def test_a_missing_bus_is_a_problem_until_it_comes(desktop, caplog):
    follower = follow()
    for _ in range(2):
        assert "not with sudo" in await until(lambda: follower.player.problem)
        assert follower.playback.state == "unknown"
        bus = desktop.start_bus()
        await MadeUpPlayer("one").join(desktop, "lollypop")
        await follower.hears("one")
        assert follower.player.problem is None
        bus.kill()
        await until(lambda: follower.playback.state == "unknown" and follower.player.problem)
    assert caplog.text.count("cannot reach the desktop's session bus") == 3


@in_event_loop
async def test_of_several_players_the_last_to_begin_music_is_followed_and_skipped(desktop):
    desktop.start_bus()
    follower, first = follow(), await MadeUpPlayer("one", "two").join(desktop, "vlc")
    one = await follower.hears("one")
    video = await MadeUpPlayer("a video").join(desktop, "firefox.instance_1_7")
    await until(lambda: video.calls)
    second = await MadeUpPlayer("other", "last").join(desktop, "audacious")
    other = await follower.hears("other")
    # So that the first is not taken to have been skipped by hand.
    before = [report for report in follower.reports if report.track != other.track][-1]
    assert before.state == "unknown"
    await follower.skip(one.track)
    second.can_go_next = False
    await follower.skip(other.track)
    second.become("Paused")
    await follower.hears("one")
    await follower.skip(one.track)
    await follower.hears("two")
    assert [player.calls.count("Next") for player in (first, second, video)] == [1, 0, 0]
    first.quit()
    await until(lambda: follower.playback.current and not follower.playback.current.music)


@in_event_loop
async def test_a_frozen_player_is_asked_once_and_holds_up_no_other(desktop, monkeypatch):
    monkeypatch.setattr(mpris_player, "_SLOW_S", 0.5)
    desktop.start_bus()
    frozen = await MadeUpPlayer("stuck").join(desktop, "amarok")
    frozen.frozen, follower = True, follow()
    working = await MadeUpPlayer("one").join(desktop, "vlc")
    await follower.hears("one")
    working.become("Paused")
    await follower.is_in_state("paused")
    assert frozen.calls == ["GetAll"]


@in_event_loop
async def test_only_the_named_player_is_followed(desktop):
    desktop.start_bus()
    await MadeUpPlayer("other").join(desktop, "vlcish")
    follower = follow(mpris_player="VLC")
    assert "name one of 'vlcish'" in await until(lambda: follower.player.problem)
    await MadeUpPlayer("one").join(desktop, "vlc.instance42")
    await follower.hears("one")
    assert follower.player.problem is None


@in_event_loop
async def test_a_position_that_stays_0_is_no_position_and_undo_outlasts_a_rewind(
    desktop, monkeypatch
):
    monkeypatch.setattr(mpris_player, "_PREVIOUS_S", 0.5)
    desktop.start_bus()
    player, follower = await MadeUpPlayer("one", "two").join(desktop, "spot"), follow()
    one = await follower.hears("one")
    assert (one.track.id, one.lacks_position) == ("Band - one", True)
    await follower.skip(one.track)
    player.position_us = 8 * 10**6
    assert await follower.player.undo(Action.SKIP, one.track, 30.0)
    commands = [call for call in player.calls if call != "GetAll"]
    assert commands == ["Next", "Previous", "Previous", "SetPosition"]


SONG = {"xesam:title": "T", "xesam:artist": ["A"], "mpris:length": 10**8}
RADIO = {"xesam:url": "http://radio.example/live?token=1"}


@pytest.mark.parametrize(
    ("player", "metadata", "track_id"),
    [
        ("spotify", SONG | {"mpris:trackid": "/com/spotify/track/4uLU"}, "spotify:track:4uLU"),
        ("spotify", SONG | {"mpris:trackid": "spotify:track:4uLU"}, "spotify:track:4uLU"),
        ("spotify", SONG | {"mpris:trackid": "/com/spotify/ad/4uLU"}, None),
        ("spotify", SONG | {"xesam:url": "https://open.spotify.com/episode/4uLU"}, None),
        ("spotify", {"mpris:trackid": "spotify:track:4uLU", "xesam:title": "Listen now"}, None),
        ("chromium.instance9", SONG | {"xesam:album": ""}, None),
        ("chromium.instance9", SONG | {"xesam:album": "Blue"}, "A - T"),
        ("firefox", SONG | {"xesam:url": "https://www.youtube.com/watch?v=1"}, None),
        ("firefox", SONG | {"xesam:url": "https://music.youtube.com/"}, "A - T"),
        ("firefox", SONG | {"xesam:artist": ["A - Topic"]}, "A - T"),
        ("vlc", {"xesam:url": "file:///film.mkv", "xesam:title": "Film"}, None),
        ("vlc", {"xesam:url": "file:///untagged.flac"}, "file:///untagged.flac"),
        ("vlc", SONG | {"xesam:genre": ["Podcast"]}, None),
        ("mpd", RADIO | {"xesam:title": "A - T"}, "http://radio.example/live#T"),
        ("mpd", RADIO | {"xesam:title": "Jazz FM"}, None),
        ("odd", {"xesam:title": 1999, "xesam:artist": "A", "mpris:length": "long"}, "A - 1999"),
        ("odd", {"xesam:title": [[]], "xesam:artist": {}, "mpris:length": float("nan")}, None),
        ("odd", "no map", None),
    ],
)
def test_what_is_music_and_its_id(player, metadata, track_id):
    properties = {"PlaybackStatus": "Playing", "Metadata": metadata, "Position": -1}
    report = answer_of(player, properties).report
    assert (report.track.id if report.music else None) == track_id
    assert report.position is None
    assert report.duration in (None, 100)


def test_a_seek_names_only_an_entry_that_the_bus_accepts():
    answers = [answer_of("x", {"Metadata": {"mpris:trackid": name}}) for name in ("/a/1", "a:1")]
    assert [answer.entry for answer in answers] == ["/a/1", None]
