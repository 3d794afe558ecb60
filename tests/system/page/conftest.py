"""Chromium, and a real daemon that follows a real MPD."""

from contextlib import ExitStack

import pytest

from rigs import free_port
from rigs.browser import Tab, chromium
from rigs.page import PageDaemon
from rigs.page_songs import SONGS


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def player(mpd):
    """MPD, with three songs of four queued."""
    songs = [
        mpd.add_song(f"{number}.wav", title=title, artist=artist)
        for number, (title, artist) in enumerate(SONGS.items())
    ]
    client = mpd.start()
    for song in songs[:3]:
        client.add(song)
    return client


@pytest.fixture
def start(mpd, player, tmp_path):
    """Starts a daemon that follows MPD, each time with the same folder and port."""
    port = free_port()
    with ExitStack() as held:
        yield lambda *flags: held.enter_context(
            PageDaemon(tmp_path / "state", "--mpd-port", mpd.port, *flags, port=port)
        )


@pytest.fixture
def tab(browser):
    with Tab(browser) as opened:
        yield opened
