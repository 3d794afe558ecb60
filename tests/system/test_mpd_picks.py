"""Picks in the queue of a real MPD. The choice itself is a stand-in."""

import time

import pytest

from frisson.messages import Action, NotPicking
from frisson.music.playback import PlayerState
from frisson.players.mpd.own_entries import KEPT
from frisson.players.mpd.picking import NOTES_FILE, TRIES
from frisson.players.mpd.random_mode import SAMPLE
from frisson.players.queues import Collection, Queue
from rigs import wait_until
from rigs.mpd import Mpd
from rigs.mpd_player import DrivenPlayer, files, play_next, queue_and_play

PICKS = [f"pick{number}.wav" for number in range(12)]
ALBUM = [f"album/{number}.wav" for number in range(3)]
MODES = ["", "random", "consume", "repeat", "random consume", "random repeat", "consume repeat"]


def stock(server):
    for name in [*PICKS, *(f"{letter}.wav" for letter in "abcde")]:
        server.add_song(name, 60)
    for name in ALBUM:
        server.add_song(name, 60, "Album")
    return server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with stock(Mpd(tmp_path_factory.mktemp("mpd"))) as server:
        server.add_song("brief.wav", 2)
        server.add_song("gone.wav", 1)
        server.add_cue_sheet("live", ["One", "Two", "Three"])
        server.start(max_playlist_length=60_000)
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


def switch_on(person, mode):
    for option in mode.split():
        getattr(person, option)(1)


def priorities(person):
    return {entry["file"]: int(entry["prio"]) for entry in person.playlistinfo() if "prio" in entry}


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


@pytest.mark.parametrize("mode", ["random", "random consume", "random repeat"])
def test_in_random_mode_a_persons_songs_each_play_once_before_the_library(mode, person, frisson):
    switch_on(person, mode)
    queue_and_play(person, *(f"{letter}.wav" for letter in "abcde"))
    for song in ["e.wav", "d.wav", "c.wav", "b.wav", PICKS[0]]:
        assert frisson.keep() == song == play_next(person)
    assert [len(ids or ()) for ids in frisson.offers] == [4, 3, 2, 1, 0]


def test_in_random_mode_withdrawing_puts_the_priority_back(person, frisson):
    person.random(1)
    songs = ["a.wav", "b.wav", "c.wav"]
    queue_and_play(person, *songs)
    assert frisson.keep() == "c.wav"
    frisson.call(frisson.player.withdraw_pick())
    assert (files(person), priorities(person)) == (songs, {})
    frisson.keep()
    person.random(0)
    assert frisson.keep() == NotPicking.OWN_CHOICE
    assert (files(person), priorities(person)) == (songs, {})


@pytest.mark.parametrize(
    ("song", "priority"), [("b.wav", 255), ("e.wav", 255), *[("b.wav", 1)] * 5]
)
def test_in_random_mode_a_persons_priority_wins(song, priority, person, frisson):
    person.random(1)
    songs = [f"{letter}.wav" for letter in "abcde"]
    ids = queue_and_play(person, *songs)
    assert frisson.keep() == "e.wav"
    person.prioid(priority, ids[songs.index(song)])
    assert frisson.keep() == NotPicking.OWN_CHOICE
    frisson.call(frisson.player.withdraw_pick())
    assert priorities(person) == {song: priority}
    assert play_next(person) == song


def test_a_long_shuffled_queue_is_sampled_and_an_added_song_plays_next(person, frisson):
    person.random(1)
    queue_and_play(person, "a.wav")
    person.command_list_ok_begin()
    for _ in range(1000):
        person.add("album")
    person.command_list_end()
    assert frisson.keep() == ALBUM[-1]
    assert len(frisson.offers[0]) <= SAMPLE + 1
    added = [person.addid("b.wav", 7), person.addid("c.wav")]
    heard = []
    for _ in added:
        assert frisson.keep() == NotPicking.OWN_CHOICE
        play_next(person)
        heard.append(person.status()["songid"])
    assert sorted(heard) == sorted(added)
    assert frisson.keep() == ALBUM[-1]


