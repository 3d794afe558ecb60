"""Picks in the queue of a real MPD. The choice itself is a stand-in."""

import time

import pytest

from frisson.messages import Action, NotPicking
from frisson.players.mpd import connection
from frisson.players.mpd.own_entries import KEPT
from frisson.players.mpd.picking import TRIES
from frisson.players.mpd.random_mode import SAMPLE
from frisson.players.queues import Collection, Queue
from rigs import wait_until
from rigs.mpd_player import (
    ALBUM,
    PICKS,
    DrivenPlayer,
    files,
    fill,
    play_next,
    priorities,
    queue_and_play,
    switch_on,
)
from rigs.radio import Station

MODES = ["", "random", "consume", "repeat", "random consume", "random repeat", "consume repeat"]


@pytest.mark.parametrize("mode", MODES)
def test_the_pick_plays_next_and_the_queue_stays_short(mode, person, frisson):
    assert isinstance(frisson.player, Queue)
    assert isinstance(frisson.player, Collection)
    switch_on(person, mode)
    queue_and_play(person, "a.wav")
    for pick in PICKS[:9]:
        assert frisson.keep() == frisson.keep() == pick
        assert play_next(person) == pick
    frisson.keep()
    assert files(person) == (PICKS[8:10] if "consume" in mode else ["a.wav", *PICKS[8 - KEPT : 10]])


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("where", [(), ("+0",)], ids=["appended", "inserted"])
@pytest.mark.parametrize("song", ["b.wav", PICKS[0]], ids=["another", "the same"])
def test_a_persons_song_plays_first_and_picks_resume(mode, where, song, person, frisson):
    switch_on(person, mode)
    queue_and_play(person, "a.wav")
    frisson.keep()
    theirs = person.addid(song, *where)
    assert frisson.keep() == frisson.keep() == NotPicking.OWN_CHOICE
    assert files(person) == ["a.wav", song]
    play_next(person)
    assert person.status()["songid"] == theirs
    assert frisson.keep() == PICKS[1] == play_next(person)


def test_a_played_pick_that_a_person_moves_ahead_is_theirs(person, frisson):
    queue_and_play(person, "a.wav")
    for _ in range(2):
        frisson.keep()
        play_next(person)
    frisson.keep()
    person.move(1, 2)
    person.add("b.wav")
    assert frisson.keep() == NotPicking.OWN_CHOICE
    assert files(person) == ["a.wav", PICKS[1], PICKS[0], "b.wav"]


def test_a_song_queued_during_the_choice_is_not_overtaken(person, frisson):
    queue_and_play(person, "a.wav")

    async def slow_choice(ids):
        person.add("b.wav")
        return await frisson.choose(ids)

    assert frisson.call(frisson.player.keep_pick(slow_choice)).why_not == NotPicking.OWN_CHOICE
    assert files(person) == ["a.wav", "b.wav"]


@pytest.mark.parametrize("mode", ["", "consume", "random", "repeat", "random repeat"])
def test_an_album_is_played_through(mode, person, frisson):
    switch_on(person, mode)
    queue_and_play(person, *ALBUM)
    for _ in ALBUM[1:]:
        assert frisson.keep() == NotPicking.ALBUM
        assert play_next(person) in ALBUM
    assert frisson.keep() == (NotPicking.ALBUM if "repeat" in mode else PICKS[0])


def test_radio_gets_no_pick(person, frisson):
    with Station() as station:
        queue_and_play(person, "a.wav")
        frisson.keep()
        person.playid(person.addid(station.url, 1))
        assert (frisson.keep(), files(person)) == (NotPicking.RADIO, ["a.wav", station.url])
        person.stop()


