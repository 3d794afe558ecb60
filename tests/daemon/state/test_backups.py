"""Rolling backups, and moving a listener to another card. All EEG here is simulated."""

import json
import sqlite3
import time
import zipfile
from contextlib import closing

import pytest

from compatibility.drivers.recordings import FIXTURES
from frisson.cli import main
from frisson.state.backups import BackupSchedule, back_up
from rigs.processes import refusal
from rigs.state_folders import add_play, command, every_byte, history, listener_folder
from rigs.stepped_daemon import NOON, SteppedDaemon


def ratings(state):
    return {play.track: play.rating for play in history(state).plays}


def backed_up(folder):
    """The songs in each backup, the newest first."""
    return list(map(songs_in, folder.backups()))


def songs_in(path):
    with closing(sqlite3.connect(path)) as connection:
        return "".join(track for (track,) in connection.execute("SELECT track FROM plays"))


def test_either_backup_has_every_earlier_day_though_the_clock_stood_still(folder, tmp_path):
    for today, earlier in (("abc", ""), ("def", "abc"), ("ghi", "abcdef")):
        with SteppedDaemon(state_dir=tmp_path, date=NOON) as daemon:
            assert daemon.status["recording"]["problem"] is None
            assert backed_up(folder)[:1] == [earlier] * bool(earlier)
            for song in today:
                daemon.play_and_rate(song, 4, 1)
    assert backed_up(folder) == ["abcdefg", "abcdef"]


@pytest.mark.parametrize("hours", [13, 1000, -1])
def test_both_are_renewed_after_half_a_day_or_a_jump_of_the_clock(hours, folder, monkeypatch):
    schedule = BackupSchedule()
    for songs, now in (("abc", NOON), ("d", NOON + 11 * 3600), ("efg", NOON + hours * 3600)):
        monkeypatch.setattr(time, "time", lambda now=now: now)
        for song in songs:
            add_play(folder, song, rating=4)
            schedule.back_up_if_due(folder)
    assert backed_up(folder) == ["abcdef", "abcde"]


@pytest.mark.parametrize("listening_now", ["default", "Guest"])
def test_an_evening_is_backed_up_within_a_day_though_nothing_follows_it(
    listening_now, folder, tmp_path
):
    with SteppedDaemon(state_dir=tmp_path, date=NOON) as daemon:
        for song in "abcde":
            daemon.play_and_rate(song, 4, 1)
        daemon.ask("listener", name=listening_now)
        for _ in range(72):
            daemon.now += 3600
            daemon.take_off(1)
            if daemon.now > 14 * 3600:
                assert [path.name for path in folder.backups()] == ["3.db", "2.db"]
        folder.database.write_bytes(b"")
        daemon.ask("listener", name="default")
        assert "restored" in daemon.status["recording"]["problem"]
    assert ratings(tmp_path) == dict.fromkeys("abcde", 4)


def test_a_start_backs_up_those_who_are_not_listening(tmp_path):
    add_play(absent := listener_folder(tmp_path, "Guest"), "a", rating=4)
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        assert daemon.status["listener"] == "default"
    assert backed_up(absent) == ["a"]


def test_a_database_that_has_not_changed_is_not_copied_again(folder):
    add_play(folder, "a")
    assert [back_up(folder), back_up(folder)] == [True, False]


def test_the_daemon_backs_up_and_an_erasure_reaches_the_backups(folder, tmp_path, capsys):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.play("a secret", 3, 1)
        play = daemon.ask("rate", rating=5)["track"]["play"]
    assert b"a secret" in folder.backups()[0].read_bytes()
    command(capsys, tmp_path, "data", "erase", "--play", play, "--yes")
    assert b"a secret" not in every_byte(tmp_path)


def test_an_erasure_with_no_daemon_leaves_a_new_backup(folder, tmp_path, capsys):
    plays = [add_play(folder, song) for song in "ab"]
    back_up(folder)
    command(capsys, tmp_path, "data", "erase", "--play", plays[0], "--yes")
    assert backed_up(folder) == ["b"]


def test_a_listener_moves_whole_to_a_running_daemon_on_another_card(state, model, tmp_path, capsys):
    add_play(listener_folder(state), "loved", rating=5)
    command(capsys, state, "model", "install", model)
    command(capsys, state, "data", "backup", saved := tmp_path / "saved.zip")
    with SteppedDaemon(state_dir=(card := tmp_path / "card")) as daemon:
        assert "with 3 ratings." in command(capsys, card, "data", "restore", saved)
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
