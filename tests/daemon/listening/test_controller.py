"""Plays, and the scores that belong to them. All EEG here is simulated."""

from rigs.pipeline import reasons
from rigs.state_folders import history
from rigs.stepped_daemon import SteppedDaemon


def test_no_score_of_a_track_reaches_back_into_the_one_before(model):
    runs = []
    for before in (1, 5):
        with SteppedDaemon(model=model) as daemon:
            daemon.play("before", before)
            runs.append(daemon.play("after", 5, title="After"))
    assert [score["liking"] for score in runs[0]] == [score["liking"] for score in runs[1]]
    assert reasons(runs[0]) == ["warming_up"] * 16 + [None] * 14
    assert {score["track"]["title"] for score in runs[0]} == {"After"}


def test_adverts_are_neither_scored_nor_rests(model):
    with SteppedDaemon(model=model) as daemon:
        daemon.play("a", 3, 5)
        scores = daemon.play("spotify:ad:1", 1, 40) + daemon.play("news", 1, 40, music=False)
        assert {(score["reason"], score["track"]) for score in scores} == {("no_music", None)}
        assert daemon.actions() == []


def test_a_player_that_goes_quiet_past_its_tracks_end_loses_the_play():
    with SteppedDaemon() as daemon:
        daemon.announce("a", position=195, duration=200)
        assert daemon.take_off(15)[-1]["track"]["id"] == "a"
        assert daemon.take_off(10)[-1]["track"] is None
        assert daemon.status["player"] == "unknown"


def test_with_recording_off_a_rated_play_is_stored_whole_but_for_its_scores(model, tmp_path):
    with SteppedDaemon(model=model, state_dir=tmp_path) as daemon:
        daemon.play("a", 3, 5)
        daemon.ask("rate", rating=4)
        assert daemon.wear(3, 15)[-1]["liking"]
    stored = history(tmp_path)
    (play,) = stored.plays
    assert (play.rating, play.heard_s, stored.scores[play.id]) == (4, 20, [])
