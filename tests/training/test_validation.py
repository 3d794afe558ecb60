"""All features here are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr
from sklearn.metrics import balanced_accuracy_score, root_mean_squared_error

from frisson.errors import FrissonError
from frisson.layout import MUSE
from frisson_train.examples import Examples
from frisson_train.methods.base import Request
from frisson_train.methods.composite import Trainer
from frisson_train.targets import Targets
from frisson_train.validation import metrics
from frisson_train.validation.evidence import Evidence, cross_validate, skill, widened
from frisson_train.validation.splits import (
    folds_by_listener,
    folds_by_track,
    inner_folds,
    permutation_within,
)
from frisson_train.validation.verdict import judge, validate

TRAINER = Trainer(Request(MUSE, [120]))
RATINGS = np.arange(30) % 5 + 1.0


def examples(effect=0.0, ratings=RATINGS, seed=0):
    """Each track has a signature that its windows share, as real overlapping windows do."""
    random = np.random.default_rng(seed)
    count = len(ratings)
    windows = random.normal(size=(count, 1, 168)) + random.normal(0, 0.05, (count, 5, 168))
    windows[:, :, 40] += effect * ratings[:, None]
    return Examples(
        [[rows] for rows in windows], Targets(ratings, np.arange(count)), [("me", "")] * count
    )


def verdict(study):
    return validate(TRAINER, study, folds_by_track(study.targets.tracks), "track", permutations=99)


@given(st.lists(st.tuples(st.integers(0, 20), st.sampled_from("abc"), st.booleans()), min_size=1))
def test_no_track_is_on_both_sides_of_any_split(rows):
    tracks, listeners, classes = map(np.array, zip(*rows, strict=True))
    by_track = folds_by_track(tracks)
    assert sorted(np.concatenate([fold.held_out for fold in by_track])) == list(range(len(rows)))
    try:
        by_listener = folds_by_listener(tracks, listeners)
    except FrissonError:
        by_listener = []
    for seen, held_out in (*by_track, *by_listener, *inner_folds(tracks, classes, 3)):
        assert not set(tracks[seen]) & set(tracks[held_out])
    for seen, held_out in by_listener:
        assert not set(listeners[seen]) & set(listeners[held_out])


@given(st.lists(st.integers(0, 3), max_size=40), st.integers(0, 99))
def test_a_permutation_stays_within_each_sitting(sittings, seed):
    order = permutation_within(sittings, np.random.default_rng(seed))
    assert sorted(order) == list(range(len(sittings)))
    assert [sittings[row] for row in order] == sittings


def test_a_prediction_owes_nothing_to_the_rest_of_its_fold():
    study = examples(effect=0.5)
    folds = folds_by_track(study.targets.tracks)
    kept, *others = folds[0].held_out
    ratings, plays = RATINGS.copy(), list(study.plays)
    ratings[folds[0].held_out] = 100
    for row in others:
        plays[row] = [plays[row][0] * 1000]
    changed = replace(study, plays=plays, targets=replace(study.targets, values=ratings))
    before, after = (cross_validate(TRAINER, each, folds) for each in (study, changed))
    assert after[kept] == pytest.approx(before[kept], abs=1e-12)
    assert after[folds[1].held_out] != pytest.approx(before[folds[1].held_out])


def test_an_encoder_never_sees_its_held_out_tracks():
    class Spy(Trainer):
        def encoder(self, extracted):
            seen.append({id(each) for each in extracted})
            return np.asarray

    seen, study = [], examples()
    folds = folds_by_track(study.targets.tracks)
    cross_validate(Spy(Request(MUSE, [120])), study, folds)
    assert seen == [{id(study.plays[row][0]) for row in fold.seen} for fold in folds]


def test_widened_shuffles_keep_false_alarms_within_their_level():
    """A nearest-mean classifier on noise, where the plain shuffles are too easily impressed."""
    random, alarms = np.random.default_rng(0), []
    targets = Targets(np.arange(40.0) % 2, np.arange(40), ("a", "b"))
    shuffles = np.array([random.permutation(targets.values) for _ in range(499)])
    folds = folds_by_track(targets.tracks)
    for _ in range(1500):
        points, guesses = random.normal(size=(40, 30)), np.zeros(40)
        for seen, held_out in folds:
            means = [points[seen][targets.values[seen] == c].mean(axis=0) for c in (0, 1)]
            guesses[held_out] = cdist(points[held_out], means).argmin(axis=1)
        plain = (shuffles == guesses).mean(axis=1)
        nulls = (plain, widened(plain))
        alarms.append(
            [Evidence(folds, guesses, skill(guesses, targets), n).p_value <= 0.01 for n in nulls]
        )
    plain_rate, widened_rate = np.mean(alarms, axis=0)
    assert widened_rate <= 0.01 < plain_rate


def test_an_effect_is_validated_and_track_signatures_alone_are_not():
    validated, validation = verdict(examples(effect=2))
    assert (validated, validation.p_value) == (True, 0.01)
    assert validation.nrmse < validation.baseline_nrmse
    for seed in range(2):
        validated, validation = verdict(examples(seed=seed))
        assert not validated
        assert validation.p_value > 0.01


def test_ratings_that_only_follow_the_day_are_not_validated():
    study = replace(examples(effect=2), sittings=[("me", str(rating)) for rating in RATINGS])
    validated, validation = verdict(study)
    assert validation.spearman > 0.8
    assert (validated, validation.p_value) == (False, 1)
    assert "learned the day" in validation.summary


def test_too_few_tracks_get_no_figures():
    validated, validation = verdict(examples(5, RATINGS[:9]))
    assert (validated, validation.spearman, validation.p_value) == (False, None, None)


@pytest.mark.parametrize(
    ("predictions", "observed", "as_good", "expected"),
    [
        (RATINGS, 0.9, 4, True),
        (RATINGS, 0.9, 5, False),
        (RATINGS, 0.2, 0, False),
        (RATINGS + 2, 0.9, 0, False),
    ],
)
def test_the_verdict_needs_significance_and_usefulness(predictions, observed, as_good, expected):
    shuffled = np.array([observed] * as_good + [-0.3] * (499 - as_good))
    folds = folds_by_track(np.arange(30))
    assert judge(Evidence(folds, predictions, observed, shuffled), examples())[0] is expected


def test_metrics_agree_with_scipy_and_scikit_learn():
    predicted = np.random.default_rng(0).integers(1, 6, 28).astype(float)
    actual = RATINGS[:28]
    assert metrics.spearman(predicted, actual) == pytest.approx(spearmanr(predicted, actual)[0])
    assert 4 * metrics.nrmse(predicted, actual) == pytest.approx(
        root_mean_squared_error(actual, predicted)
    )
    assert metrics.balanced_accuracy(predicted, actual) == pytest.approx(
        balanced_accuracy_score(actual, predicted)
    )
    assert metrics.spearman(np.ones(28), actual) == 0
