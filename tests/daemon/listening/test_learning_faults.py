"""The learner with a failing disk, or damaged data. All signals here are simulated."""

import errno
import logging

import numpy as np
import pytest

from frisson.learning.learner import Learner
from frisson.messages import encode
from frisson.state.database import Database
from frisson.state.signal_table import SignalTable
from rigs.state_folders import (
    add_measured,
    fresh_status,
    listener_folder,
    measured,
    sql,
)
from rigs.stepped_daemon import SteppedDaemon

PLAYS = 50


@pytest.fixture
def state(folder, tmp_path):
    add_measured(folder, PLAYS, effect=0.1)
    return tmp_path


@pytest.mark.parametrize("rated", [False, True])
def test_a_failing_disk_is_logged_once_tried_seldom_and_outlived(rated, state, monkeypatch, caplog):
    tries = []

    def fail(*_):
        tries.append(daemon.now)
        raise OSError(errno.EIO, "the card is worn out")

    with SteppedDaemon(state_dir=state, learn=True) as daemon:
        with monkeypatch.context() as failing:
            failing.setattr(Database, "add_learning_tables", fail)
            if rated:
                daemon.ask("rate", rating=2.5, play="p43")
            else:
                daemon.do(daemon.learning.update)
            statuses = [daemon.status["learning"] for _ in range(30)]
        assert len(tries) == 4
        assert all(s["catching_up"] and "card is worn out" in s["summary"] for s in statuses)
        assert [record.levelno for record in caplog.records] == [logging.WARNING]
        daemon.now += 60
        assert daemon.status["learning"] == fresh_status(state)


def test_a_full_disk_that_cannot_keep_the_status_does_not_stop_learning(state, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(SignalTable, "keep_status", fail)
    with SteppedDaemon(state_dir=state, learn=True) as daemon:
        assert daemon.learning.status == fresh_status(state)


@pytest.mark.filterwarnings("error")
def test_damaged_signals_cost_only_their_own_plays(state):
    folder, random = listener_folder(state), np.random.default_rng(0)
    ((size,),) = sql(folder, "SELECT DISTINCT length(signals) FROM signals")
    blobs = [b"", b"x", "text", 5, b"\xff" * size, b"\1\0\x80\x7f" * (size // 4)]
    blobs += [random.bytes(size), bytes(size * 10), np.full(size // 4, np.inf, "<f4").tobytes()]
    damage = "UPDATE signals SET signals = ?, model = 'm', model_scores = ?, ending = ?"
    for number, blob in enumerate(blobs):
        sql(folder, f"{damage} WHERE play = ?", blob, blobs[number - 1], blob, f"p{3 * number}")
    with SteppedDaemon(state_dir=state, learn=True) as daemon:
        status = daemon.status["learning"]
    assert encode(status) == encode({**fresh_status(state), "bundle": None})
    assert status["tracks"] == PLAYS
    assert status["tested"] >= PLAYS - len(blobs) - 5
    assert [len(play.signals) for play in measured(state)[:12:3]] == [0] * 4


@pytest.mark.parametrize(
    "damage",
    [
        "'{'",
        "'5'",
        "json_remove(status, '$.state')",
        "json_set(status, '$.bundle', 5)",
        "replace(status, '\"tracks\": 50', '\"tracks\": NaN')",
    ],
)
def test_a_damaged_stored_status_is_worked_out_again(damage, state):
    SteppedDaemon(state_dir=state, learn=True).__exit__()
    sql(listener_folder(state), f"UPDATE learned SET status = {damage}")
    with SteppedDaemon(state_dir=state, learn=True) as daemon:
        assert daemon.first_status["learning"]["catching_up"]
        assert daemon.status["learning"] == fresh_status(state)
    with SteppedDaemon(state_dir=state, learn=True) as daemon:
        assert daemon.first_status["learning"] == fresh_status(state)


def test_a_damaged_database_is_set_aside_and_learning_begins_again(state):
    with SteppedDaemon(state_dir=state, learn=True) as daemon:
        listener_folder(state).database.write_bytes(b"junk" * 5000)
        assert daemon.status["learning"] == Learner().result().status
        daemon.play_and_rate("new", 4, 1)
        assert daemon.status["learning"]["tracks"] == 1
    assert len(list(state.rglob("*.damaged-*"))) == 1
