"""What a sync does to the copy and to the device. No recording here holds EEG."""

import os
import shutil

import pytest

from frisson.api.sync.protocol import BLOCK_BYTES
from frisson.state.backups import back_up
from frisson.state.database import open_database
from frisson.state.folder import StateFolder
from frisson.state.later_ratings import add_later_rating, read_later_ratings
from frisson.state.recovery import damage_in_words, replace_damaged
from frisson_train.study.unrecorded import unrecorded_plays
from rigs import ROOT
from rigs.state_folders import (
    NASTY,
    add_play,
    add_recording,
    command,
    every_byte,
    history,
    listener_folder,
    recording_names,
    sql,
)


def ratings(state):
    return [(play.track, play.rating) for play in history(state).plays]


def files(folder):
    return {path.name: path.read_bytes() for path in folder.recordings.iterdir()}


def erase(capsys, state, *what):
    return command(capsys, state, "data", "erase", *what, "--yes")


def test_only_what_is_new_travels(pair):
    add_play(pair.there, "a", 4, recorded=True)
    (growing := pair.there.recordings / "a.bdf").write_bytes(os.urandom(40 * BLOCK_BYTES))
    assert "1 new play and 1 recording" in pair.sync()
    assert "0 new plays and 0 recordings" in pair.sync()
    assert pair.link.received < 1000
    # As the daemon records: the header changes, and the end grows.
    growing.write_bytes(b"new" + growing.read_bytes()[3:] + os.urandom(BLOCK_BYTES))
    pair.sync()
    assert 2 * BLOCK_BYTES < pair.link.received < 3 * BLOCK_BYTES
    assert files(pair.here) == files(pair.there)
    growing.write_bytes(growing.read_bytes()[:100])
    pair.sync()
    assert files(pair.here) == files(pair.there)


