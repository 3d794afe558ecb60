"""Sampling the next song."""

from collections import Counter
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from frisson.music.track import Track
from frisson.picks.catalogue import BLOCK_ROWS
from frisson.picks.choice import choose_row
from rigs.simulated_library import Library, Picker, Shuffler, listen
from rigs.small_library import SmallLibrary, tracks_by


def shortest_gap(songs):
    last, gaps = {}, []
    for number, song in enumerate(songs):
        gaps += [number - last[song]] if song in last else []
        last[song] = number
    return min(gaps)


def test_with_nothing_to_choose_from_there_is_no_pick():
    for library, among in [(SmallLibrary([]), None), (SmallLibrary(tracks_by(1, 3)), [])]:
        assert choose_row(library.catalogue, library.estimates(), [], Random(0), among) is None


@pytest.mark.parametrize(("songs", "gap"), [(1, 1), (2, 2), (3, 3), (12, 9), (200, 61)])
def test_even_a_favourite_is_not_repeated_quickly(songs, gap):
    library = SmallLibrary(tracks_by(songs, songs))
    library.play(0, 5)
    assert shortest_gap(library.picks(3 * gap)) == gap


def test_another_file_of_a_song_is_a_repeat():
    library = SmallLibrary([Track(str(n), f"Song {n % 2}", "Artist") for n in range(8)])
    assert shortest_gap([row % 2 for row in library.picks(20)]) == 2


def test_a_disliked_song_plays_only_if_there_is_no_other():
    library = SmallLibrary(tracks_by(3, 3))
    library.play(0, 1)
    library.play(1, 2)
    assert set(library.picks(10)) == {2}
    assert shortest_gap(library.picks(10, among=[0, 1])) == 2
    library.play(0, 4)
    assert set(library.picks(10)) == {0, 2}


def test_a_favourite_artist_does_not_take_over():
    library = SmallLibrary(tracks_by(10, 1000))
    for row in range(30):
        library.play(row, 3 if row % 10 else 5)
    artists = [row % 10 for row in library.picks(200)]
    assert all(first != second for first, second in pairwise(artists))
    assert 0.2 < artists.count(0) / 200 < 0.4


def test_in_a_large_library_favourites_and_unheard_songs_both_get_their_turn():
    library = SmallLibrary(tracks_by(5000, 5000))
    for row in range(800):
        library.play(row, 5 if row < 400 else 1)
    assert 0.15 < np.mean([row >= 800 for row in library.picks(150)]) < 0.4


def test_equal_songs_have_equal_odds_across_blocks():
    library, random = SmallLibrary(tracks_by(9, BLOCK_ROWS + 1)), Random(0)
    estimates, among = library.estimates(), [0, 1, 2, BLOCK_ROWS]
    picks = Counter(choose_row(library.catalogue, estimates, [], random, among) for _ in range(400))
    assert sorted(picks) == among
    assert min(picks.values()) > 70


def test_teaching_leans_toward_songs_that_the_learner_can_still_test():
    library = SmallLibrary(tracks_by(600, 600))
    for row in range(600):
        library.play(row, 4, tested=row < 300)
    usual, teaching = (np.array(library.picks(100, teaching=on)) >= 300 for on in (False, True))
    assert usual.mean() < 0.65 < 0.85 < teaching.mean()


def test_picks_beat_shuffle_and_a_real_signal_adds_to_them():
    """A small form of `make bench-picks`, whose few seeds allow only looser bounds."""

    def outcome(chooser, r=None, **options):
        outcomes = []
        for seed in range(4):
            random = np.random.default_rng(seed)
            library = Library(random)
            outcomes.append(listen(library, chooser(library, seed, **options), random, r=r))
        return np.mean(outcomes, axis=0)

    alone, noise, signal = (outcome(Picker, r, refresh=30) for r in (None, 0, 0.5))
    assert alone[0] > outcome(Shuffler)[0] + 0.45
    assert signal[0] > alone[0] + 0.2
    assert noise[0] > alone[0] - 0.12
    assert min(alone[2], noise[2], signal[2]) > 0.5