@pytest.mark.parametrize("mode", ["", "random", "repeat"])
def test_a_long_queue_is_never_listed(mode, person, frisson, monkeypatch):
    switch_on(person, mode)
    fill(person)
    person.play(2999)
    lines = []
    monkeypatch.setattr(connection, "with_known_code", lambda line: lines.append(line) or line)
    frisson.start()
    assert frisson.keep() == (ALBUM[-1] if mode == "random" else PICKS[0])
    person.delete(0)
    frisson.keep()
    assert 0 < sum(line.startswith("file: ") for line in lines) < SAMPLE + 100


def test_single_mode_stop_and_pause(person, frisson):
    assert frisson.keep() == NotPicking.NOT_PLAYING
    queue_and_play(person, "a.wav")
    person.pause(1)
    assert (frisson.keep(), files(person)) == (NotPicking.NOT_PLAYING, ["a.wav"])
    person.pause(0)
    frisson.keep()
    person.pause(1)
    assert (frisson.keep(), person.status()["state"]) == (PICKS[0], "pause")
    person.single("oneshot")
    assert (frisson.keep(), files(person)) == (NotPicking.OWN_CHOICE, ["a.wav"])
    person.single(0)
    person.pause(0)
    assert frisson.keep() == PICKS[1]
    person.stop()
    assert (frisson.keep(), files(person)) == (NotPicking.NOT_PLAYING, ["a.wav"])
    assert person.status()["state"] == "stop"


@pytest.mark.parametrize(
    ("picks", "outcome", "choices"),
    [
        (["unknown.wav", "gone.wav", "album", "two\nlines", "b.wav"], "b.wav", 5),
        (["top.cue/track0001", "shows/live.cue/track0002"], "shows/live.cue/track0002", 2),
        (["gone.wav"], NotPicking.CANNOT_QUEUE, TRIES),
        ([], NotPicking.NO_CANDIDATES, 2),
    ],
)
def test_a_song_that_cannot_play_leads_to_another_choice(picks, outcome, choices, server, person):
    queue_and_play(person, "a.wav")
    with DrivenPlayer(server, picks) as frisson:
        assert frisson.keep() == frisson.keep() == outcome
        assert len(frisson.offers) == choices
    assert files(person) == ["a.wav", *[outcome] * (outcome in picks)]


@pytest.mark.parametrize("mode", MODES)
def test_undo_goes_back_and_leaves_one_pick(mode, person, frisson):
    switch_on(person, mode)
    queue_and_play(person, "a.wav")
    frisson.keep()
    skipped = frisson.act(Action.SKIP)
    assert frisson.keep() == PICKS[1]
    assert frisson.undo(skipped)
    assert person.currentsong()["file"] == "a.wav"
    assert float(person.status()["elapsed"]) >= 20
    pick = frisson.keep()
    assert list(priorities(person)) == [pick]
    assert "random" in mode or files(person) == ["a.wav", PICKS[0]]
    assert play_next(person) == pick


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["", "random consume"])
def test_reports_alone_keep_the_pick_and_then_cease(mode, person, frisson):
    frisson.start(picking=True)
    switch_on(person, mode)
    queue_and_play(person, "a.wav")
    wait_until(lambda: files(person) == ["a.wav", PICKS[0]], "a pick")
    person.add("b.wav")
    wait_until(lambda: files(person) == ["a.wav", "b.wav"], "its withdrawal")
    wait_until(lambda: frisson.queued.why_not == NotPicking.OWN_CHOICE, "the reason")
    play_next(person)
    wait_until(lambda: frisson.queued.track, "a pick after the person's song")
    person.seekcur(float(person.status()["duration"]) - 1)
    wait_until(lambda: person.currentsong().get("file") == PICKS[1], "the song to run into a pick")
    wait_until(lambda: frisson.queued.track and frisson.queued.track.id == PICKS[2], "the next")

    def is_quiet():
        count = len(frisson.reports)
        time.sleep(0.5)
        return len(frisson.reports) == count

    wait_until(is_quiet, "our own edits to stop causing reports")
    person.single(1)
    wait_until(lambda: frisson.queued.why_not == NotPicking.OWN_CHOICE, "the option to count")
