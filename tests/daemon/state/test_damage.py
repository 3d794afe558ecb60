"""A damaged database goes back to a backup, and says so. All EEG here is simulated."""

import os
import random
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from frisson.cli import main
from frisson.state.backups import back_up
from frisson.state.summary import summarise
from rigs import strict_json, wait_until
from rigs.processes import refusal
from rigs.state_folders import (
    add_measured,
    add_play,
    add_recorded,
    command,
    every_byte,
    history,
    sql,
)
from rigs.stepped_daemon import SteppedDaemon

DAMAGE = {
    "emptied": lambda path: path.write_bytes(b""),
    "one byte": lambda path: path.write_bytes(b"S"),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:6000]),
    "a byte short": lambda path: path.write_bytes(path.read_bytes()[:-1]),
    "half written": lambda path: path.write_bytes(path.read_bytes()[:8192].ljust(40960, b"\xff")),
    "half a header": lambda path: path.write_bytes(path.read_bytes()[:44].ljust(40960, b"U")),
    "deleted": lambda path: path.unlink(),
}


def ratings(state):
    return {play.track: play.rating for play in history(state).plays}


def rate_and_back_up(folder, songs):
    for song in songs:
        add_play(folder, song, rating=4)
        assert back_up(folder)


@pytest.mark.parametrize("damage", DAMAGE)
def test_only_what_came_after_the_backup_is_lost(damage, folder, tmp_path):
    rate_and_back_up(folder, "abc")
    add_recorded(folder, [7], songs=1, seconds=1)
    assert [path.name for path in folder.backups()] == ["3.db", "2.db"]
    DAMAGE[damage](folder.database)
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        assert "restored from its backup of 20" in daemon.first_status["recording"]["problem"]
        daemon.play("d", 3, 1)
        assert daemon.ask("rate", rating=2)["rated_tracks"] == 4
        folder.set_aside()[0].unlink()
        assert daemon.status["recording"]["problem"] is None
    assert ratings(tmp_path) == {"a": 4, "b": 4, "c": 4, "d": 2}
    assert sql(folder, "SELECT file, kind, play FROM recordings") == [("7.bdf", "unknown", None)]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_backup_is_passed_over(damage, folder):
    rate_and_back_up(folder, "ab")
    for path in (folder.database, folder.backups()[0]):
        DAMAGE[damage](path)
    assert summarise(folder, None, check=True).rated_tracks == 1


@pytest.mark.parametrize("damage", DAMAGE)
def test_with_no_backup_it_is_not_taken_for_a_new_one(damage, folder):
    add_play(folder, "a", rating=3, recorded=damage == "deleted")
    DAMAGE[damage](folder.database)
    assert "no backup" in summarise(folder, None, check=True).problem


def test_recordings_are_adopted_only_once_a_log_with_no_backup_is_given_up(folder, tmp_path):
    add_recorded(folder, [0], songs=1, seconds=1)
    back_up(folder)
    for path in (folder.database, *folder.backups()):
        DAMAGE["truncated"](path)
    summarise(folder, None, check=True)
    assert (len(folder.set_aside()), history(tmp_path).recordings) == (2, [])
    for path in folder.set_aside():
        path.unlink()
    summarise(folder, None, check=True)
    assert len(history(tmp_path).recordings) == 1


def test_damage_from_any_sector_on_is_repaired_or_harms_no_rating(folder, tmp_path):
    add_measured(folder, 40)
    back_up(folder)
    old = folder.database.read_bytes()
    add_measured(folder, 40, first=40)
    whole, expected, chance = folder.database.read_bytes(), ratings(tmp_path), random.Random(0)
    for at in (*range(0, 100, 4), *chance.sample(range(0, len(whole), 512), 30)):
        rest = chance.choice([b"", bytes(len(whole)), chance.randbytes(len(whole)), old])
        folder.database.write_bytes(whole[:at] + rest[at:])
        problem, found = summarise(folder, None, check=True).problem, ratings(tmp_path)
        # An older page that is whole looks like a write that never began.
        assert len(found) in ((40,) if problem else (40, 80) if rest is old else (80,)), at
        assert found.items() <= expected.items()
        for path in folder.set_aside():
            path.unlink()


