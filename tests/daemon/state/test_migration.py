"""A state folder of each version, and the move from 1 to 2. All EEG here is simulated."""

import json
import os
import shutil
from itertools import count

import numpy as np
import pytest

from frisson.methods.signals import SIGNAL_NAMES
from frisson.state.database import open_database
from rigs import ROOT
from rigs.state_folders import fresh_status, history, listener_folder, measured, sql
from rigs.stepped_daemon import SteppedDaemon

LISTENERS = "default", "Zoë"


def copy_of(fixture, tmp_path):
    return shutil.copytree(ROOT / "tests" / "fixtures" / fixture, tmp_path / "state")


@pytest.fixture
def released(tmp_path):
    """Written by the first release."""
    return copy_of("state-v1-full", tmp_path)


def versions(state):
    """Of state.json, and of each listener's database."""
    folders = (listener_folder(state, name) for name in LISTENERS)
    own = json.loads((state / "state.json").read_text())["format_version"]
    return own, *(sql(folder, "PRAGMA user_version")[0][0] for folder in folders)


def version_1_content(state):
    rows = [
        sql(listener_folder(state, name), f"SELECT * FROM {table}")
        for name in LISTENERS
        for table in ("plays", "scores", "recordings")
    ]
    return rows, {path: path.read_bytes() for path in state.rglob("*.bdf")}


def test_a_released_folder_opens_whole(released):
    stored = history(released)
    assert [(p.title, p.heard_s, p.liking, p.action, p.undone, p.rating) for p in stored.plays] == [
        ("Deleted", 20, 3.099, None, False, None),
        ("Loved", 31, 4.298, "like", False, 5),
        ("Skipped", 26, 1.659, "skip", True, None),
        ("Rated Early", 31, 3.243, None, False, 3),
        ("Unrecorded", 2, None, None, False, 2),
    ]
    assert [(r.row.kind, r.seconds) for r in stored.recordings] == [
        ("track", 31), ("track", 26), ("track", 31), ("rest", 12)
    ]  # fmt: skip
    assert [scores[-1:] for scores in stored.scores.values()] == [[], [4.54], [1.66], [2.92], []]
    assert [(p.title, p.rating) for p in history(released, "Zoë").plays] == [("Guest", 4)]


def test_it_stays_at_version_1_until_a_listener_learns_and_is_then_caught_up(released):
    before = version_1_content(released)
    with SteppedDaemon(state_dir=released, record=True) as daemon:
        daemon.ask("auto_skip", on=True)
        status = daemon.status
        assert (status["rated_tracks"], status["trainable_tracks"]) == (3, 2)
        assert (status["learning"], history(released).measured) == (None, [])
        assert versions(released) == (1, 1, 1)
        daemon.ask("learn", on=True)
        assert versions(released) == (2, 2, 1)
        assert daemon.status["learning"] == fresh_status(released)
        daemon.ask("learn", on=False)
        assert versions(released) == (1, 2, 1)
        daemon.ask("listener", name="Zoë")
        daemon.ask("learn", on=True)
        assert daemon.status["learning"]["tracks"] == 1
    assert (versions(released), version_1_content(released)) == ((2, 2, 2), before)
    assert [(p.song, len(p.signals), p.rating, p.ending, p.undone) for p in measured(released)] == [
        ("simulated - loved", 2, 5, None, False),
        ("simulated - skipped", 1, None, "auto_skipped", True),
        ("simulated - rated early", 1, 3, None, False),
    ]


def die_in_migration(folder, statements):
    """In a process of its own, which ends with no clean-up once so many statements have run."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 1
    try:
        with open_database(folder) as database:
            execute, done = database.execute, count(1)
            # With no cache, the changes reach the file before their commit.
            execute("PRAGMA cache_size = 0")

            def execute_or_die(statement):
                rows = execute(statement)
                return os._exit(1) if next(done) == statements else rows

            database.execute = execute_or_die
            database.add_learning_tables()
    finally:
        os._exit(0)


def test_a_migration_that_is_cut_short_leaves_version_1(released):
    before, folder, statements = version_1_content(released), listener_folder(released), 1
    while die_in_migration(folder, statements):
        assert len(history(released).plays) == 5
        assert (versions(released), version_1_content(released)) == ((1, 1, 1), before)
        assert sql(folder, "SELECT * FROM sqlite_master WHERE name = 'signals'") == []
        statements += 1
    assert statements > 4
    assert (versions(released), version_1_content(released)) == ((1, 2, 1), before)


def test_a_database_that_was_marked_as_version_1_again_keeps_its_signals(released):
    SteppedDaemon(state_dir=released, learn=True).__exit__()
    sql(listener_folder(released), "PRAGMA user_version = 1")
    with SteppedDaemon(state_dir=released, learn=True) as daemon:
        assert daemon.status["learning"]["tracks"] == 2


def test_version_2_opens_whole(tmp_path):
    state = copy_of("state-v2", tmp_path)
    with SteppedDaemon(state_dir=state) as daemon:
        status = daemon.status
    assert (status["learn"], status["auto_skip"], status["recording"]["on"]) == (True, True, False)
    assert status["learning"] == {**fresh_status(state), "bundle": None}
    plays = measured(state)
    assert [
        (p.sitting, p.day, p.album, p.heard_s, p.rating, p.ending, p.undone) for p in plays
    ] == [
        ("54a2696806", "2026-03-01", "Été", 43, 5, None, False),
        ("54a2696806", "2026-03-01", "Été", 33, None, "finished", False),
        ("54a2696806", "2026-03-01", "Été", 8, None, "skipped", False),
        ("54a2696806", "2026-03-01", "", 28, None, "auto_skipped", True),
        ("5139831124", "2026-03-02", "", 28, 2, None, False),
    ]
    assert {(play.model, play.simulated) for play in plays} == {("acf6f893", True)}
    assert [len(play.signals) for play in plays] == [3, 2, 0, 1, 1]
    np.testing.assert_allclose(
        [np.nansum(play.signals) for play in plays], [526.63453, 348.92937, 0, 172.24069, 130.88633]
    )
    np.testing.assert_allclose(
        np.concatenate([play.model_scores for play in plays]),
        [4.751, 4.821333, 4.913688, 2.468, 2.342, 1.246, np.nan],
        atol=1e-6,
    )
    # A blob has no names, so each signal must keep its column.
    names = "delta:left_rear", "delta:left_front", "gamma_high:right_rear", "coupling"
    columns = [SIGNAL_NAMES.index(name) for name in names]
    np.testing.assert_allclose(
        [plays[0].signals[-1, columns], plays[-1].signals[-1, columns]],
        [[7.200645, 6.947976, 6.048953, 0.540266], [7.150233, np.nan, 6.122106, np.nan]],
        atol=1e-6,
    )
