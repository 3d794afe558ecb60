"""The MPD player against a real Mopidy. The choice of a pick is a stand-in."""

import asyncio

import pytest

from frisson.errors import FrissonError
from frisson.messages import Action, NotPicking
from frisson.players.mpd import report_of, takes_stickers
from frisson.players.mpd.collection import PLAYLIST
from frisson.players.mpd.own_entries import KEPT
from frisson.settings import Settings
from rigs import LOOPBACK, wait_until
from rigs.mopidy import Mopidy
from rigs.mpd_player import DrivenPlayer, files, play_next, queue_and_play
from rigs.radio import Station

pytestmark = pytest.mark.slow
MODES = ["", "consume", "repeat"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Mopidy(tmp_path_factory.mktemp("mopidy")) as server:
        server.songs = [
            server.add_song(f"{name} é.wav", 90, title=name, artist="Band") for name in "abc"
        ]
        server.picks = [server.add_song(f"more/{number}.wav", 90) for number in range(9)]
        (server.folder / "music/notes.doc").write_text("no music")
        server.start()
        yield server


@pytest.fixture
def person(server):
    server.client.stop()
    server.client.clear()
    for option in ("random", "consume", "repeat"):
        getattr(server.client, option)(0)
    return server.client


@pytest.fixture
def frisson(server, person):
    with DrivenPlayer(server, server.picks) as driven:
        yield driven


def skip(person, frisson):
    before = person.status()["songid"]
    skipped = frisson.act(Action.SKIP)
    wait_until(lambda: person.status().get("songid", before) != before, "the skip")
    return skipped


@pytest.mark.parametrize("mode", MODES)
def test_the_pick_plays_next_unless_a_person_queues_a_song(mode, server, person, frisson):
    (a, b, _), picks = server.songs, server.picks
    if mode:
        getattr(person, mode)(1)
    queue_and_play(person, a)
    assert frisson.keep() == picks[0]
    person.add(b)
    assert (frisson.keep(), files(person)) == (NotPicking.OWN_CHOICE, [a, b])
    assert play_next(person) == b
    for pick in picks[1:8]:
        assert frisson.keep() == pick == play_next(person)
    frisson.keep()
    assert files(person) == (picks[7:] if mode == "consume" else [a, b, *picks[7 - KEPT :]])


@pytest.mark.parametrize("mode", MODES)
def test_undo_returns_to_the_entry_among_duplicates(mode, server, person, frisson):
    a, b, c = server.songs
    queue_and_play(person, a, b, a, c)
    play_next(person)
    play_next(person)
    if mode:
        getattr(person, mode)(1)
    assert frisson.undo(skip(person, frisson))
    assert (files(person), person.status()["song"]) == ([a, b, a, c], "2")
    assert 20 <= float(person.status()["elapsed"]) < 85


@pytest.mark.parametrize("mode", MODES)
def test_undo_leaves_one_pick(mode, server, person, frisson):
    if mode:
        getattr(person, mode)(1)
    queue_and_play(person, song := server.songs[0])
    frisson.keep()
    skipped = skip(person, frisson)
    frisson.keep()
    assert frisson.undo(skipped)
    pick = frisson.keep()
    assert (files(person), play_next(person)) == ([song, pick], pick)


def test_a_missing_file_is_passed_over_and_random_mode_is_left_alone(server, person):
    a, b, _ = server.songs
    queue_and_play(person, a)
    with DrivenPlayer(server, [a.replace(".wav", "gone.wav"), "nonsense", b]) as frisson:
        assert (frisson.keep(), files(person)) == (b, [a, b])
        person.random(1)
        assert (frisson.keep(), files(person)) == (NotPicking.CANNOT_QUEUE, [a])


def test_its_files_are_a_library_with_a_playlist_and_no_stars(server, person, frisson):
    library = {track.id: track for track in frisson.listed(frisson.player.library())}
    assert sorted(library) == sorted(server.songs + server.picks)
    queue_and_play(person, song := server.songs[0])
    assert vars(report_of(person.status(), person.currentsong()).track) == vars(library[song])
    for picks in (server.picks[:2], server.songs):
        frisson.call(frisson.player.store_picks(picks))
        assert person.listplaylist(PLAYLIST) == picks
    with pytest.raises(FrissonError, match="Mopidy has no stickers"):
        frisson.listed(frisson.player.stars())
    assert not asyncio.run(takes_stickers((LOOPBACK, server.port), Settings()))


def test_a_new_title_on_the_radio_is_reported_at_once(server, person, frisson, monkeypatch):
    monkeypatch.setattr("frisson.players.mpd.player._HEARTBEAT_S", 600)
    with Station() as station:
        queue_and_play(person, station.url)
        frisson.start()
        assert not frisson.reports[-1].music
        station.title = "Band - One"
        wait_until(lambda: frisson.reports[-1].track.title == "One", "the title")
        assert frisson.reports[-1].music
        assert frisson.keep() == NotPicking.RADIO
        person.stop()


def test_our_entries_are_known_after_a_restart_of_either(server, person, tmp_path):
    (a, b, _), pick = server.songs, server.picks[0]
    queue_and_play(person, a)
    with DrivenPlayer(server, [pick], state_dir=tmp_path) as frisson:
        frisson.keep()
    with DrivenPlayer(server, state_dir=tmp_path) as frisson:
        assert frisson.keep() == pick
    server.stop(gently=True)
    person = server.start()
    wait_until(lambda: person.status().get("song") == "0", "its queue")
    with DrivenPlayer(server, state_dir=tmp_path) as frisson:
        assert frisson.keep() == pick
        person.add(b)
        assert (frisson.keep(), files(person)) == (NotPicking.OWN_CHOICE, [a, b])
