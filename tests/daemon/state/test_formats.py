"""State folders that are damaged, too new or old. All EEG here is simulated."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from frisson.errors import FrissonError
from frisson.state import preferences, schema
from frisson.state.backups import discard_backups
from frisson_train.readers import read_recording
from frisson_train.study.trials import read_study
from rigs import ROOT
from rigs.state_folders import fill_quota, listener_folder
from rigs.stepped_daemon import SteppedDaemon


@pytest.mark.parametrize(
    "damage",
    [b"\0" * 5000, b"junk" * 5000, b'{"format_version": 1, "listener": 5}'],
    ids=["zeros", "junk", "wrong type"],
)
@pytest.mark.parametrize("name", ["state.json", "listeners/default/listening.db"])
def test_a_damaged_file_is_kept_aside_and_the_daemon_goes_on(name, damage, state, model):
    fill_quota(state, free_bytes=30_000)
    before = set(state.rglob("*.bdf"))
    discard_backups(listener_folder(state))
    (state / name).write_bytes(damage)
    with SteppedDaemon(state_dir=state, record=True, model=model, quota_mb=1) as daemon:
        assert daemon.status["recording"]["on"] is (name != "state.json")
        assert daemon.play("new", 5, 20)[-1]["liking"] > 4
        assert name == "state.json" or "quota" in daemon.status["recording"]["problem"]
        assert daemon.ask("rate", rating=5)["rating"] == 5
    (aside,) = state.rglob("*.damaged-*")
    assert aside.read_bytes() == damage
    assert before <= set(state.rglob("*.bdf"))


def test_a_newer_format_is_refused_and_left_alone(state):
    log = state / "listeners" / "default" / "listening.db"
    with closing(sqlite3.connect(log)) as connection:
        connection.execute(f"PRAGMA user_version = {schema.FORMAT_VERSION + 1}")
    with pytest.raises(FrissonError, match="newer Frisson"):
        read_study(state)
    with SteppedDaemon(state_dir=state) as daemon:
        assert "newer Frisson" in daemon.status["recording"]["problem"]
    (state / "state.json").write_text(f'{{"format_version": {preferences.FORMAT_VERSION + 1}}}')
    with pytest.raises(FrissonError, match="newer Frisson"):
        SteppedDaemon(state_dir=state)
    assert not list(state.rglob("*.damaged-*"))


def test_version_1_of_the_state_folder_opens_whole(tmp_path):
    state = shutil.copytree(ROOT / "tests" / "fixtures" / "state-v1", tmp_path / "state")
    trials = read_study(state)
    assert [(t.kind, t.track, t.rating, t.listener) for t in trials] == [
        ("rest", "", None, "zoë"),
        ("track", "simulated - one", 5, "zoë"),
        ("track", "simulated - two", 2, "zoë"),
    ]
    signal = read_recording(trials[1].recording).signal
    assert (signal.length, int(signal.samples.sum()), int((~signal.valid).sum())) == (
        768,
        2917474,
        12,
    )
    with SteppedDaemon(state_dir=state) as daemon:
        status = daemon.status
    assert (status["listener"], status["rated_tracks"], status["recording"]["on"]) == (
        "Zoë",
        2,
        True,
    )
