"""Labels, and what is left of them after the listener's history."""

import numpy as np
import pytest

from frisson.learning.history import LabelHistory
from frisson.learning.observation import Observation
from frisson.music.play import Ending
from rigs.observations import listener


def play(song, rating=None, ending=None, **keys):
    return Observation("sitting", "day", song, np.zeros((1, 31)), 200, rating, ending, **keys)


def surprises(plays):
    return np.array([surprise.value for surprise in map(LabelHistory().add, plays)])


def correlation(first, second):
    return np.corrcoef(first, second)[0, 1]


def test_an_albums_run_of_ratings_leaves_surprises_that_do_not_run():
    plays = listener().plays("album_sound", 1500)
    ratings, found = np.array([play.rating for play in plays]), surprises(plays)
    assert correlation(ratings[1:], ratings[:-1]) > 0.6
    assert abs(correlation(found[1:], found[:-1])) < 0.08


@pytest.mark.parametrize("tag", ["artist", "album", "song"])
def test_what_earlier_ratings_of_it_predict_is_no_surprise(tag):
    random = np.random.default_rng(0)
    groups, liked = random.integers(30, size=900), random.integers(1, 6, 30)
    plays = [play(**{"song": str(n), tag: str(g)}, rating=liked[g]) for n, g in enumerate(groups)]
    assert surprises(plays)[-300:].std() < 0.15
    untagged = [play(str(n), liked[group]) for n, group in enumerate(groups)]
    assert surprises(untagged)[-300:].std() > 0.9


def test_ratings_that_fall_through_every_sitting_are_no_surprise():
    plays = listener().plays("tiring", 2000)
    starts = {}
    places = [number - starts.setdefault(p.sitting, number) for number, p in enumerate(plays)]
    assert correlation(places, [play.rating for play in plays]) < -0.25
    assert abs(correlation(places, surprises(plays))) < 0.04


def test_an_ending_counts_for_less_than_a_rating_and_for_nothing_if_it_never_varies():
    skipped = np.random.default_rng(0).random(600) < 0.4
    endings = [Ending.SKIPPED if skip else Ending.FINISHED for skip in skipped]
    found = surprises([play(str(n), ending=ending) for n, ending in enumerate(endings)])
    assert found[skipped].max() < 0 < found[~skipped].min()
    assert found.var() == pytest.approx(0.37, abs=0.05)
    never = surprises([play(str(n), ending=Ending.FINISHED) for n in range(200)])
    assert np.abs(never[50:]).max() < 0.02


def test_a_song_is_new_once_for_its_ending_and_once_for_its_rating():
    history, done = LabelHistory(), Ending.FINISHED
    plays = [play("a", None, done), play("a", None, done), play("a", 4), play("a", 2)]
    plays += [play("b", 5, done), play("b", None, done), play("b", 1)]
    usable = [history.add(each).is_usable for each in plays]
    assert usable == [True, False, True, False, True, False, False]
    assert history.add(play("c")) is history.add(play("c", None, Ending.AUTO_SKIPPED)) is None


def test_a_label_with_no_signals_does_not_use_up_its_song():
    history, rated = LabelHistory(), play("a", 4)
    unmeasured = rated._replace(signals=rated.signals[:0])
    assert [history.add(each).is_usable for each in (unmeasured, rated)] == [False, True]


def test_a_song_that_was_skipped_automatically_is_never_tested():
    history = LabelHistory()
    assert history.add(play("a", None, Ending.AUTO_SKIPPED)) is None
    assert not history.add(play("a", 4)).is_usable
    assert not history.add(play("b", 1, Ending.AUTO_SKIPPED)).is_usable


def test_an_artists_first_few_ratings_already_take_most_of_the_surprise_from_the_next():
    def last_surprise(artist):
        plays = [
            play(str(n), 5 if n % 2 else 1, artist=artist and "ab"[n % 2])._replace(sitting=str(n))
            for n in range(10)
        ]
        return surprises(plays)[-1]

    assert 0 < last_surprise("tagged") < 0.5 * last_surprise("")


@pytest.mark.parametrize("tag", ["artist", "album"])
def test_new_songs_are_still_predicted_by_it_among_replayed_favourites(tag):
    random = np.random.default_rng(0)
    liked, plays, favourites, groups = np.linspace(-1, 1, 8), [], [], {}
    for number, group in enumerate(random.integers(8, size=400)):
        rating = np.clip(round(3 + liked[group] + random.normal()), 1, 5)
        groups[len(plays)] = group
        plays.append(play(str(number), rating, **{tag: str(group)}))
        favourites += plays[-1:] if rating >= 4 else []
        plays += [favourites[n] for n in random.permutation(len(favourites))[:3]]
    found = surprises([each._replace(sitting=str(n)) for n, each in enumerate(plays)])
    # It is 0.38 if replays count as new songs.
    assert abs(correlation(found[list(groups)], liked[list(groups.values())])) < 0.3
