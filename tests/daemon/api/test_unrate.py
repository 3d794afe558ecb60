"""Getting a replaced rating back. All EEG here is simulated."""

import pytest

from frisson.errors import FrissonError
from frisson.state.later_ratings import add_later_rating
from rigs.state_folders import add_measured, add_play, command, fresh_status, history
from rigs.stepped_daemon import SteppedDaemon


def test_each_replaced_rating_comes_back_in_turn_even_after_a_restart(tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.announce("a")
        answers = [daemon.ask("rate", rating=rating) for rating in (5, 2, 2, 1)]
    assert [answer["replaced"] for answer in answers] == [None, 5, 2, 2]
    play = answers[0]["track"]["play"]
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        answers = [daemon.ask("unrate", play=play) for _ in range(3)]
        with pytest.raises(FrissonError, match="no rating to take back"):
            daemon.ask("unrate", play=play)
    assert [(a["replaced"], a["rating"], a["rated_tracks"]) for a in answers] == [
        (1, 2, 1), (2, 5, 1), (5, None, 0)
    ]  # fmt: skip


def test_a_button_pressed_twice_does_no_harm(tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.announce("a")
        for rating in (5, 1, 1):
            daemon.ask("rate", rating=rating)
        assert daemon.status["last_rating"]["replaced"] == 5
        assert daemon.ask("unrate")["rating"] == 5
        with pytest.raises(FrissonError, match="no new rating"):
            daemon.ask("unrate")
        daemon.announce("b")
        daemon.ask("rate", rating=3)
        daemon.ask("rate", rating=5, track="a")
        with pytest.raises(FrissonError, match="no new rating"):
            daemon.ask("unrate")
    assert [play.rating for play in history(tmp_path).plays] == [5, 3]


def test_an_unrate_that_overtakes_a_rating_leaves_the_one_before_alone(tmp_path):
    responses, requests = [], [("rate", b'{"rating": 1}'), ("unrate", b"")]
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.announce("a")
        daemon.ask("rate", rating=5)
        daemon.announce("b")
        daemon.do(lambda: [daemon.api.request(*pair, responses.append) for pair in requests])
        assert "still being saved" in responses[0]["error"]
        assert daemon.ask("unrate")["track"]["id"] == "b"
    assert [play.rating for play in history(tmp_path).plays] == [5, None]


def test_a_rating_that_came_with_an_undo_can_be_taken_back(model, tmp_path):
    with SteppedDaemon(state_dir=tmp_path, model=model, persistence=1) as daemon:
        daemon.play("a", 1, 20)
        daemon.ask("rate", rating=2)
        daemon.announce("b")
        daemon.ask("rate", rating=3)
        assert set(daemon.ask("undo", rating=5)) == {"track", "action", "reversed", "rated_tracks"}
        assert daemon.status["last_rating"]["replaced"] == 2
        assert daemon.ask("unrate")["track"]["id"] == "a"
    assert [(play.rating, play.undone) for play in history(tmp_path).plays] == [(2, 1), (3, 0)]


def test_a_rating_that_one_from_the_laptop_replaced_can_be_got_back(folder, tmp_path, capsys):
    play = add_play(folder, "a", rating=5)
    add_later_rating(folder, play, 1)
    assert history(tmp_path).plays[0].rating == 1
    assert command(capsys, tmp_path, "unrate", "--play", play) == "Back to 5: a\n"
    assert history(tmp_path).plays[0].rating == 5


def test_the_learner_is_as_it_was_and_the_score_is_sealed_again(folder, tmp_path):
    add_measured(folder, 12)
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        before = daemon.status["learning"]
        daemon.ask("rate", rating=1.5, play="p8")
        assert daemon.status["learning"] != before
        daemon.ask("unrate")
        assert daemon.status["learning"] == before == fresh_status(tmp_path)
        daemon.play_and_rate("a", 3, 2)
        assert "sealed" not in daemon.wear(3, 1)[0]
        daemon.ask("unrate")
        assert daemon.wear(3, 1)[0]["sealed"]
