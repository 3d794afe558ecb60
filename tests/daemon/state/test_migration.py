"""A released state folder, and its move to version 2. All EEG here is simulated."""

import json
import os
import shutil
from itertools import count

import pytest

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
