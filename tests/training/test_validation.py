"""All features here are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr
from sklearn.metrics import balanced_accuracy_score, root_mean_squared_error

from frisson.layout import MUSE
from frisson_train.examples import Examples
from frisson_train.methods.composite import Trainer
from frisson_train.targets import Targets
from frisson_train.validation import metrics
from frisson_train.validation.evidence import Evidence, predict_held_out
from frisson_train.validation.splits import folds_by_track, permutation_within
from frisson_train.validation.verdict import judge, validate

TRAINER = Trainer(MUSE, [120], None, "personal")
RATINGS = np.arange(30) % 5 + 1.0


def examples(effect=0.0, ratings=RATINGS, seed=0):
    """Each track has a signature that its windows share, as real overlapping windows do."""
    random = np.random.default_rng(seed)
    count = len(ratings)
    windows = random.normal(size=(count, 1, 168)) + random.normal(0, 0.05, (count, 5, 168))
    windows[:, :, 40] += effect * ratings[:, None]
    tracks = [f"track {number}" for number in range(count)]
    return Examples(list(windows), Targets(ratings), tracks, [("me", "")] * count)


@given(st.lists(st.sampled_from("abcdefghijklmnop"), min_size=1, max_size=60), st.integers(0, 99))
def test_no_track_is_on_both_sides_of_a_split(tracks, seed):
    folds = folds_by_track(tracks, np.random.default_rng(seed))
    assert sorted(np.concatenate(folds)) == list(range(len(tracks)))
    assert sum(len({tracks[row] for row in fold}) for fold in folds) == len(set(tracks))


@given(st.lists(st.integers(0, 3), max_size=40), st.integers(0, 99))
def test_a_permutation_stays_within_each_sitting(sittings, seed):
    order = permutation_within(sittings, np.random.default_rng(seed))
    assert sorted(order) == list(range(len(sittings)))
    assert [sittings[row] for row in order] == sittings


def test_a_prediction_owes_nothing_to_the_rest_of_its_fold():
    study = examples(effect=0.5)
    folds = folds_by_track(study.tracks, np.random.default_rng(0))
    kept, *others = fold = folds[0]
    ratings, windows = RATINGS.copy(), list(study.windows)
    ratings[fold] = 100
    for row in others:
        windows[row] = windows[row] * 1000
    before = predict_held_out(TRAINER, study.windows, study.targets, folds)
    after = predict_held_out(TRAINER, windows, Targets(ratings), folds)
    assert after[kept] == pytest.approx(before[kept], abs=1e-12)
    assert after[folds[1]] != pytest.approx(before[folds[1]])


def test_an_effect_is_validated_and_track_signatures_alone_are_not():
    validated, validation = validate(TRAINER, examples(effect=2), permutations=99)
    assert (validated, validation.p_value) == (True, 0.01)
    assert validation.nrmse < validation.baseline_nrmse
    for seed in range(2):
        validated, validation = validate(TRAINER, examples(seed=seed), permutations=99)
        assert not validated
        assert validation.p_value > 0.01


def test_ratings_that_only_follow_the_day_are_not_validated():
    study = replace(examples(effect=2), sittings=[("me", str(rating)) for rating in RATINGS])
    validated, validation = validate(TRAINER, study, permutations=99)
    assert validation.spearman > 0.8
    assert (validated, validation.p_value) == (False, 1)
    assert "learned the day" in validation.summary


def test_too_few_tracks_get_no_figures():
    validated, validation = validate(TRAINER, examples(5, RATINGS[:9]), permutations=99)
    assert (validated, validation.spearman, validation.p_value) == (False, None, None)


@pytest.mark.parametrize(
    ("predictions", "skill", "as_good", "expected"),
    [
        (RATINGS, 0.9, 4, True),
        (RATINGS, 0.9, 5, False),
        (RATINGS, 0.2, 0, False),
        (RATINGS + 2, 0.9, 0, False),
    ],
)
def test_the_verdict_needs_significance_and_usefulness(predictions, skill, as_good, expected):
    shuffled = np.array([skill] * as_good + [-0.3] * (499 - as_good))
    folds = np.array_split(np.arange(30), 10)
    assert judge(Evidence(folds, predictions, skill, shuffled), examples())[0] is expected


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
