"""A power cut at each step of each write, on a modelled card. All EEG here is simulated."""

import warnings
import zipfile

import edfio
import pytest

from frisson.bundle import load_bundle
from frisson.process.scratch import remove_leftovers, scratch_folder
from frisson.recordings import bdf
from frisson.state import models
from frisson.state.backups import back_up
from frisson.state.erasure_log import set_sync_id
from frisson.state.folder import StateFolder
from frisson.state.later_ratings import add_later_rating
from frisson.state.page_token import renew_token
from frisson.state.profile import Profile, read_profile
from frisson.state.recovery import replace_damaged
from rigs.card import Card
from rigs.state_folders import add_play, add_recorded, command, history, listener_folder, sql
from rigs.stepped_daemon import SteppedDaemon


@pytest.fixture
def state(tmp_path):
    """Two rated plays with their recordings, and a backup."""
    folder = listener_folder(state := tmp_path / "card" / "state")
    add_recorded(folder, range(2), songs=2, seconds=3)
    back_up(folder)
    return state


def start(state):
    """What a starting daemon finds."""
    return read_profile(StateFolder(state), Profile("default", [], None), None, None)


def stored(state):
    found = history(state)
    return len(found.plays), len(found.recordings)


def test_all_that_a_daemon_has_written_is_on_the_card(tmp_path):
    with Card(tmp_path) as card:
        with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
            daemon.play_and_rate("a", 4, 7)
            daemon.ask("listener", name="Other")
            daemon.ask("learn", on=True)
        add_later_rating(listener_folder(tmp_path), "a", 3)
        set_sync_id(listener_folder(tmp_path))
        renew_token(StateFolder(tmp_path))
        # An old backup that comes back is deleted with the next.
        assert {path for path in card.unsynced() if (tmp_path / path).exists()} == set()
    assert stored(tmp_path) == (1, 1)
    for _ in card.after_each_cut():
        assert start(tmp_path).summary.problem is None
        assert history(tmp_path).damaged == []


def test_all_that_a_command_has_done_is_on_the_card(state, power_model, capsys):
    set_sync_id(listener_folder(state))
    play, saved = history(state).plays[0].id, state.with_name("saved.zip")
    with Card(state.parent) as card:
        for words in (
            *[["model", "install", power_model]] * 2,
            ["model", "rollback"],
            ["data", "export", state.with_name("export")],
            ["data", "backup", saved],
            ["data", "erase", "--play", play, "--yes"],
            ["data", "erase", "--all", "--yes"],
            ["data", "restore", saved],
        ):
            command(capsys, state, *words)
            assert {path for path in card.unsynced() if ".scratch" not in str(path)} == set(), words


def test_a_cut_backup_or_restoration_of_the_database_loses_no_more(state):
    folder = listener_folder(state)
    add_play(folder, "later", rating=3)
    with Card(state) as card:
        back_up(folder)
    for _ in card.after_each_cut():
        folder.database.write_bytes(b"")
        assert start(state).summary.rated_tracks in (2, 3)
    rated = len(history(state).plays)
    folder.set_aside()[0].unlink()
    folder.database.write_bytes(b"junk")
    with Card(state) as card:
        replace_damaged(folder)
    for _ in card.after_each_cut():
        summary = start(state).summary
        assert (summary.rated_tracks, "was restored" in summary.problem) == (rated, True)
        assert [path.read_bytes() for path in folder.set_aside()] == [b"junk"]


def test_a_model_is_installed_whole_or_not_at_all(state, power_model):
    folder, files = listener_folder(state), models.files_of(power_model, load_bundle(power_model))
    for _ in range(5):
        models.install(folder, files)
    with Card(state) as card:
        models.install(folder, files)
    for _ in card.after_each_cut():
        assert len([load_bundle(path) for path in models.installed(folder)]) in (5, 6)


def test_a_cut_backup_or_export_cannot_be_taken_for_a_whole_one(state, capsys):
    saved, export = state.with_name("saved.zip"), state.with_name("export")
    with Card(state.parent) as card:
        command(capsys, state, "data", "backup", saved)
    for _ in card.after_each_cut():
        if not saved.exists():
            command(capsys, state, "data", "backup", saved)
        with zipfile.ZipFile(saved) as archive:
            assert (len(archive.namelist()), archive.testzip()) == (4, None)
    with Card(state.parent) as card:
        command(capsys, state, "data", "export", export)
    whole = {path: path.stat().st_size for path in export.rglob("*.*")}
    for _ in card.after_each_cut():
        if (export / "trials.csv").exists():
            assert {path: path.stat().st_size for path in export.rglob("*.*")} == whole


@pytest.mark.parametrize("action", ["erase", "restore"])
def test_a_listener_goes_or_comes_whole_and_the_next_start_clears_the_rest(action, state, capsys):
    command(capsys, state, "data", "backup", saved := state.with_name("saved.zip"))
    erase = ["erase", "--all", "--yes"]
    if action == "restore":
        command(capsys, state, "data", *erase)
        listener_folder(state).make()
    with Card(state) as card:
        command(capsys, state, "data", *(erase if action == "erase" else ["restore", saved]))
    found = set()
    for _ in card.after_each_cut():
        assert start(state).summary.problem is None
        found.add((*stored(state), len(list(state.rglob("*.bdf")))))
    assert found == {(2, 2, 2), (0, 0, 0)}


def test_a_play_whose_erasure_was_cut_is_gone_or_can_be_erased_again(state, capsys):
    erase = ["data", "erase", "--play", play := history(state).plays[0].id, "--yes"]
    with Card(state) as card:
        command(capsys, state, *erase)
    for _ in card.after_each_cut():
        assert start(state).summary.problem is None
        if len(history(state).plays) == 2:
            command(capsys, state, *erase)
        assert [path.name for path in state.rglob("*.bdf")] == ["1.bdf"]
        assert not any(play.encode() in path.read_bytes() for path in state.rglob("*.db"))


def test_a_scratch_folder_in_use_is_no_leftover(tmp_path):
    with scratch_folder(tmp_path) as scratch:
        remove_leftovers(tmp_path)
        assert scratch.exists()


@pytest.mark.parametrize(
    ("left", "seconds"),
    [
        (lambda data: data[:-1000], 2),
        (lambda data: data[:236] + b"1" + data[237:], 3),
        (lambda data: data[:-2000] + bytes(9000), 2),
        (lambda data: data[:1600], 0),
        (lambda data: b"", 0),
    ],
    ids=["half a second", "an old header", "zeros", "no second", "nothing"],
)
def test_the_recording_that_was_open_is_mended_for_other_readers(left, seconds, state):
    path = (folder := listener_folder(state)).recordings / "1.bdf"
    path.write_bytes(left(path.read_bytes()))
    path.with_name(bdf.UNFINISHED).write_bytes(b"EEG")
    start(state)
    assert sql(folder, "SELECT kept FROM recordings") == [(1,), (seconds > 0,)]
    assert not path.with_name(bdf.UNFINISHED).exists()
    if seconds:
        with warnings.catch_warnings(action="error"):
            assert edfio.read_bdf(path).duration == seconds
