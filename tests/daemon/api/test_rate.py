"""Which play a rating lands on. All EEG here is simulated."""

import pytest

from frisson.errors import FrissonError
from rigs.state_folders import add_play, history
from rigs.stepped_daemon import SteppedDaemon


def test_a_rating_of_a_track_goes_to_its_latest_play_before_and_after_a_restart(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        plays = [daemon.play(name, 3, 1)[0]["track"]["play"] for name in "abab"]
        assert daemon.ask("rate", rating=5, track="a")["track"]["play"] == plays[2]
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        assert daemon.ask("rate", rating=1, track="b")["track"]["play"] == plays[3]
    assert [play.rating for play in history(tmp_path).plays] == [None, None, 5, 1]


def test_a_rating_that_names_no_play_never_lands_on_one_from_before_a_restart(folder, tmp_path):
    add_play(folder, "yesterday's", rating=5)
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        with pytest.raises(FrissonError, match="no player has said"):
            daemon.ask("rate", rating=1)
        assert [play.rating for play in history(tmp_path).plays] == [5]


def test_a_rating_is_answered_once_all_of_its_eeg_is_on_the_disk(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        daemon.play("a", 3, 20)
        assert daemon.ask("rate", rating=4)["recorded"]
        assert [recording.seconds for recording in history(tmp_path).recordings] == [20]
