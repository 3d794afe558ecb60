"""Seconds that a late report puts in doubt belong to no track. All EEG here is simulated.

Most tests compare a late report with a prompt one, sent at the last second that is certain.
"""

from functools import cache

import mne
import numpy as np
import pytest

from frisson.recordings import bdf
from frisson.sources.simulate import SimulatedListener
from frisson.state.database import open_database
from rigs.state_folders import history, listener_folder, measured
from rigs.stepped_daemon import SteppedDaemon

PLAYING = {"id": "it", "duration": 200, "position": 0}
POLLED = {**PLAYING, "report_lag": 30}
NO_POSITION = {**PLAYING, "position": None}
# By name: the first report, whether the player reports again at 36 s, and the report at 56 s.
LATE = {
    "the position shows when the next track began": (PLAYING, False, {"id": "b", "position": 20}),
    "the position shows when it was paused": (PLAYING, False, {"state": "paused", "position": 36}),
    "several skips between two polls": (POLLED, True, {"id": "b", "position": 1}),
    "stopped between two polls": (POLLED, True, {"state": "stopped"}),
    "paused and resumed between two polls": (POLLED, True, {"position": 41}),
    "polled with no position": ({**NO_POSITION, "report_lag": 20}, False, {"id": "b"}),
    "paused with no position": ({**NO_POSITION, "report_lag": 20}, False, {"state": "paused"}),
    "it ran out, and the player said nothing": ({**PLAYING, "duration": 36}, False, None),
}


@cache
def liked_then_disliked():
    listener = SimulatedListener(3, strength=1.5)
    return listener.listen(5, 36), listener.listen(1, 20)


def kept_of_it(daemon, state):
    """All that is published and stored of the first play."""
    event, play = daemon.events("track_scored")[0], measured(state)[0]
    with open_database(listener_folder(state)) as database:
        stored = database.play(event["track"]["play"])
        scores, recordings = database.scores(stored.id), database.recordings_of(stored.id)
    (path,) = (listener_folder(state).recordings / row.file for row in recordings)
    raw = mne.io.read_raw_bdf(path, verbose="error")  # it goes by the header, unlike our reader
    assert int(path.read_bytes()[236:244]) == raw.n_times / 256 == bdf.measure(path)[1]
    return {
        "event": (event["liking"], event["heard_s"], event["interval"]),
        "stored": (stored.liking, stored.heard_s),
        "scores": scores,
        "signals": play.signals,
        "model's scores": play.model_scores,
        "recording": raw.get_data(),
    }


@pytest.fixture(scope="module")
def reported_promptly(model, tmp_path_factory):
    state = tmp_path_factory.mktemp("prompt")
    with SteppedDaemon(state_dir=state, learn=True, record=True, model=model) as daemon:
        daemon.announce(**PLAYING)
        daemon.feed(liked_then_disliked()[0])
        daemon.announce("b", position=0)
    kept = kept_of_it(daemon, state)
    assert (kept["event"][0] > 4, len(kept["signals"]), len(kept["scores"])) == (True, 2, 36)
    return kept


@pytest.mark.parametrize(("first", "polls", "last"), LATE.values(), ids=LATE)
def test_doubtful_seconds_are_in_no_verdict_score_signal_or_recording(
    first, polls, last, reported_promptly, model, tmp_path
):
    certain, doubtful = liked_then_disliked()
    with SteppedDaemon(state_dir=tmp_path, learn=True, record=True, model=model) as daemon:
        daemon.announce(**first)
        daemon.feed(certain)
        if polls:
            daemon.announce(position=36)
        daemon.feed(doubtful)
        if last:
            daemon.announce(**last)
    np.testing.assert_equal(kept_of_it(daemon, tmp_path), reported_promptly)


