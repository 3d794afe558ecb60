"""Studies of real Muse EEG that several files read. Each is written once, so never change one."""

import pytest

from rigs.bluez import FakeBluez
from rigs.processes import planted_study


@pytest.fixture(scope="session")
def study_with_effect(built_once):
    """The table of 30 tracks with random ratings and a planted effect of strength 1."""
    return built_once("effect", lambda folder: planted_study(folder, strength=1)) / "trials.csv"


@pytest.fixture(scope="session")
def null_study(built_once):
    """The same tracks and ratings with the EEG untouched."""
    return built_once("null", lambda folder: planted_study(folder, strength=0)) / "trials.csv"


@pytest.fixture
def bluez(tmp_path_factory):
    """A fake BlueZ on a private D-Bus, not yet started."""
    with FakeBluez(tmp_path_factory.mktemp("bus")) as fake:
        yield fake
