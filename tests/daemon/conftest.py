"""The state folders that the daemon's tests share."""

import shutil

import pytest

from rigs.state_folders import NASTY, listener_folder
from rigs.stepped_daemon import SteppedDaemon


@pytest.fixture
def state(tmp_path, model, built_once):
    """A state folder with a rest, then three simulated tracks of which the first two are rated."""

    def listen(folder):
        with SteppedDaemon(state_dir=folder / "state", record=True, model=model) as daemon:
            daemon.announce(state="stopped")
            daemon.wear(3, 30)
            for name, rating in (("a", 5), ("b", 1), ("c", 3)):
                title = NASTY if name == "b" else f"Title {name}"
                daemon.play(name, rating, title=title, artist="")
            daemon.ask("rate", rating=5, back=2)
            daemon.ask("rate", rating=1, track="b")

    return shutil.copytree(built_once("three-plays", listen) / "state", tmp_path / "state")


@pytest.fixture
def folder(tmp_path):
    """The default listener's empty folder, with `tmp_path` as the state folder."""
    return listener_folder(tmp_path)
