"""Picks in a real MPD that plays in random order. The choice itself is a stand-in."""

import pytest

from frisson.messages import Action, NotPicking
from frisson.players.mpd.random_mode import SAMPLE
from rigs.mpd_player import (
    ALBUM,
    PICKS,
    files,
    fill,
    play_next,
    priorities,
    queue_and_play,
    switch_on,
)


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
    fill(person)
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


def test_after_a_stop_a_shuffled_queue_is_played_again(person, frisson):
    switch_on(person, "random repeat")
    ids = queue_and_play(person, "a.wav", "b.wav")
    assert frisson.keep() == "b.wav" == play_next(person)
    assert frisson.keep() == PICKS[0]
    person.stop()
    frisson.keep()
    person.playid(ids[0])
    assert frisson.keep() == "b.wav"


def test_adding_at_the_end_of_a_shuffled_lap_leaves_the_current_song(person, frisson):
    switch_on(person, "random repeat")
    for _ in range(10):  # MPD mixes the two up only sometimes
        person.clear()
        queue_and_play(person, "a.wav")
        for _ in range(2):
            playing, pick = person.status()["songid"], frisson.keep()
            assert (person.status()["songid"], play_next(person)) == (playing, pick)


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
