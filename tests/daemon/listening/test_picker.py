"""Picks in a running daemon: the switch, the candidates, and what is stored for them."""

import pytest

from frisson.errors import FrissonError
from frisson.learning.model import LEARNER
from frisson.music.track import Track
from rigs.stand_in_library import SONG_S, StandInLibrary, StandInQueue, songs
from rigs.state_folders import add_measured, add_play, listener_folder, sql
from rigs.stepped_daemon import SteppedDaemon


@pytest.fixture
def player():
    return StandInLibrary()


@pytest.fixture
def daemon(tmp_path, player):
    with SteppedDaemon(state_dir=tmp_path, players=[player]) as daemon:
        yield daemon


def estimates(daemon):
    return {pick["id"]: pick["estimate"] for pick in daemon.ask("picks", count=200)["picks"]}


def test_with_the_switch_off_nothing_is_listed_queued_or_stored(daemon, player, tmp_path):
    for track in player.tracks[:3]:
        player.play(daemon, track)
    assert (player.listings, player.pick, player.playlists) == (0, None, [])
    assert (daemon.status["pick"], daemon.status["not_picking"]) == (None, None)
    assert not listener_folder(tmp_path).database.exists()


def test_the_switch_queues_a_pick_with_its_reason_and_takes_it_out_again(daemon, player):
    player.play(daemon, player.tracks[0])
    daemon.ask("pick_next", on=True)
    pick = daemon.status["pick"]
    assert pick["id"] == player.pick.id != player.tracks[0].id
    assert pick["why"]
    daemon.ask("pick_next", on=False)
    assert player.pick is daemon.status["pick"] is None


def test_one_listeners_pick_does_not_play_for_the_next(daemon, player):
    daemon.ask("pick_next", on=True)
    player.play(daemon, player.tracks[0])
    assert player.pick
    daemon.ask("listener", name="second")
    assert player.pick is None
    assert not daemon.status["pick_next"]


def test_picks_do_not_repeat_soon_and_read_the_library_once(daemon, player):
    daemon.ask("pick_next", on=True)
    heard = [player.tracks[0]]
    for _ in range(12):
        player.play(daemon, heard[-1])
        heard.append(player.pick)
    assert len(set(heard)) == len(heard)
    assert player.listings == 1
    player.tracks, player.library_version = [*player.tracks, Track("new.flac")], 1
    assert "new.flac" in estimates(daemon)


def test_skips_and_full_plays_count_with_no_headset_and_no_rating(daemon, player, tmp_path):
    daemon.ask("pick_next", on=True)
    for track in player.tracks[:10] + player.tracks[:1]:
        player.play(daemon, track)
        daemon.now += SONG_S if track.artist == "Band 0" else 20
    endings = sql(listener_folder(tmp_path), "SELECT ending FROM outcomes ORDER BY rowid")
    assert endings == [("finished",)] * 5 + [("skipped",)] * 5
    expected = estimates(daemon)
    assert expected["0/1.flac"] > expected["2/1.flac"] > expected["1/1.flac"]


def test_a_rating_moves_its_song_and_its_artist_at_once_and_so_does_taking_it_back(daemon, player):
    player.play(daemon, player.tracks[0])
    before = estimates(daemon)
    daemon.ask("rate", rating=5)
    after = estimates(daemon)
    assert after["0/0.flac"] > after["0/1.flac"] > after["1/0.flac"]
    daemon.ask("unrate")
    assert estimates(daemon) == before


def test_the_stored_playlist_follows_ratings_but_not_every_track(daemon, player):
    daemon.ask("pick_next", on=True)
    for track in player.tracks[:3]:
        player.play(daemon, track)
    assert len(player.playlists) == 1
    daemon.ask("rate", rating=1)
    assert len(player.playlists) == 2
    assert player.tracks[2].id in player.playlists[0]
    assert player.tracks[2].id not in player.playlists[1]


def test_a_library_that_is_down_leaves_the_history_and_is_tried_again(daemon, player):
    player.is_down = True
    player.play(daemon, player.tracks[0])
    daemon.ask("rate", rating=4)
    answer = daemon.ask("picks")
    assert [pick["id"] for pick in answer["picks"]] == [player.tracks[0].id]
    assert "the player is down" in answer["problem"]
    player.is_down = False
    answer = daemon.ask("picks")
    assert (len(answer["picks"]), answer["problem"]) == (len(player.tracks), None)


def test_a_library_is_let_go_once_nobody_asks_for_it(daemon, player):
    for wait_s, listings in ((0, 1), (60, 1), (700, 2)):
        daemon.now += wait_s
        daemon.take_off(1)
        daemon.ask("picks")
        assert player.listings == listings


def test_a_player_with_no_library_is_given_only_what_it_has_played(tmp_path):
    ours, other = StandInQueue("ours"), StandInQueue("other")
    own = [Track(f"own:{n}") for n in range(3)]
    add_play(listener_folder(tmp_path), "own:rated before picks were on", rating=4)
    add_play(listener_folder(tmp_path), "a file of some other player.flac", rating=5)
    with SteppedDaemon(state_dir=tmp_path, players=[ours, other], pick_next=True) as daemon:
        for track in songs():
            other.play(daemon, track)
        for track in own:
            ours.play(daemon, track)
        assert other.pick is None
        picked = set()
        for _ in range(12):
            picked.add(ours.pick.id)
            ours.play(daemon, ours.pick)
    assert picked == {track.id for track in own} | {"own:rated before picks were on"}


def test_the_status_says_when_the_player_cannot_queue(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, pick_next=True) as daemon:
        assert daemon.status["not_picking"] == "not_playing"
        daemon.announce("a song")
        assert daemon.status["not_picking"] == "cannot_queue"


@pytest.mark.parametrize("effect", [0, 1])
def test_verdicts_count_only_once_the_effect_is_detected(tmp_path, effect):
    folder = listener_folder(tmp_path)
    add_measured(folder, 60, effect)
    # Verdicts that match the ratings perfectly, whatever the running test has found.
    sql(folder, "UPDATE plays SET liking = rating, model = ?", LEARNER)
    for song, verdict in (("high", 5), ("low", 1)):
        add_play(folder, song, verdict=verdict, model=LEARNER)
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        assert (daemon.status["learning"]["state"] == "learning") == (not effect)
        expected = estimates(daemon)
    assert expected["high"] - expected["low"] > 1 if effect else expected["high"] == expected["low"]


def test_picks_need_a_state_folder_and_a_playlist_needs_mpd(tmp_path):
    with SteppedDaemon() as daemon:
        for verb, keys in (("picks", {}), ("pick_next", {"on": True})):
            with pytest.raises(FrissonError, match="state_dir"):
                daemon.ask(verb, **keys)
    with SteppedDaemon(state_dir=tmp_path) as daemon, pytest.raises(FrissonError, match="mpd_host"):
        daemon.ask("picks", store=True)
