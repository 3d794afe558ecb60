"""Ratings made on a copy of the state folder. All EEG here is simulated."""

import io
import shutil
import time

import pytest

from frisson.state.database import open_database
from frisson.state.folder import StateFolder
from frisson.state.later_ratings import add_later_rating
from frisson_train.cli import main as train
from frisson_train.study.trials import read_study
from rigs.state_folders import add_play, command, history
from rigs.stepped_daemon import SteppedDaemon


def test_ratings_made_on_a_copy_outlive_the_next_copy(state, tmp_path, capsys, monkeypatch):
    copy = shutil.copytree(state, tmp_path / "copy")
    monkeypatch.setattr("sys.stdin", io.StringIO("nine\n4\n"))
    assert train(["rate", str(copy)]) == 0
    assert "Title c" in capsys.readouterr().out
    assert "Rated 2: Title a" in command(capsys, state, "rate", 2, "--track", "a")
    shutil.copytree(state, copy, dirs_exist_ok=True)
    assert [trial.rating for trial in read_study(copy)] == [None, 2, 1, 4]
    shutil.copy(
        StateFolder(copy).listener("default").later_ratings, state / "listeners" / "default"
    )
    with SteppedDaemon(state_dir=state) as daemon:
        assert daemon.status["rated_tracks"] == 3


@pytest.mark.parametrize("clock_step_s", [60, -86400])
def test_a_new_rating_replaces_one_from_a_copy_whatever_the_clock_did(
    clock_step_s, folder, tmp_path, monkeypatch
):
    play, stepped = add_play(folder, "a"), time.time() + clock_step_s
    add_later_rating(folder, play, 1)
    monkeypatch.setattr(time, "time", lambda: stepped)
    with open_database(folder) as database:
        assert database.play(play).rating == 1
        database.rate(play, 5)
    assert [play.rating for play in history(tmp_path).plays] == [5]
