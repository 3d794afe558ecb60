"""All features here are simulated."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.dummy import DummyRegressor
from sklearn.metrics import mean_squared_error
from sklearn.model_selection import cross_val_predict

from frisson_train.validation.model_selection import ModelSelection, inflate_variance
from frisson_train.validation.permutation import null_distribution, p_value
from frisson_train.validation.splits import folds_by_track
from rigs.simulated_features import (
    COMPOSITE,
    RATINGS,
    RIDGE,
    Echo,
    echoed,
    examples,
    features,
    search_space,
)


def test_neither_a_prediction_nor_the_choice_of_method_owes_anything_to_its_own_fold():
    folds, tracks = folds_by_track(np.arange(30)), np.arange(30)
    kept, *others = folds[0].held_out
    sets = [features(0.15 * n * RATINGS, seed=n, width=168) for n in range(3)]

    def selection(ratings):
        studies = [examples(windows, ratings) for windows in sets]
        return ModelSelection(search_space([COMPOSITE] * 3), studies, folds, tracks).select(
            quick_only=True
        )

    before, ratings = selection(RATINGS), RATINGS.copy()
    ratings[folds[0].held_out] = 100
    for windows in sets:
        windows[others] *= 1000
    after = selection(ratings)
    assert after.choices[0] == before.choices[0]
    assert after.nested[kept] == pytest.approx(before.nested[kept], abs=1e-12)
    assert after.nested[folds[1].held_out] != pytest.approx(before.nested[folds[1].held_out])


def test_the_p_value_pays_for_the_choice_among_methods():
    """The luckiest of thirty sets of noise passes on its own, and not as one of thirty."""
    noises = [features(seed=seed) for seed in range(30, 60)]
    folds, tracks = folds_by_track(np.arange(30)), np.arange(30)

    def model_selection(sets):
        return ModelSelection(
            search_space([RIDGE] * len(sets)), [examples(s) for s in sets], folds, tracks
        )

    def p_of(sets):
        selector = model_selection(sets)
        return p_value(
            max(map(selector.selection_score, selector.candidates)), null_distribution(selector, 99)
        )

    everything = model_selection(noises)
    luckiest = max(everything.candidates, key=everything.selection_score).members[0]
    assert p_of([noises[luckiest]]) <= 0.05 < p_of(noises)


def test_an_inflated_null_keeps_false_alarms_within_their_level():
    """A nearest-mean classifier on noise, where the plain shuffles are too easily impressed."""
    random, alarms = np.random.default_rng(0), []
    classes = np.arange(40.0) % 2
    shuffles = np.array([random.permutation(classes) for _ in range(499)])
    folds = folds_by_track(np.arange(40))
    for _ in range(1500):
        points, guesses = random.normal(size=(40, 30)), np.zeros(40)
        for train, held_out in folds:
            means = [points[train][classes[train] == c].mean(axis=0) for c in (0, 1)]
            guesses[held_out] = cdist(points[held_out], means).argmin(axis=1)
        plain, observed = (shuffles == guesses).mean(axis=1), np.mean(classes == guesses)
        alarms.append(
            [p_value(observed, null) <= 0.01 for null in (plain, inflate_variance(plain))]
        )
    plain_rate, widened_rate = np.mean(alarms, axis=0)
    assert widened_rate <= 0.01 < plain_rate


def selector_of(trainers, predictions, days=None, ratings=RATINGS):
    studies = [examples(echoed(values), ratings, days) for values in predictions]
    tracks = np.arange(len(ratings))
    return ModelSelection(search_space(trainers), studies, folds_by_track(tracks), tracks)


def null_of(selector):
    shuffles = selector.runs.shuffled(selector.targets, np.random.default_rng(0), 99)
    return selector.best_scores(shuffles)


NOISE = np.random.default_rng(1).uniform(1, 5, (2, 30))


def test_the_null_of_a_method_that_is_not_refitted_has_twice_the_variance():
    refitted, fixed = (
        null_of(selector_of([Echo(quick_to_fit)], NOISE[:1])) for quick_to_fit in (True, False)
    )
    assert fixed.mean() == pytest.approx(refitted.mean())
    assert fixed.var() == pytest.approx(2 * refitted.var())


@pytest.mark.parametrize(("tracks", "margin"), [(30, 0.1), (120, 0.05)])
def test_all_but_the_preferred_candidate_pay_a_margin(tracks, margin):
    ratings, predicted = np.resize(RATINGS, tracks), np.resize(NOISE[0], tracks)
    selector = selector_of([Echo()] * 2, [predicted] * 2, ratings=ratings)
    means = cross_val_predict(DummyRegressor(), ratings[:, None], ratings, cv=selector.folds)
    r2 = 1 - mean_squared_error(ratings, predicted) / mean_squared_error(ratings, means)
    assert list(map(selector.selection_score, selector.candidates)) == pytest.approx(
        [r2, r2 - margin]
    )


def test_each_shuffle_counts_its_best_candidate():
    first, second = (null_of(selector_of([Echo()], [values])) for values in NOISE)
    both = null_of(selector_of([Echo()] * 2, NOISE))
    assert both == pytest.approx(np.maximum(first, second - 0.1))
    assert 0 < np.count_nonzero(both > first) < 99


def test_ratings_are_shuffled_only_within_their_day():
    null = null_of(selector_of([Echo()], [RATINGS], days=RATINGS))
    assert null.tolist() == [1] * 99


def test_the_p_value_counts_the_truth_and_its_ties():
    null = np.array([0.1, 0.2, 0.2, 0.5])
    assert [p_value(observed, null) for observed in (0.6, 0.3, 0.2, 0)] == [0.2, 0.4, 0.8, 1]


def test_the_permutation_test_stops_early_only_where_all_its_shuffles_would_agree():
    stops = set()
    for effect in np.linspace(-0.4, 0.7, 23):
        selector = selector_of([Echo()], [effect * RATINGS + (1 - effect) * NOISE[0]])
        observed = selector.selection_score(selector.candidates[0])
        null = null_distribution(selector, 499)
        more = selector.runs.shuffled(selector.targets, np.random.default_rng(1), 499 - len(null))
        whole = np.concatenate([null, selector.best_scores(more)]) if more else null
        passed = p_value(observed, null) <= 0.01
        assert passed == (p_value(observed, whole) <= 0.01)
        stops.add((len(null), passed))
    assert stops >= {(24, False), (124, True), (499, True)}


def test_only_the_default_is_shuffled_on_once_no_candidate_can_reach_the_truth():
    default, other = Echo(), Echo()
    assert len(null_distribution(selector_of([default, other], [RATINGS, NOISE[0]]), 499)) == 124
    # Each of ten folds is fitted once, with three inner folds, and then once for each shuffle.
    assert [len(each.targets_given) // 10 - 4 for each in (default, other)] == [124, 24]


def test_a_large_study_is_not_refitted_for_each_shuffle():
    trainer, ratings = Echo(), np.random.default_rng(0).integers(1, 6, 201).astype(float)
    assert len(null_of(selector_of([trainer], [ratings], ratings=ratings))) == 99
    assert len(trainer.targets_given) == 10


def test_a_fold_selects_without_its_own_tracks():
    """The second candidate is the better one only on the first fold's held-out tracks."""
    held_out = folds_by_track(np.arange(30))[0].held_out
    ratings = RATINGS.copy()
    ratings[held_out] = 5
    first = ratings.copy()
    first[held_out] = 1
    selector = selector_of([Echo()] * 2, [first, ratings], ratings=ratings)
    selection = selector.select(quick_only=True)
    assert [candidate.label for candidate in selection.choices] == ["0"] + ["1"] * 9
    assert (selection.chosen.label, selection.nested[held_out, 0].tolist()) == ("1", [1, 1, 1])


def test_a_slow_candidate_is_passed_over_for_the_running_score():
    studies, tracks = [examples(echoed(values)) for values in (NOISE[0], RATINGS)], np.arange(30)
    space = search_space([Echo()] * 2, slow=[1])
    selector = ModelSelection(space, studies, folds_by_track(tracks), tracks)
    assert [selector.select(quick_only).chosen.label for quick_only in (True, False)] == ["0", "1"]


def test_the_learning_curve_trains_on_growing_parts_of_each_fold():
    trainer = Echo()
    selector = selector_of([trainer], [RATINGS])
    sizes = [size for size, _ in selector.learning_curve(selector.candidates[0])]
    assert sizes == [len(given.values) for given in trainer.targets_given[-4:]] == [8, 14, 19, 27]
