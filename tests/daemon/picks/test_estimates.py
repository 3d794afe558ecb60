"""What each kind of feedback does to the estimates."""

import numpy as np
import pytest

from frisson.music.track import Track
from rigs.simulated_library import Library, Verdicts
from rigs.small_library import SmallLibrary, tracks_by


def test_with_no_feedback_every_song_is_average_and_unsure():
    estimates = SmallLibrary(tracks_by(2, 4)).estimates()
    assert (estimates.mean == 3).all()
    assert (estimates.spread > 1).all()
    assert len(SmallLibrary([]).estimates().mean) == 0


def test_a_rating_reaches_the_album_then_the_artist_but_no_namesake_or_untagged_song():
    tags = [("A", "Hits"), (" a", "HITS"), ("A", "Other"), ("B", "Hits"), ("C", "Else")]
    tags += [("", "Hits"), ("", "Hits"), ("A", "")]
    library = SmallLibrary([Track(str(n), str(n), *tag) for n, tag in enumerate(tags)])
    library.play(0, 5)
    library.play(5, 5)
    mean, spread, *_ = library.estimates()
    assert mean[0] > mean[1] > mean[2] == mean[7] > mean[3] == mean[4] == mean[6]
    assert spread[0] < spread[1] < spread[2] < spread[3]


def test_a_play_with_no_album_counts_for_the_album_that_the_library_names():
    library = SmallLibrary([Track(str(n), str(n), "A", album) for n, album in enumerate("xxy")])
    library.feedback.add_stars(library.tracks[0].song, "A", "", 5)
    mean = library.estimates().mean
    assert mean[1] > mean[2]


def test_the_latest_rating_outweighs_any_number_before_it():
    library = SmallLibrary(tracks_by(2, 2))
    for rating in [5] * 20 + [1]:
        library.play(0, rating)
        library.play(1, 6 - rating)
    estimates = library.estimates()
    assert estimates.mean[0] < 2.3 < 3.7 < estimates.mean[1]
    assert estimates.disliked.tolist() == [True, False]


def test_stars_replace_a_songs_own_ratings_before_or_after_them():
    starred, rated = SmallLibrary(tracks_by(2, 4)), SmallLibrary(tracks_by(2, 4))
    starred.play(0, 1)
    starred.feedback.add_stars(*starred.tags(0), 2)
    starred.feedback.add_stars(*starred.tags(0), 5)
    starred.play(0, 1)
    rated.play(0, 5)
    assert starred.estimates().mean == pytest.approx(rated.estimates().mean)
    assert not starred.estimates().disliked.any()


def test_someone_who_rates_only_favourites_has_them_well_ahead():
    library = SmallLibrary(tracks_by(300, 300))
    for row in range(200):
        library.play(row, 5)
    mean = library.estimates().mean
    assert mean[0] > mean[-1] + 0.15


def test_endings_count_before_any_rating_but_an_automatic_skip_only_if_undone():
    library = SmallLibrary(tracks_by(6, 6))
    for row, ending in enumerate(["skipped", "finished", "auto_skipped"]):
        library.play(row, ending=ending)
    library.play(3, ending="auto_skipped", undone=True)
    estimates = library.estimates()
    mean = estimates.mean
    assert mean[0] < mean[2] == pytest.approx(mean[5])
    assert mean[5] < mean[3] == pytest.approx(mean[1])
    assert estimates.tested.tolist() == [False, False, True, True, False, False]


def shuffled(r=None, endings=None, plays=1500):
    """A listener who rates every other play. `endings` says whether those follow liking."""
    random = np.random.default_rng(0)
    truth = Library(random)
    library, eeg = SmallLibrary(truth.tracks), Verdicts(truth, r or 0, random)
    for number, row in enumerate(random.integers(len(truth.tracks), size=plays)):
        errors, other = random.normal(size=3), random.integers(len(truth.tracks))
        rating = truth.rating(row, errors[0]) if number % 2 else None
        ending = None if endings is None else truth.ending(row if endings else other, errors[1])
        verdict = None if r is None else eeg.verdict(number, row, rating, errors[2])
        library.play(row, rating, ending=ending, verdict=verdict)
    return library.estimates(), truth.true_ratings


@pytest.mark.parametrize("r", [0, 0.3, 0.6])
def test_the_worth_of_verdicts_is_learned(r):
    assert shuffled(r)[0].verdict_r == pytest.approx(r, abs=0.08)


def test_the_worth_of_endings_is_learned():
    assert shuffled(endings=True)[0].ending_r == pytest.approx(0.7, abs=0.08)
    assert shuffled(endings=False)[0].ending_r < 0.08


def test_the_spread_is_about_the_size_of_the_error():
    estimates, truth = shuffled(0.5, True, plays=600)
    assert ((estimates.mean - truth) / estimates.spread).std() == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("verdict", [None, 3.0, float("nan"), float("inf")])
def test_verdicts_that_are_missing_or_never_vary_move_no_song_past_another(verdict):
    library = SmallLibrary(tracks_by(20, 20))
    for row in range(20):
        library.play(row, verdict=verdict)
    estimates = library.estimates()
    assert estimates.mean == pytest.approx(3)
    assert verdict == 3 or estimates.verdict_r == 0


def test_no_number_of_verdicts_makes_a_song_as_sure_as_one_rating():
    library, random = SmallLibrary(tracks_by(20, 20)), np.random.default_rng(0)
    sounds = random.normal(3, 0.3, 20)
    for number in range(4000):
        library.play(number % 20, verdict=random.normal(sounds[number % 20], 0.4))
    library.play(0, 3)
    spread = library.estimates().spread
    assert spread[1] > 2 * spread[0]


def test_a_verdict_is_judged_against_the_mean_rating_of_its_time():
    library, random = SmallLibrary(tracks_by(600, 600)), np.random.default_rng(0)
    ratings = [3, 3]
    for row in range(600):
        rating = None if row % 10 else 2 + 3 * (row > 100)
        library.play(row, rating, verdict=np.mean(ratings) + random.normal(0, 0.05))
        ratings += [rating] if rating else []
    assert library.estimates().verdict_r < 0.15
