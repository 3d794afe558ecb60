"""A real MPD, with a person's client and Frisson's."""

import pytest

from rigs.mpd import Mpd
from rigs.mpd_player import (
    PICKS,
    DrivenPlayer,
    stock,
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with stock(Mpd(tmp_path_factory.mktemp("mpd"))) as server:
        server.add_song("gone.wav", 1)
        server.add_cue_sheet("shows/live", ["One", "Two", "Three"])
        server.add_cue_sheet("top", ["One"])
        server.start()
        (server.folder / "music/gone.wav").unlink()
        yield server


@pytest.fixture
def person(server):
    server.client.clear()
    for option in ("random", "consume", "repeat", "single"):
        getattr(server.client, option)(0)
    return server.client


@pytest.fixture
def frisson(server, person):
    with DrivenPlayer(server, PICKS) as driven:
        yield driven
