"""Rolling backups, and moving a listener to another card. All EEG here is simulated."""

import json
import os
import time
import zipfile

import pytest

from compatibility.drivers.recordings import FIXTURES
from frisson.cli import main
from frisson.state.backups import BACKUP_EVERY_S
from frisson.state.summary import summarise
from rigs.processes import refusal
from rigs.state_folders import add_play, command, every_byte, history, listener_folder, sql
from rigs.stepped_daemon import SteppedDaemon

DAMAGE = {
    "emptied": lambda path: path.write_bytes(b""),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:6000]),
    "half written": lambda path: path.write_bytes(path.read_bytes()[:8192].ljust(40960, b"\xff")),
    "deleted": lambda path: path.unlink(),
}


def ratings(state):
    return {play.track: play.rating for play in history(state).plays}


def a_day_later(folder, song):
    for backup in folder.backups():
        os.utime(backup, (0, time.time() - BACKUP_EVERY_S))
    add_play(folder, song, rating=4)
    summarise(folder, None)


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_database_loses_only_what_came_after_its_backup(damage, folder, tmp_path):
    for song in "abc":
        a_day_later(folder, song)
    add_play(folder, "late", rating=5, recorded=True)
    summarise(folder, None)
    assert [path.name for path in folder.backups()] == ["3.db", "2.db"]
    DAMAGE[damage](folder.database)
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        assert "restored from its backup of 20" in daemon.status["recording"]["problem"]
        daemon.play("d", 3, 1)
        assert daemon.ask("rate", rating=2)["rated_tracks"] == 4
    assert ratings(tmp_path) == {"a": 4, "b": 4, "c": 4, "d": 2}
    assert sql(folder, "SELECT file, kind, play FROM recordings") == [("late.bdf", "unknown", None)]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_backup_is_passed_over(damage, folder, tmp_path):
    for song in "ab":
        a_day_later(folder, song)
    for path in (folder.database, folder.backups()[0]):
        DAMAGE[damage](path)
    assert summarise(folder, None, check=True).rated_tracks == 1


def test_damage_is_never_backed_up(folder, tmp_path):
    a_day_later(folder, "a")
    os.utime(folder.backups()[0], (0, 0))
    DAMAGE["half written"](folder.database)
    assert "restored" in summarise(folder, None).problem
    assert ratings(tmp_path) == {"a": 4}


def test_an_emptied_database_with_no_backup_is_not_taken_for_a_new_one(folder):
    add_play(folder, "a", recorded=True)
    DAMAGE["emptied"](folder.database)
    assert "set aside" in summarise(folder, None, check=True).problem


def test_the_daemon_backs_up_and_an_erasure_reaches_the_backups(folder, tmp_path, capsys):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.play("a secret", 3, 1)
        play = daemon.ask("rate", rating=5)["track"]["play"]
    assert b"a secret" in folder.backups()[0].read_bytes()
    command(capsys, tmp_path, "data", "erase", "--play", play, "--yes")
    assert b"a secret" not in every_byte(tmp_path)


def test_a_listener_moves_whole_to_a_running_daemon_on_another_card(state, model, tmp_path, capsys):
    add_play(listener_folder(state), "loved", rating=5)
    command(capsys, state, "model", "install", model)
    command(capsys, state, "data", "backup", saved := tmp_path / "saved.zip")
    with SteppedDaemon(state_dir=(card := tmp_path / "card")) as daemon:
        command(capsys, card, "data", "restore", saved)
        daemon.play("next", 3, 5)
        assert daemon.ask("rate", rating=1, track="loved")["replaced"] == 5
        assert daemon.status["model"]["method"] == "composite"
    moved = (
        {r.path.name: r.path.read_bytes() for r in history(s).recordings} for s in (state, card)
    )
    assert next(moved) == next(moved) != {}
    for words in (["restore", saved], ["backup", saved]):
        assert "name" in refusal(main, ["data", *words, "--state-dir", card], capsys)
    assert ratings(card)["loved"] == 1


def test_version_1_opens_under_any_name(tmp_path, capsys):
    for name in ("Zoë", "Guest"):
        flags = ["--listener", name] * (name != "Zoë")
        command(capsys, tmp_path, "data", "restore", FIXTURES / "backup-v1.zip", *flags)
        assert history(tmp_path, name).plays == history(FIXTURES / "state-v1", "Zoë").plays


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"../escaped": b""}, "no whole backup"),
        ({"listening.db": None}, "no whole backup"),
        ({"listening.db": b"junk" * 999}, "damaged"),
        ({"backup.json": b"[]"}, "no whole backup"),
        ({"backup.json": json.dumps({"format_version": 2})}, "newer Frisson"),
    ],
)
def test_a_bad_backup_is_refused_and_leaves_nothing(change, cause, tmp_path, capsys):
    with zipfile.ZipFile(FIXTURES / "backup-v1.zip") as good:
        members = {name: good.read(name) for name in good.namelist()} | change
    with zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        for name in (name for name, data in members.items() if data is not None):
            bad.writestr(name, members[name])
    words = ["data", "restore", tmp_path / "bad.zip", "--state-dir", tmp_path / "card"]
    assert cause in refusal(main, words, capsys)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["bad.zip"]