@pytest.mark.parametrize("mode", ["", "consume", "random", "repeat", "random repeat"])
def test_an_album_is_played_through(mode, person, frisson):
    switch_on(person, mode)
    queue_and_play(person, *ALBUM)
    for _ in ALBUM[1:]:
        assert frisson.keep() == NotPicking.ALBUM
        assert play_next(person) in ALBUM
    assert frisson.keep() == (NotPicking.ALBUM if "repeat" in mode else PICKS[0])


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
        (["live.cue/track0002"], "live.cue/track0002", 1),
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


@pytest.mark.parametrize("mode", ["random", "random consume"])
def test_a_persons_song_that_an_undo_cut_short_plays_next(mode, person, frisson):
    switch_on(person, mode)
    queue_and_play(person, "a.wav", "b.wav", "c.wav", "d.wav")
    frisson.keep()
    skipped = frisson.act(Action.SKIP)
    assert frisson.keep() == "c.wav"
    frisson.undo(skipped)
    frisson.keep()
    assert play_next(person) == "d.wav"


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["", "random consume"])
def test_reports_alone_keep_the_pick_and_then_cease(mode, person, frisson):
    frisson.start(picking=True)
    switch_on(person, mode)
    queue_and_play(person, "a.wav")
    wait_until(lambda: files(person) == ["a.wav", PICKS[0]], "a pick")
    person.add("brief.wav")
    wait_until(lambda: files(person) == ["a.wav", "brief.wav"], "its withdrawal")
    play_next(person)
    wait_until(lambda: person.currentsong().get("file") == PICKS[1], "the song to run into a pick")
    wait_until(lambda: frisson.queued.track and frisson.queued.track.id == PICKS[2], "the next")

    def is_quiet():
        count = len(frisson.reports)
        time.sleep(0.5)
        return len(frisson.reports) == count

    wait_until(is_quiet, "our own edits to stop causing reports")
    person.single(1)
    wait_until(lambda: frisson.queued.why_not == NotPicking.OWN_CHOICE, "the option to count")


def test_restarts_of_the_daemon_pile_up_no_picks(server, person, tmp_path):
    queue_and_play(person, "a.wav")
    for pick in PICKS:
        with DrivenPlayer(server, [pick], state_dir=tmp_path) as frisson:
            frisson.keep()
        with DrivenPlayer(server, state_dir=tmp_path) as frisson:
            assert frisson.keep() == pick == play_next(person)
            frisson.keep()
    assert files(person) == ["a.wav", *PICKS[-KEPT - 1 :]]
    assert "pick" not in (tmp_path / NOTES_FILE).read_text()


@pytest.mark.parametrize("notes", ["", "[1]", '{"entries": [{"id": 3}]}'])
def test_with_damaged_notes_every_entry_is_a_persons(notes, server, person, tmp_path):
    queue_and_play(person, "a.wav", "b.wav")
    (tmp_path / NOTES_FILE).write_text(notes)
    with DrivenPlayer(server, PICKS, state_dir=tmp_path) as frisson:
        assert frisson.keep() == NotPicking.OWN_CHOICE


@pytest.mark.slow
@pytest.mark.parametrize("restored", [True, False], ids=["restored", "queued again by a person"])
def test_after_a_restart_of_mpd_only_our_own_entries_are_ours(restored, mpd):
    settings = {"state_file": mpd.folder / "state"} if restored else {}
    person = stock(mpd).start(**settings)
    frisson = mpd.enter_context(DrivenPlayer(mpd, PICKS)).start()
    if restored:
        person.deleteid(person.addid("e.wav"))  # so that the ids will differ
    queue_and_play(person, "a.wav")
    frisson.keep()
    play_next(person)
    frisson.keep()
    queue, versions = files(person), (frisson.player.library_version, frisson.player.stars_version)
    mpd.stop(gently=True)
    wait_until(lambda: frisson.reports[-1].state is PlayerState.UNKNOWN, "the loss")
    assert frisson.keep() == NotPicking.CANNOT_QUEUE
    person = mpd.start(**settings)
    if not restored:
        queue_and_play(person, *queue)
        play_next(person)
    wait_until(lambda: frisson.reports[-1].state is PlayerState.PLAYING, "the return")
    assert frisson.player.library_version > versions[0]
    assert frisson.player.stars_version > versions[1]
    assert frisson.keep() == (PICKS[1] if restored else NotPicking.OWN_CHOICE)
    person.add("b.wav")
    frisson.keep()
    assert files(person) == [*queue[: 2 if restored else 3], "b.wav"]
