"""All features here are simulated."""

import numpy as np
import pytest

from frisson_train.features.quality import SignalQuality
from frisson_train.validation.confounds import (
    CONTACT,
    MOVEMENT,
    NEIGHBOURS,
    ORDER,
    confounding,
    measures,
)
from rigs.simulated_features import RATINGS, assessed, examples, features


@pytest.mark.parametrize("scatter", [0, 0.6, 1.2])
@pytest.mark.parametrize("cause", ["rising", "rising and falling", "each day", "movement"])
def test_ratings_that_only_follow_the_order_or_movement_are_not_validated(cause, scatter):
    for seed in range(4):
        random, steps = np.random.default_rng(seed), np.linspace(0, 1, 30)
        drift = {
            "rising": steps,
            "rising and falling": np.sin(np.pi * steps),
            "each day": np.arange(30) % 10 / 9,
            "movement": random.permutation(steps),
        }[cause]
        ratings = (1 + 4 * drift + random.normal(0, scatter, 30)).round().clip(1, 5)
        model = assessed(
            features(6 * drift, seed),
            ratings=ratings,
            days=np.arange(30) // 10 if cause == "each day" else None,
            # The EEG knows the movement better than its measure does.
            movement=drift + random.normal(0, 0.1, 30) if cause == "movement" else None,
        ).quick
        assert model.doubt
        if not scatter:
            assert model.validation.spearman > 0.8
            assert (MOVEMENT if cause == "movement" else ORDER) in model.validation.summary


def test_a_real_effect_survives_a_mild_trend_and_is_reported_by_day():
    ratings = (np.arange(30) * 2 % 5 + np.linspace(-0.5, 2.5, 30)).round().clip(1, 5)
    model = assessed(features(ratings), ratings=ratings, days=np.arange(30) % 3).quick
    assert (model.doubt, model.confounding.suspect) == (None, ORDER)
    (by_day,) = model.validation.other_splits
    assert (by_day.split, by_day.folds, by_day.spearman > 0.8) == ("day", 3, True)


def test_each_measure_of_a_small_study():
    study = examples([0] * 5, np.array([1.0, 3, 1, 2, 6]), days="aabbb")
    artifacts = [0.1, 0.2, 0.3, 0.4, 0.5]
    qualities = [SignalQuality(np.ones(4), np.ones(4), {}, a, np.zeros(4)) for a in artifacts]
    names, values = zip(*measures(study, qualities), strict=True)
    assert names == (ORDER, ORDER, MOVEMENT, MOVEMENT, NEIGHBOURS, NEIGHBOURS)
    position = np.array([1 / 4, 3 / 4, 1 / 6, 1 / 2, 5 / 6])
    neighbours = [1, -1, -1, 0.5, -1], [1, -1, 1, 0.5, -1.5]
    expected = [position, abs(position - 0.5), artifacts, [0] * 5, *neighbours]
    np.testing.assert_allclose(values, expected, atol=1e-12)


def test_predictions_that_only_repeat_the_neighbours_ratings_add_nothing():
    ratings = np.random.default_rng(1).integers(1, 6, 15).repeat(4).astype(float)
    study = examples(ratings, ratings)
    causes = measures(study, [SignalQuality(np.ones(4), np.ones(4), {}, 0, np.zeros(4))] * 60)
    neighbours = next(values for name, values in causes if name == NEIGHBOURS)
    borrowed, own = (confounding(study, causes, guess, ratings) for guess in (neighbours, ratings))
    assert (borrowed.suspect, borrowed.inseparable) == (NEIGHBOURS, False)
    assert own.p_value < 0.001 < 0.1 < borrowed.p_value


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cause_is_suspect_whichever_way_the_ratings_follow_it(sign):
    found = confounding(examples(features()), [(MOVEMENT, sign * RATINGS)], RATINGS, RATINGS)
    assert (found.suspect, found.inseparable) == (MOVEMENT, True)


def test_a_cause_that_changes_only_between_days_is_left_to_the_permutation_test():
    study = examples(features(), days=RATINGS)
    assert confounding(study, [(MOVEMENT, RATINGS)], RATINGS, RATINGS).suspect is None


def test_only_a_sensor_that_failed_has_a_measure_of_contact():
    study = examples([0] * 3, np.array([1.0, 2, 4]))
    usable = np.array([[1, 0, 1, 1], [1, 1, 1, 1], [1, 0.1, 1, 1]])
    qualities = [SignalQuality(shares, shares, {}, 0, np.zeros(4)) for shares in usable]
    contact = [values.tolist() for name, values in measures(study, qualities) if name == CONTACT]
    assert contact == [[1, 0, 1]]