def test_a_cut_at_any_point_loses_nothing_and_the_next_sync_finishes(pair, tmp_path, capsys):
    sent, kept, erased = (add_play(pair.there, name, recorded=True) for name in "abc")
    pair.sync()
    add_later_rating(pair.here, sent, 5)
    add_later_rating(pair.here, kept, 2)
    with open_database(pair.there) as database:
        database.mark_undone(sent)
    erase(capsys, pair.state, "--play", erased)
    erase(capsys, pair.state, "--unrated")
    add_play(pair.there, "d", 1, recorded=True)
    (pair.there.recordings / "d.bdf").write_bytes(os.urandom(4 * BLOCK_BYTES))
    before = {path: shutil.copytree(path, f"{path}-before") for path in (pair.state, pair.copy)}
    pair.sync()
    whole, expected = pair.link.received, files(pair.here)
    assert expected.keys() == {"a.bdf", "b.bdf", "d.bdf"}
    for limit in (0, 100, *range(300, whole - 100, whole // 8), whole - 100):
        for path, saved in before.items():
            shutil.rmtree(path)
            shutil.copytree(saved, path)
        assert "nothing is lost" in pair.sync(limit=limit, status=2)
        assert ratings(pair.copy)[:2] == [("a", 5), ("b", 2)]
        assert all(data == expected.get(name, data) for name, data in files(pair.here).items())
        pair.sync()
        assert pair.link.received < whole - limit + 3 * BLOCK_BYTES
        assert ratings(pair.copy) == [("a", 5), ("b", 2), ("d", 1)]
        assert ratings(pair.state) == [("a", 5), ("d", 1)]
        assert files(pair.here) == expected


def test_of_two_ratings_the_later_stands_and_the_other_is_kept(pair, capsys):
    first, second, direct = (add_play(pair.there, name) for name in "abc")
    pair.sync()
    add_later_rating(pair.here, first, 1)
    for play in (first, second):
        command(capsys, pair.state, "rate", 3, "--play", play)
    add_later_rating(pair.here, second, 5)
    command(capsys, pair.copy, "rate", 2, "--play", direct)
    output = pair.sync()
    assert "sent 2 ratings" in output
    assert "1 rating made here gave way" in output
    assert ratings(pair.state) == ratings(pair.copy) == [("a", 3), ("b", 5), ("c", 2)]
    assert read_later_ratings(pair.here)[0][:2] == (first, 1)
    assert "Back to 3" in command(capsys, pair.state, "unrate", "--play", second)
    command(capsys, pair.state, "unrate", "--play", direct)
    assert "sent 0 ratings" in pair.sync()
    assert ratings(pair.copy) == [("a", 3), ("b", 3), ("c", None)]


def test_an_erasure_of_the_unrated_spares_what_was_rated_here_with_its_rest(pair, capsys):
    add_play(pair.there, "first", 1, recorded=True)
    add_recording(pair.there, "rest")
    rated_here = add_play(pair.there, "here", recorded=True)
    add_recording(pair.there, "idle")
    add_play(pair.there, "unwanted", recorded=True)
    pair.sync()
    add_later_rating(pair.here, rated_here, 4)
    erase(capsys, pair.state, "--unrated")
    add_play(pair.there, "last", 2, recorded=True, started=0)
    for _ in range(2):
        assert "kept 1 play that you rated here" in pair.sync()
        assert ratings(pair.copy) == [("first", 1), ("here", 4), ("last", 2)]
        listed = sql(pair.here, "SELECT file FROM recordings ORDER BY number")
        assert listed == [(f"{name}.bdf",) for name in ("first", "rest", "here", "last")]
        assert recording_names(pair.here) == {"first", "rest", "here", "last"}
    assert b"unwanted" not in every_byte(pair.copy)
    erase(capsys, pair.copy, "--play", rated_here)
    assert "kept" not in pair.sync()
    assert recording_names(pair.here) == {"first", "last"}


def test_an_erased_play_leaves_the_copy_whoever_rated_it(pair, capsys):
    plays = [add_play(pair.there, f"secret{n}", n or None, recorded=True) for n in range(2)]
    pair.sync()
    add_later_rating(pair.here, plays[0], 3)
    for play in plays:
        erase(capsys, pair.state, "--play", play)
    assert "erased 2 plays here too" in pair.sync()
    assert b"secret" not in every_byte(pair.copy) + every_byte(pair.state)
    assert (files(pair.here), unrecorded_plays([pair.here])) == ({}, None)


def test_only_the_chosen_listener_is_fetched_and_erasing_them_reaches_the_copy(pair, capsys):
    name = "../Zoë; $(x)"
    add_play(listener_folder(pair.state, name), NASTY, 3)
    pair.sync()
    assert not listener_folder(pair.copy, name).path.exists()
    pair.sync("--listener", name.upper())
    assert [play.track for play in history(pair.copy, name).plays] == [NASTY]
    assert "next sync" in erase(capsys, pair.state, "--all", "--listener", name)
    assert "is now erased here too" in pair.sync()
    assert [path.name for path in (pair.copy / "listeners").iterdir()] == ["default"]
    assert b"Zo" not in every_byte(pair.copy) + every_byte(pair.state)
    assert "has no listener" in pair.sync("--listener", name, status=2)


def test_a_listener_who_starts_afresh_does_so_in_the_copy_too(pair, capsys):
    add_play(pair.there, "old", 3, recorded=True)
    pair.sync()
    erase(capsys, pair.state, "--all")
    add_play(pair.there, "new", 4, recorded=True)
    pair.sync()
    assert (ratings(pair.copy), recording_names(pair.here)) == ([("new", 4)], {"new"})


@pytest.mark.parametrize("loss", ["a new card", "an emptied database", "an old backup"])
def test_what_the_device_lost_stays_in_the_copy(pair, loss):
    backup = shutil.copytree(pair.state, pair.state.with_name("backup"))
    with open_database(pair.there) as database:
        database.migrate(3)
    play = add_play(pair.there, "a", 2, recorded=True)
    with open_database(pair.there) as database:
        database.rate(play, 3)
    add_play(pair.there, "b", recorded=True)
    pair.sync()
    if loss == "an emptied database":
        pair.there.database.write_bytes(b"")
        replace_damaged(pair.there)
    else:
        shutil.rmtree(pair.state)
        if loss == "an old backup":
            backup.rename(pair.state)
    add_play(pair.there, "c", 5, recorded=True)
    assert "kept 2 plays that pi lacks" in pair.sync()
    assert ratings(pair.copy) == [("a", 3), ("b", None), ("c", 5)]
    assert recording_names(pair.here) == set("abc")
    assert sql(pair.here, "SELECT rating FROM replaced_ratings") == [(2,)]


def test_a_database_restored_on_the_device_costs_the_copy_no_rated_eeg(pair, capsys):
    early = add_play(pair.there, "early")
    back_up(pair.there)
    add_recording(pair.there, "early", early)
    command(capsys, pair.state, "rate", 2, "--play", early)
    add_recording(pair.there, "rest")
    add_play(pair.there, "late", 5, recorded=True)
    pair.sync()
    query = "SELECT file, kind, play FROM recordings ORDER BY number"
    before = sql(pair.here, query)
    pair.there.database.write_bytes(b"")
    assert "is damaged" in pair.sync(status=2)
    replace_damaged(pair.there)
    assert "sent 1 rating" in pair.sync()
    assert ratings(pair.state) == [("early", 2)]
    assert (ratings(pair.copy), sql(pair.here, query)) == ([("early", 2), ("late", 5)], before)


def test_an_erasure_reaches_the_backups_in_a_copy_made_by_hand(pair, capsys):
    play = add_play(pair.there, "secret", 3)
    back_up(pair.there)
    shutil.copytree(pair.state, pair.copy)
    pair.sync()
    assert pair.here.backups()
    erase(capsys, pair.state, "--play", play)
    pair.sync()
    assert b"secret" not in every_byte(pair.copy)


def test_a_recording_that_the_quota_took_stays_to_be_rated(pair):
    add_play(pair.there, "a", recorded=True)
    pair.sync()
    with open_database(pair.there) as database:
        database.mark_deleted(database.recordings()[0])
    (pair.there.recordings / "a.bdf").unlink()
    pair.sync()
    assert recording_names(pair.here) == {"a"}


def test_damage_on_either_side_costs_no_rating(pair):
    play = add_play(pair.there, "a", recorded=True)
    pair.sync()
    add_later_rating(pair.here, play, 4)
    pair.here.database.write_bytes(b"x" * 5000)
    assert "sent 1 rating" in pair.sync()
    pair.there.database.write_bytes(b"x" * 5000)
    assert "is damaged" in pair.sync(status=2)
    assert (ratings(pair.copy), recording_names(pair.here)) == ([("a", 4)], {"a"})
    replace_damaged(pair.there)
    assert f"on pi, {damage_in_words(pair.there)}" in pair.sync()


@pytest.mark.parametrize("version", ["v1", "v2", "v3"])
def test_a_copy_made_by_hand_is_taken_over_without_fetching_it_again(pair, version):
    shutil.rmtree(pair.state)
    for path in (pair.state, pair.copy):
        shutil.copytree(ROOT / "tests/fixtures" / f"state-{version}", path)
    for path in pair.state.rglob("*.bdf"):
        os.utime(path, (0, 0))
    name = StateFolder(pair.copy).listeners()[0].name
    before = history(pair.copy, name).plays
    pair.sync("--listener", name)
    assert pair.link.received < listener_folder(pair.state, name).database.stat().st_size + 2000
    assert history(pair.copy, name).plays == history(pair.state, name).plays == before


def test_the_first_format_of_the_erasure_log_is_followed(pair):
    for play in ("0123456789", "abcdefabcd", "1111111111"):
        add_play(pair.there, play, id=play)
    pair.sync()
    sql(pair.there, "DELETE FROM plays")
    stored = ROOT / "tests/fixtures/sync-v1"
    shutil.copy(stored / "erasures.jsonl", pair.state)
    pair.sync()
    assert ratings(pair.copy) == [("1111111111", None)]
    shutil.copy(stored / "sync.json", pair.here.path)
    assert "all was erased" in pair.sync()


def test_nothing_is_logged_of_a_listener_who_was_never_synced(pair, capsys):
    erase(capsys, pair.state, "--play", add_play(pair.there, "a"))
    erase(capsys, pair.state, "--all")
    assert every_byte(pair.state) == b""
