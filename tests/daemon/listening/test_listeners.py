"""Who is listening, with which model and switches. All EEG here is simulated."""

import asyncio
import time
from contextlib import closing

import pytest

from frisson.changes import Changes
from frisson.errors import FrissonError
from frisson.listening.listeners import Listeners
from frisson.settings import Settings
from frisson.state.folder import StateFolder
from frisson.state.storage import Storage
from rigs.pipeline import reasons
from rigs.state_folders import command
from rigs.stepped_daemon import SteppedDaemon


def test_listeners_keep_their_own_model_data_and_switches(model, tmp_path):
    with SteppedDaemon(model=model, state_dir=tmp_path, record=True) as daemon:
        daemon.play("a", 5)
        daemon.ask("rate", rating=5)
        assert daemon.ask("listener", name="Guest")["rated_tracks"] == 0
        assert set(reasons(daemon.wear(1, 30))) == {"no_model"}
        assert not daemon.status["recording"]["on"]
        assert daemon.ask("rate", rating=1)["recorded"] is False
        assert daemon.ask("listener", name="DEFAULT")["name"] == "default"
        assert daemon.wear(5, 30)[-1]["liking"] > 4
        assert (daemon.status["recording"]["on"], daemon.status["trainable_tracks"]) == (True, 1)
        daemon.ask("listener", name="guest")
    with SteppedDaemon(model=model, state_dir=tmp_path, record=True) as daemon:
        status = daemon.status
    assert (status["listener"], status["listeners"]) == ("Guest", ["Guest", "default"])
    assert (status["model"], status["recording"]["on"], status["rated_tracks"]) == (None, False, 1)
    assert not list(tmp_path.glob("listeners/Guest/recordings/*"))


def test_a_new_listener_inherits_no_play_to_rate_and_no_skip_to_undo(model, tmp_path):
    with SteppedDaemon(model=model, state_dir=tmp_path, persistence=1) as daemon:
        daemon.play("bad", 1, 20)
        assert daemon.actions() == [("skip", "bad")]
        daemon.ask("listener", name="Guest")
        assert [event["listener"] for event in daemon.events("track_scored")] == ["default"]
        assert daemon.status["last_verdict"] is None
        with pytest.raises(FrissonError, match="no like or skip"):
            daemon.ask("undo")
        with pytest.raises(FrissonError, match="no such track"):
            daemon.ask("rate", rating=5, back=1)


def test_a_profile_that_arrives_after_its_listener_has_left_is_dropped(model, tmp_path):
    async def switch_during_a_refresh(listeners):
        refreshing = asyncio.create_task(listeners.refresh())
        await asyncio.sleep(0)
        await asyncio.gather(listeners.select("Guest"), refreshing)

    with closing(Storage(StateFolder(tmp_path), quota_mb=1)) as storage:
        listeners = Listeners(Settings(model=model), storage, Changes(), time.monotonic, None)
        asyncio.run(switch_during_a_refresh(listeners))
    assert (listeners.current, listeners.bundle) == ("Guest", None)


def test_an_erased_listener_leaves_neither_a_name_nor_a_consent_behind(tmp_path, capsys):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.ask("listener", name="Guest")
        daemon.ask("record", on=True)
        daemon.ask("listener", name="default")
        command(capsys, tmp_path, "data", "erase", "--all", "--yes", "--listener", "Guest")
        assert daemon.status["listeners"] == ["default"]
        assert "guest" not in (tmp_path / "state.json").read_text().casefold()
        daemon.ask("listener", name="Guest")
        assert not daemon.status["recording"]["on"]
