"""All features here are simulated."""

import numpy as np
import pytest

from frisson_train.validation.criteria import NEW_DAY, Doubt, Outcome
from frisson_train.validation.replays import by_play
from rigs.simulated_features import RATINGS, Echo, assessed_history, echoed, features, history

SONGS = np.concatenate([np.random.default_rng(day).permutation(30) for day in range(3)])
DAYS = np.arange(3).repeat(30)


def outcome(model, name):
    return next(check.outcome for check in model.checks if check.name == name)


def test_an_effect_in_a_replayed_playlist_is_validated_and_checked_on_other_days():
    ratings = RATINGS[SONGS]
    model = assessed_history(features(ratings, count=90), SONGS, ratings, DAYS).quick
    assert (model.doubt, model.validation.tracks) == (None, 30)
    (by_day,) = model.validation.other_splits
    assert (outcome(model, NEW_DAY), by_day.spearman > 0.8) == (Outcome.PASSED, True)


def test_an_effect_that_turns_round_on_another_day_is_not_validated():
    ratings, turn = RATINGS[SONGS], np.array([1, 1, -1])[DAYS] * np.array([3, 0.2, 1])[DAYS]
    model = assessed_history(features(turn * (ratings - 3), count=90), SONGS, ratings, DAYS).quick
    assert (bool(model.doubt), outcome(model, NEW_DAY)) == (True, Outcome.FAILED)


def test_ratings_that_follow_the_day_of_a_replay_are_not_validated():
    """All are first played on one day, so shuffling within days cannot allow for it."""
    songs, days = np.tile(np.arange(30), 2), np.concatenate([np.zeros(30), RATINGS])
    windows = features(3 * np.where(days, days, 3), count=60)
    model = assessed_history(windows, songs, RATINGS[songs], days).quick
    assert model.validation.spearman > 0.5
    assert model.doubt is Doubt.CHANCE
    assert model.validation.p_value == round(model.confounding.p_value, 6) > 0.01


def test_each_play_is_judged_alone_as_the_daemon_scores_it():
    """The errors of a song's three plays cancel in their mean."""
    ratings = RATINGS[SONGS].clip(2, 4)
    model = assessed_history(echoed(ratings + DAYS - 1), SONGS, ratings, DAYS, trainer=Echo()).quick
    assert model.validation.nrmse == pytest.approx(np.sqrt(2 / 3) / 4, abs=1e-4)
    assert model.calibration.track_margin == 1


def test_a_fold_is_fitted_on_one_mean_rating_for_each_song():
    trainer, ratings = Echo(), RATINGS[SONGS].clip(2, 4) + (DAYS == 2)
    assessed_history(echoed(ratings), SONGS, ratings, DAYS, trainer=trainer)
    given = trainer.targets_given[0]
    assert (len(given.values), len(set(given.tracks))) == (27, 27)
    assert given.values % 1 == pytest.approx([1 / 3] * 27)


def test_a_favourite_is_tested_on_five_plays_from_its_first_to_its_last():
    songs = [0] * 9 + [1]
    plays = by_play(history(features(count=10), songs, [1] * 9 + [5], [0] * 10).examples)
    assert [trial.order for (trial,) in plays.trials] == [0, 2, 4, 6, 8, 9]


@pytest.mark.parametrize(("disliked", "skips"), [(2, False), (3, True)])
def test_a_skip_threshold_rests_on_three_songs_however_often_they_were_played(disliked, skips):
    ratings = np.where(disliked > SONGS, 1, RATINGS[SONGS].clip(4, 5))
    model = assessed_history(echoed(ratings), SONGS, ratings, DAYS, trainer=Echo()).quick
    assert bool(model.calibration.skip_below) == skips
