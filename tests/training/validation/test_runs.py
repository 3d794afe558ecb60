"""All ratings and features here are simulated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from frisson_train.validation.replays import by_play
from frisson_train.validation.runs import Runs, rows_by_sitting
from rigs.simulated_features import RATINGS, assessed, examples, features, history


def albums(length, random, count=120):
    levels = random.integers(1, 6, count // length).repeat(length)
    return (levels + random.normal(0, 0.5, count)).round().clip(1, 5)


def runs_of(ratings, days=None, classes=()):
    return Runs.of(examples(ratings, ratings, days, classes))


def autocorrelation(values):
    return np.corrcoef(values[1:], values[:-1])[0, 1]


@pytest.mark.parametrize("length", [2, 3, 6, 12])
def test_the_length_of_albums_is_found(length):
    found = [runs_of(albums(length, np.random.default_rng(seed))).length for seed in range(9)]
    assert min(found) > 1
    assert length / 2 <= np.median(found) <= 1.5 * length


def test_independent_alternating_and_daily_ratings_are_seldom_taken_for_runs():
    draws = np.random.default_rng(0).integers(1, 6, (100, 30)).astype(float)
    assert sum(runs_of(ratings).length > 1 for ratings in draws) <= 16
    assert runs_of(np.arange(30) % 2 * 4 + 1.0).length == 1
    assert runs_of(np.sort(RATINGS), days=np.sort(RATINGS)).length == 1


def test_labels_in_blocks_are_runs():
    assert runs_of(np.arange(36.0) // 3 % 3, classes=("a", "b", "c")).length > 1


@given(st.lists(st.integers(0, 3), min_size=1, max_size=40), st.integers(1, 8))
def test_a_shuffle_stays_within_each_sitting(days, length):
    runs = replace(runs_of(np.arange(len(days), dtype=float), days), length=length)
    for order in runs.orders(np.random.default_rng(0), 3):
        assert sorted(order) == list(range(len(days)))
        assert [days[row] for row in order] == days


def test_without_runs_every_order_is_as_likely():
    orders = replace(runs_of(np.arange(4.0)), length=1).orders(np.random.default_rng(0), 24_000)
    counts = np.unique(orders, axis=0, return_counts=True)[1]
    assert counts == pytest.approx([1000] * 24, rel=0.12)


@pytest.mark.parametrize("days", [1, 5])
def test_shuffles_keep_the_runs_and_lose_the_timing(days):
    ratings = albums(4, np.random.default_rng(0))
    runs = runs_of(ratings, np.arange(120) * days // 120)
    shuffles = ratings[runs.orders(np.random.default_rng(0), 200)]
    kept = np.mean([autocorrelation(values) for values in shuffles])
    assert kept == pytest.approx(autocorrelation(ratings), abs=0.1)
    assert np.mean([np.corrcoef(values, ratings)[0, 1] for values in shuffles]) < 0.25


def test_a_shuffle_moves_all_plays_of_a_song_together_and_leaves_each_days_mood():
    songs, days = np.tile(np.arange(30), 2), np.arange(2).repeat(30)
    plays = by_play(history(features(count=60), songs, RATINGS[songs] + days, days).examples)
    (shuffle,) = Runs.of(plays).shuffled(plays.targets, np.random.default_rng(0), 1)
    first, second = shuffle.values.reshape(30, 2).T
    assert (second - first).tolist() == [1] * 30
    assert sorted(first) == sorted(RATINGS)
    assert first.tolist() != RATINGS.tolist()


def test_a_table_in_any_order_keeps_each_recordings_tracks_together_by_their_start():
    study = examples(features(count=4), RATINGS[:4])
    for (trial,), group, (name, start) in zip(
        list(study.trials), study.trials, [("a", 40), ("b", 0), ("a", 0), ("b", 40)], strict=True
    ):
        group[0] = replace(trial, recording=Path(name), start=start)
    assert [rows.tolist() for rows in rows_by_sitting(study)] == [[2, 0, 1, 3]]


@pytest.mark.parametrize("length", [3, 10])
def test_albums_that_share_a_headsets_state_show_as_chance_and_an_effect_in_them_is_found(length):
    def model(seed, strength):
        random = np.random.default_rng(seed)
        ratings, state = albums(length, random, 90), random.normal(0, 3, (90 // length, 1, 32))
        windows = features(strength * ratings, seed, count=90) + state.repeat(length, axis=0)
        return assessed(windows, ratings=ratings).quick

    nulls = [model(seed, 0) for seed in range(4)]
    assert all(null.doubt for null in nulls)
    assert np.mean([null.validation.spearman for null in nulls]) < 0.3
    assert model(1, 6).doubt is None