@pytest.mark.parametrize("beside", ["-journal", "-wal"])
@pytest.mark.parametrize("is_garbled", [False, True])
@pytest.mark.parametrize("damage", ["zeroed", "truncated", "deleted"])
def test_an_old_journal_does_not_reach_the_restored_database(beside, is_garbled, damage, folder):
    add_play(folder, "a", rating=1)
    path = Path(f"{folder.database}{beside}")
    with closing(sqlite3.connect(folder.database, isolation_level=None)) as connection:
        begin = "PRAGMA journal_mode = WAL" if beside == "-wal" else "PRAGMA cache_size = 1; BEGIN"
        connection.executescript(f"{begin}; UPDATE plays SET title = zeroblob(200000)")
        stale = path.read_bytes()
    sql(folder, "UPDATE plays SET title = ''")
    rate_and_back_up(folder, "bc")
    DAMAGE[damage](folder.database)
    path.write_bytes(stale[:40] + os.urandom(9000) if is_garbled else stale)
    summary = summarise(folder, None, check=True)
    assert (summary.rated_tracks, "restored" in summary.problem) == (3, True)


@pytest.mark.parametrize("met_by", ["a rating", "a recording", "a backup", "the learner"])
def test_damage_that_comes_while_it_runs_costs_no_later_rating(met_by, folder, tmp_path):
    rate_and_back_up(folder, "a")
    with SteppedDaemon(state_dir=tmp_path, learn=True, record=met_by == "a recording") as daemon:
        if met_by != "a backup":
            assert daemon.status["recording"]["problem"] is None
        # A failing card changes no file's time.
        before = folder.database.stat()
        DAMAGE["half written"](folder.database)
        os.utime(folder.database, ns=(before.st_atime_ns, before.st_mtime_ns))
        if met_by == "a rating":
            daemon.ask("rate", rating=4, track="a")
        elif met_by == "a recording":
            daemon.play("b", 3, 3)
        elif met_by == "the learner":
            daemon.do(daemon.learning.update)
        wait_until(lambda: daemon.status["recording"]["problem"], "the repair")
        daemon.play_and_rate("b", 2, 1)
    assert ratings(tmp_path) == {"a": 4, "b": 2}


def test_doctor_says_so_before_and_after_the_repair(folder, tmp_path, capsys):
    rate_and_back_up(folder, "a")
    DAMAGE["zeroed"](folder.database)
    for words in ("is damaged", "was restored"):
        with pytest.raises(SystemExit):
            main(["doctor", "--json", "--source", "simulate", "--state-dir", str(tmp_path)])
        findings = {f["check"]: f for f in strict_json(capsys.readouterr().out)}
        assert (findings["disk"]["result"], words in findings["disk"]["detail"]) == ("failed", True)
        summarise(folder, None, check=True)


def test_an_erasure_in_a_damaged_database_spares_the_backups(folder, tmp_path, capsys):
    add_measured(folder, 40)
    back_up(folder)
    folder.database.write_bytes(folder.database.read_bytes()[:-4096] + bytes(4096))
    words = ["data", "erase", "--play", "p0", "--yes", "--state-dir", tmp_path]
    assert "is damaged" in refusal(main, words, capsys)
    assert summarise(folder, None, check=True).rated_tracks == 40


@pytest.mark.parametrize("scope", ["--play", "--unrated", "--all"])
def test_an_erasure_reaches_a_database_that_is_set_aside(scope, folder, tmp_path, capsys):
    play = add_play(folder, "a secret")
    back_up(folder)
    DAMAGE["a byte short"](folder.database)
    summarise(folder, None, check=True)
    assert b"a secret" in folder.set_aside()[0].read_bytes()
    command(capsys, tmp_path, "data", "erase", scope, *[play] * (scope == "--play"), "--yes")
    assert b"a secret" not in every_byte(tmp_path)


def test_erasing_a_later_play_spares_a_log_that_had_no_backup(folder, tmp_path, capsys):
    add_play(folder, "loved", rating=5)
    DAMAGE["a byte short"](folder.database)
    summarise(folder, None, check=True)
    command(capsys, tmp_path, "data", "erase", "--play", add_play(folder, "later"), "--yes")
    assert b"loved" in folder.set_aside()[0].read_bytes()
