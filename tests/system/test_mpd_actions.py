"""Undo and likes reach the entry that was heard, in a real MPD."""

import asyncio
from itertools import product

import pytest

from frisson.messages import Action
from frisson.music.track import Track
from frisson.players.mpd import STICKER, takes_stickers
from frisson.settings import Settings
from rigs import LOOPBACK
from rigs.mpd import Mpd
from rigs.mpd_player import DrivenPlayer, files, queue_and_play


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Mpd(tmp_path_factory.mktemp("mpd")) as server:
        for letter in "abc":
            server.add_song(f"{letter}.wav", 60)
        server.add_cue_sheet("shows/live", ["One", "Two", "Three"])
        server.add_cue_sheet("shows/untitled", ["", "", ""])
        server.add_cue_sheet("top", ["Un", "Deux", "Trois"])
        server.start()
        yield server


@pytest.fixture
def person(server):
    server.client.clear()
    server.client.consume(0)
    server.client.random(0)
    return server.client


@pytest.fixture
def frisson(server, person):
    with DrivenPlayer(server) as driven:
        yield driven


def audio(person):
    return [
        [entry.get(key) for key in ("file", "title", "range")] for entry in person.playlistinfo()
    ]


@pytest.mark.parametrize("random", [0, 1])
@pytest.mark.parametrize("position", [0, 2, 3])
def test_undo_tells_duplicates_apart(position, random, person, frisson):
    ids = queue_and_play(person, "a.wav", "b.wav", "a.wav", "a.wav", "c.wav")
    person.play(position)
    person.random(random)
    skipped = frisson.act(Action.SKIP)
    assert person.status()["songid"] != ids[position]
    assert frisson.undo(skipped)
    assert person.status()["songid"] == ids[position]
    assert 20 <= float(person.status()["elapsed"]) < 55


@pytest.mark.parametrize("consume", [0, 1])
@pytest.mark.parametrize(
    ("how", "sheet"),
    [*product(["load", "add"], ["shows/live.cue", "shows/untitled.cue"]), ("load", "top.cue")],
)
def test_undo_returns_to_a_cue_sheets_track(sheet, how, consume, person, frisson):
    getattr(person, how)(sheet)
    person.play(1)
    person.consume(consume)
    queue = audio(person)
    assert frisson.undo(frisson.act(Action.SKIP))
    assert (audio(person), person.currentsong()["range"]) == (queue, "60.000-120.000")


def test_under_consume_undo_puts_the_song_back_and_spares_its_duplicate(person, frisson):
    person.consume(1)
    queue_and_play(person, *(queue := ["a.wav", "b.wav", "a.wav"]))
    assert frisson.undo(frisson.act(Action.SKIP))
    assert (files(person), person.status()["song"]) == (queue, "0")


def test_undo_finds_a_song_that_another_program_skipped(person, frisson):
    queue_and_play(person, "a.wav", "b.wav", "a.wav", "c.wav", "a.wav")
    person.play(3)
    assert not frisson.undo(Track("never heard.wav"))
    assert frisson.undo(Track("a.wav"))
    assert person.status()["song"] == "2"


@pytest.mark.parametrize(
    ("how", "name", "marked"),
    [
        ("add", "a.wav", ["a.wav"]),
        ("add", "shows/live.cue", ["shows/live.cue/track0001"]),
        ("load", "shows/live.cue", ["shows/live.cue/track0001"]),
        ("load", "shows/untitled.cue", []),
    ],
)
def test_a_like_marks_the_track_and_never_a_cue_sheets_file(how, name, marked, person, frisson):
    getattr(person, how)(name)
    person.play(0)
    liked = frisson.act(Action.LIKE)
    assert [song["file"] for song in person.sticker_find("song", "", STICKER)] == marked
    person.next()
    assert frisson.undo(liked, Action.LIKE) == bool(marked)
    assert person.sticker_find("song", "", STICKER) == []


def test_stickers_are_detected(server):
    assert asyncio.run(takes_stickers((LOOPBACK, server.port), Settings()))
