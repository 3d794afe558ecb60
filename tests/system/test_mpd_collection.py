"""The library, the stored playlist and the stars of a real MPD, from a player never started."""

import asyncio
import tracemalloc

import pytest

from frisson.errors import FrissonError
from frisson.players.mpd import report_of
from frisson.players.mpd.collection import PLAYLIST
from rigs import wait_until
from rigs.mpd import Mpd
from rigs.mpd_player import DrivenPlayer

ODD = 'Füße/"it\'s" a\\b: OK.wav'


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Mpd(tmp_path_factory.mktemp("mpd")) as server:
        for letter in "abcdefg":
            server.add_song(f"{letter}.wav", 30)
        server.add_song(ODD, 30, "Album: é", title="OK", artist=" file: x ")
        server.add_cue_sheet("shows/live", ["One", "Two"])
        server.start()
        yield server


@pytest.fixture
def frisson(server):
    with DrivenPlayer(server) as driven:
        yield driven
    server.client.clear()
    for song in server.client.sticker_find("song", "", "rating"):
        server.client.sticker_delete("song", song["file"], "rating")


def ratings(person):
    return {song["file"]: song["sticker"] for song in person.sticker_find("song", "", "rating")}


def test_the_library_names_songs_as_reports_do(server, frisson):
    person, library = server.client, frisson.listed(frisson.player.library())
    assert len(library) == 10
    assert {ODD, "shows/live.cue/track0002"} < {track.id for track in library}
    for track in library:
        person.playid(person.addid(track.id))
        assert vars(report_of(person.status(), person.currentsong()).track) == vars(track)


@pytest.mark.parametrize(
    ("songs", "buffer_kb"), [(1200, 64), pytest.param(21_000, None, marks=pytest.mark.slow)]
)
def test_a_large_library_is_streamed_whole_in_little_memory(songs, buffer_kb, mpd):
    mpd.write_database(songs)
    mpd.start(update=False, max_output_buffer_size=buffer_kb)
    frisson = mpd.enter_context(DrivenPlayer(mpd))

    async def read():
        listed = longest_run = run = 0

        async def other_work():
            nonlocal run
            while True:
                await asyncio.sleep(0)
                run = 0

        other = asyncio.create_task(other_work())
        async for batch in frisson.player.library():
            assert [track.title for track in batch] == [
                f"Song {listed + number}" for number in range(len(batch))
            ]
            listed, run = listed + len(batch), run + len(batch)
            longest_run = max(longest_run, run)
        other.cancel()
        return listed, longest_run

    tracemalloc.start()
    try:
        listed, longest_run = frisson.call(read())
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert listed == songs
    assert longest_run <= 250
    assert peak < 2_000_000


def test_the_playlist_of_picks_is_replaced_and_no_other(server, frisson):
    person = server.client
    person.playlistadd("Frisson", "a.wav")
    for picks in (["a.wav", "b.wav"], [ODD, "shows/live.cue/track0002", "c.wav"], []):
        frisson.call(frisson.player.store_picks([*picks, "unknown.wav", "two\nlines"]))
        assert person.listplaylist(PLAYLIST) == picks
    assert {found["playlist"] for found in person.listplaylists()} == {PLAYLIST, "Frisson"}
    assert person.listplaylist("Frisson") == ["a.wav"]


def test_stars_are_read_from_half_stars(server, frisson):
    for letter, value in zip(
        "abcdefg", ["10", "000000000007", "1", "0", "255", "good", "-2"], strict=True
    ):
        server.client.sticker_set("song", f"{letter}.wav", "rating", value)
    stars = frisson.listed(frisson.player.stars())
    assert sorted(stars) == [("a.wav", 5), ("b.wav", 3.5), ("c.wav", 1)]


def test_stars_are_written_and_removed(server, frisson):
    rated = {ODD: 4, "a.wav": 2.5, "shows/live.cue/track0002": 1}
    for track_id, rating in [*rated.items(), ("http://radio/x#y", 3), ("unknown.wav", 3)]:
        frisson.call(frisson.player.set_stars(track_id, rating))
    assert ratings(server.client) == {
        ODD: "rating=8",
        "a.wav": "rating=5",
        "shows/live.cue/track0002": "rating=2",
    }
    assert dict(frisson.listed(frisson.player.stars())) == rated
    for track_id in [*rated, "b.wav"]:
        frisson.call(frisson.player.set_stars(track_id, None))
    assert ratings(server.client) == {}


def test_a_track_of_a_loaded_cue_sheet_does_not_rate_its_file(server, frisson):
    person = server.client
    frisson.call(frisson.player.set_stars("shows/live.wav", 5))
    # An embedded sheet leaves its file in the library, and gives entries like this one.
    person.rangeid(part := person.addid("a.wav"), "5:25")
    frisson.call(frisson.player.set_stars("a.wav", 5))
    person.playid(part)
    frisson.start()
    person.clear()
    frisson.call(frisson.player.set_stars("a.wav", 5))
    assert ratings(person) == {}


def test_versions_go_up_with_stars_and_songs(mpd):
    mpd.add_song("a.wav", 1)
    person = mpd.start()
    player = mpd.enter_context(DrivenPlayer(mpd)).start().player
    library, stars = player.library_version, player.stars_version
    person.sticker_set("song", "a.wav", "rating", 4)
    wait_until(lambda: player.stars_version > stars, "new stars")
    assert player.library_version == library
    mpd.add_song("b.wav", 1)
    mpd.update()
    wait_until(lambda: player.library_version > library, "a new library")


JOBS = {
    "library": lambda frisson: frisson.listed(frisson.player.library()),
    "store_picks": lambda frisson: frisson.call(frisson.player.store_picks(["a.wav"])),
    "stars": lambda frisson: frisson.listed(frisson.player.stars()),
    "set_stars": lambda frisson: frisson.call(frisson.player.set_stars("a.wav", 3)),
}


def test_failures_name_their_remedy(mpd):
    def assert_fails(jobs, password, remedy):
        with DrivenPlayer(mpd, mpd_password=password) as frisson:
            for job in jobs:
                with pytest.raises(FrissonError, match=remedy) as failure:
                    JOBS[job](frisson)
                assert "sesame" not in str(failure.value)

    mpd.add_song("a.wav", 1)
    assert_fails(JOBS, None, "check that it runs")
    mpd.start("open sesame", sticker_file=None, playlist_directory=None)
    assert_fails(JOBS, None, "check mpd_password")
    assert_fails(JOBS, "sesame", "check mpd_password")
    assert_fails(["stars", "set_stars"], "open sesame", "set sticker_file")
    assert_fails(["store_picks"], "open sesame", "set playlist_directory")
