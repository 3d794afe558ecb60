"""Version 3 of the state folder, and the move to it. All EEG here is simulated."""

import csv
import json
import shutil

import pytest

from frisson.state.database import open_database
from frisson.state.folder import StateFolder
from frisson.state.page_token import stored_token
from rigs import ROOT, strict_json
from rigs.state_folders import command, listener_folder, sql
from rigs.stepped_daemon import SteppedDaemon

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture
def state(tmp_path):
    return shutil.copytree(FIXTURES / "state-v3", tmp_path / "state")


def tables(folder):
    names = sql(folder, "SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name: sql(folder, f"SELECT * FROM {name}") for (name,) in names}


def listed(capsys, state):
    return strict_json(command(capsys, state, "data", "list", "--json"))["plays"]


def test_version_3_opens_whole(state, capsys):
    assert stored_token(StateFolder(state)) == "a-token-for-tests-only-1"
    keys = "track", "rating", "replaced_ratings", "ending", "liking", "sealed", "validated"
    assert [tuple(map(play.get, keys)) for play in listed(capsys, state)] == [
        ("one", 4, [5, 2], "finished", 4.34, False, True),
        ("two", None, [], None, None, False, True),
        ("three", None, [], "auto_skipped", None, True, True),
        ("four", None, [], None, None, True, True),
    ]
    assert "by model" in command(capsys, state, "data", "list")
    with SteppedDaemon(state_dir=state) as daemon:
        on = [daemon.status[key] for key in ("learn", "pick_next", "share_stars", "auto_skip")]
        assert on == [True] * 4
        assert daemon.ask("unrate", play="4d1d0741fb")["rating"] == 2
        versions = []
        for switch in ("pick_next", "share_stars", "learn"):
            daemon.ask(switch, on=False)
            versions.append(json.loads((state / "state.json").read_text())["format_version"])
    assert versions == [3, 2, 1]


@pytest.mark.parametrize(("fixture", "version"), [("state-v1-full", 1), ("state-v2", 2)])
def test_an_older_database_moves_only_when_a_rating_is_replaced(fixture, version, tmp_path, capsys):
    folder = listener_folder(state := shutil.copytree(FIXTURES / fixture, tmp_path / "state"))
    plays = listed(capsys, state)
    rated, unrated = (next(p for p in plays if p["rating"] == stars) for stars in (5, None))
    for play, stars in ((rated, 5), (unrated, 3)):
        command(capsys, state, "rate", stars, "--play", play["id"])
    command(capsys, state, "unrate", "--play", unrated["id"])
    assert sql(folder, "PRAGMA user_version") == [(version,)]
    before = tables(folder)
    command(capsys, state, "rate", 1, "--play", rated["id"])
    assert sql(folder, "PRAGMA user_version") == [(3,)]
    command(capsys, state, "unrate", "--play", rated["id"])
    after = tables(folder)
    assert after.keys() == tables(listener_folder(FIXTURES / "state-v3")).keys()
    for rows in (before, after):
        rows["plays"] = [row[:-1] for row in rows["plays"]]  # but for the time of the rating
    assert {name: after[name] for name in before} == before


@pytest.mark.parametrize("version", range(3))
def test_a_database_that_lost_its_version_keeps_its_tables(version, state):
    before = tables(folder := listener_folder(state))
    sql(folder, f"PRAGMA user_version = {version}")
    with open_database(folder) as database:
        database.migrate(3)
    assert tables(folder) == before


def test_an_export_has_every_table(state, tmp_path, capsys):
    command(capsys, state, "data", "export", out := tmp_path / "out")
    stored = tables(listener_folder(state))
    exported = {
        path.stem: list(csv.reader(path.read_text("utf-8-sig").splitlines()))
        for path in out.glob("*.csv")
    }
    # The recordings are in trials.csv, and `learned` is only a cache.
    assert stored.keys() - exported.keys() == {"recordings", "learned"}
    assert exported["outcomes"][:2] == [
        ["play", "player", "album", "ending", "validated"],
        ["4d1d0741fb", "track/set", "Été", "finished", "1"],
    ]
    assert len(exported["outcomes"]) == 1 + len(stored["outcomes"])
    assert [row[1:] for row in exported["replaced_ratings"]] == [
        ["play", "rating"], ["4d1d0741fb", "5.0"], ["4d1d0741fb", "2.0"]
    ]  # fmt: skip
    assert not (out / "page.json").exists()


def test_erasing_reaches_every_table(state, capsys):
    folder = listener_folder(state)
    command(capsys, state, "data", "erase", "--unrated", "--yes")
    assert [len(tables(folder)[name]) for name in ("outcomes", "replaced_ratings")] == [1, 2]
    command(capsys, state, "data", "erase", "--play", "4d1d0741fb", "--yes")
    assert not any(tables(folder).values())
    assert "Été".encode() not in folder.database.read_bytes()