# By name: the first report, the seconds until the second, that report, the seconds kept, and the
# ending. The track lasts 100 s.
FIRST = {"position": 0}
ENDINGS = {
    "skipped, and reported as it would end": (FIRST, 100, {"position": 28}, 72, "skipped"),
    "its outro skipped, and reported late": (FIRST, 100, {"position": 18}, 82, None),
    "finished, and reported late": (FIRST, 112, {"position": 12}, 100, "finished"),
    "finished on a polled player": ({"report_lag": 30}, 101, {"position": 1}, 101, "finished"),
    "stopped at some time in a poll": ({"report_lag": 30}, 100, {"state": "stopped"}, 70, None),
    "the next is resumed from its middle": (FIRST, 30, {"position": 70}, 30, "skipped"),
    "the next has this one's position still": (FIRST, 30, {"position": 30}, 30, "skipped"),
    "no position, and joined or sought": ({"position": None}, 30, {}, 30, None),
    "no position, and heard out": ({"position": None}, 100, {}, 100, "finished"),
    "no position, and polled": ({"position": None, "report_lag": 10}, 91, {}, 81, "finished"),
}


@pytest.mark.parametrize(
    ("first", "seconds", "then", "heard_s", "ending"), ENDINGS.values(), ids=ENDINGS
)
def test_an_ending_is_judged_where_it_happened(first, seconds, then, heard_s, ending, tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.play("it", 3, seconds, **{**FIRST, "duration": 100, **first})
        daemon.announce(**{"id": "b", **then})
    play = measured(tmp_path)[0]
    assert (play.heard_s, play.ending) == (heard_s, ending)


def test_polls_that_bear_the_track_out_cost_nothing():
    with SteppedDaemon() as daemon:
        daemon.announce(**POLLED)
        for position in (5, 10):
            daemon.wear(3, 5)
            daemon.announce(position=position)
        daemon.announce(state="paused", position=10)
    assert daemon.events("track_scored")[0]["heard_s"] == 10


def test_a_play_goes_on_after_a_late_pause_in_a_new_file(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        daemon.play("it", 3, 12, position=0)
        daemon.announce(state="paused", position=5)
        daemon.play("it", 3, 4, position=5)
    assert [stretch.seconds for stretch in history(tmp_path).recordings] == [5, 4]
    assert daemon.events("track_scored")[0]["heard_s"] == 9


def test_doubt_reaches_back_over_seconds_without_the_headset_and_erases_whole_files(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        daemon.play("it", 3, 10, position=0)
        daemon.take_off(14)
        daemon.wear(3, 6)
        daemon.announce("b", position=23)
    assert [stretch.seconds for stretch in history(tmp_path).recordings] == [7]
    assert len(list(tmp_path.rglob("*.bdf"))) == 1
    assert daemon.events("track_scored")[0]["heard_s"] == 7


def test_music_that_was_reported_late_is_cut_from_a_recorded_rest(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        daemon.announce("it", "paused", position=50)
        resting = sum(score["reason"] == "resting" for score in daemon.wear(3, 30))
        daemon.announce(position=62)
    (rest,) = history(tmp_path).recordings
    assert (rest.row.kind, rest.seconds) == ("rest", resting - 12)


def test_a_rating_stores_no_signal_of_seconds_that_a_poll_has_yet_to_bear_out(
    reported_promptly, model, tmp_path
):
    certain, doubtful = liked_then_disliked()
    with SteppedDaemon(state_dir=tmp_path, learn=True, model=model) as daemon:
        daemon.announce(**POLLED)
        daemon.feed(certain)
        daemon.announce(position=36)
        daemon.feed(doubtful)
        daemon.ask("rate", rating=5)
    np.testing.assert_array_equal(measured(tmp_path)[0].signals, reported_promptly["signals"])


def test_a_rating_is_not_early_in_a_track_that_was_reported_late(tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.play("it", 3, 45, position=0)
        daemon.announce("b", position=20)
        assert daemon.ask("rate", rating=5)["track"]["id"] == "b"


@pytest.mark.parametrize("like_early", [True, False])
def test_a_verdicts_like_comes_before_the_end_for_a_player_that_asks(like_early, model):
    with SteppedDaemon(model=model, persistence=60) as daemon:
        daemon.play("it", 5, 39, position=0, duration=50, like_early=like_early)
        assert daemon.actions() == []
        daemon.wear(5, 2)
        assert daemon.actions() == [("like", "it")] * like_early
        daemon.announce("b")
        assert daemon.actions() == [("like", "it")]
