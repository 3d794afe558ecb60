"""All features here are simulated."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from frisson.errors import FrissonError
from frisson_train.algorithms.folds import tuning_folds
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Targets
from frisson_train.validation.replays import by_play
from frisson_train.validation.splits import folds_by_track, folds_for, selection_folds
from rigs.simulated_features import RATINGS, examples, features, history, trial


@given(
    st.lists(
        st.tuples(
            st.integers(0, 20),
            st.sampled_from("abc"),
            st.sets(st.integers(0, 5), min_size=1, max_size=2),
        ),
        min_size=1,
    )
)
def test_no_track_is_on_both_sides_of_any_split(rows):
    tracks = np.array([track for track, _, _ in rows])
    trials = [[trial(0, day, listener) for day in days] for _, listener, days in rows]
    study = Examples([], Targets(tracks, tracks), [plays[0].sitting for plays in trials], trials)
    by_track, others = folds_by_track(tracks), {"day": [], "listener": []}
    assert sorted(np.concatenate([fold.held_out for fold in by_track])) == list(range(len(rows)))
    for split in others:
        try:
            others[split] = folds_for(split, study)
        except FrissonError as error:
            assert f"two {split}s" in str(error)  # noqa: PT017
    groups = np.array([ord(listener) for _, listener, _ in rows])
    inner = (*tuning_folds(tracks, groups, 3), *selection_folds(tracks, groups))
    for train, held_out in (*by_track, *others["day"], *others["listener"], *inner):
        assert not set(tracks[train]) & set(tracks[held_out])
    for train, held_out in others["listener"]:
        assert not set(groups[train]) & set(groups[held_out])
    for train, held_out in others["day"]:
        trained_on = {play.sitting for row in train for play in trials[row]}
        assert not trained_on & {study.sittings[row] for row in held_out}


def test_ratings_in_runs_are_held_out_in_stretches_with_a_gap_on_either_side():
    ratings = np.tile([1.0, 4, 2, 5, 3], 4).repeat(3)
    folds = folds_for("track", examples(features(count=60), ratings))
    assert np.concatenate([fold.held_out for fold in folds]).tolist() == list(range(60))
    for train, held_out in folds:
        assert 1 < abs(train[:, None] - held_out).min() <= 5


def test_known_songs_that_are_replayed_as_albums_are_kept_from_their_neighbours():
    random = np.random.default_rng(0)
    ratings, first = random.integers(1, 6, 30).repeat(3), random.permutation(90)
    songs = np.concatenate([first, np.arange(90)])
    study = history(features(count=180), songs, ratings[songs], np.arange(2).repeat(90))
    plays = by_play(study.examples)
    order = np.array([trial.order for (trial,) in plays.trials])
    for train, held_out in folds_for("track", plays):
        replays = [order[rows][order[rows] >= 90] for rows in (train, held_out)]
        assert abs(replays[0][:, None] - replays[1]).min() > 1


def test_independent_ratings_are_held_out_at_random():
    folds = folds_for("track", examples(features(), RATINGS))
    assert [(len(train), len(held_out)) for train, held_out in folds] == [(27, 3)] * 10
    assert max(np.ptp(fold.held_out) for fold in folds) > 10


def test_a_replayed_playlist_is_predicted_from_other_songs_on_other_days():
    songs, days = np.tile(np.arange(30), 3), np.arange(3).repeat(30)
    plays = by_play(history(features(count=90), songs, RATINGS[songs], days).examples)
    folds, day_of = folds_for("day", plays), np.array([day for _, day in plays.sittings])
    assert sorted(np.concatenate([fold.held_out for fold in folds])) == list(range(90))
    for train, held_out in folds:
        assert len(train) >= 44
        assert not set(day_of[train]) & set(day_of[held_out])
        assert not set(plays.targets.tracks[train]) & set(plays.targets.tracks[held_out])
