"""Stars shared with a player's other clients."""

import pytest

from rigs.stand_in_library import StandInLibrary
from rigs.state_folders import history
from rigs.stepped_daemon import SteppedDaemon


@pytest.fixture
def player():
    return StandInLibrary()


@pytest.fixture
def daemon(tmp_path, player):
    with SteppedDaemon(state_dir=tmp_path, players=[player], share_stars=True) as daemon:
        yield daemon


def ratings(state):
    return {play.track: play.rating for play in history(state).plays if play.rating}


def test_with_the_switch_off_stars_are_neither_read_nor_written(daemon, player, tmp_path):
    daemon.ask("share_stars", on=False)
    first, second = player.tracks[0], player.tracks[-1]
    player.play(daemon, second)
    player.rate_elsewhere(daemon, second, 5)
    player.play(daemon, first)
    daemon.ask("rate", rating=4)
    assert (player.stickers, ratings(tmp_path)) == ({second.id: 5}, {first.id: 4})
    assert daemon.ask("picks")["picks"][0]["id"] == first.id
    daemon.ask("share_stars", on=True)
    assert daemon.ask("picks")["picks"][0]["id"] == second.id


@pytest.mark.parametrize("before", [{}, {"0/0.flac": 2.5}, {"0/0.flac": 4}])
def test_a_rating_is_written_and_taking_it_back_restores_what_was_there(daemon, player, before):
    player.stickers = dict(before)
    player.play(daemon, player.tracks[0])
    for rating in (4, 1):
        daemon.ask("rate", rating=rating)
        assert player.stickers == {"0/0.flac": rating}
    for expected in ({"0/0.flac": 4}, before):
        daemon.ask("unrate", play=daemon.status["track"]["play"])
        player.report(daemon)
        assert player.stickers == expected
    assert daemon.status["rated_tracks"] == 0


def test_our_own_write_does_not_come_back_as_a_new_rating(daemon, player, tmp_path):
    player.play(daemon, player.tracks[0])
    daemon.ask("rate", rating=4.3)
    player.report(daemon)
    assert (player.stickers, ratings(tmp_path)) == ({"0/0.flac": 4.5}, {"0/0.flac": 4.3})


def test_stars_given_elsewhere_rate_a_recent_play_but_old_ones_do_not(daemon, player, tmp_path):
    old, before, current, unplayed = player.tracks[:4]
    player.stickers = {old.id: 5}
    for track in (old, before, current):
        player.play(daemon, track)
    for track, rating in ((before, 2), (current, 4), (unplayed, 1), (current, 3.5)):
        player.rate_elsewhere(daemon, track, rating)
    assert ratings(tmp_path) == {before.id: 2, current.id: 3.5}
    for _ in range(2):
        daemon.ask("unrate", play=daemon.status["track"]["play"])
    assert player.stickers == {old.id: 5, before.id: 2, unplayed.id: 1}


def test_a_guess_is_never_written(tmp_path, player, model):
    with SteppedDaemon(
        state_dir=tmp_path, players=[player], model=model, share_stars=True
    ) as daemon:
        daemon.ask("auto_skip", on=True)
        for track, liking in zip(player.tracks, (5, 1, 3), strict=False):
            player.play(daemon, track)
            daemon.wear(liking, 45)
        assert {action for action, _ in daemon.actions()} == {"like", "skip"}
        assert player.stickers == {}
        daemon.ask("undo", rating=4)
    assert player.stickers == {daemon.actions()[-1][1]: 4}
