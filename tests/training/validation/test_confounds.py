"""All features here are simulated."""

import numpy as np
import pytest

from frisson_train.features.quality import SignalQuality
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Targets
from frisson_train.validation.confounds import CONTACT, DAY, MOVEMENT, ORDER, confounding, measures
from rigs.simulated_features import RATINGS, assessed, examples, features, trial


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


def repeated(ratings, plays):
    """Examples from each play's (track, day), in the order of play."""
    trials = [[] for _ in ratings]
    for order, (track, day) in enumerate(plays):
        trials[track].append(trial(order, day))
    targets = Targets(np.array(ratings, float), np.arange(len(ratings)))
    return Examples([], targets, [group[0].sitting for group in trials], trials)


def measures_of(study, artifacts=0):
    qualities = [
        [SignalQuality(np.ones(4), np.ones(4), {}, share, np.zeros(4))] * len(group)
        for share, group in zip(np.resize(artifacts, len(study.trials)), study.trials, strict=True)
    ]
    return measures(study, qualities)


def test_each_measure_of_a_study_with_one_repeat():
    study = repeated([1, 2, 4, 5], [(0, "a"), (1, "a"), (2, "b"), (3, "b"), (0, "b")])
    names, values = zip(*measures_of(study, artifacts=[0.1, 0.2, 0.3, 0.4]), strict=True)
    assert names == (ORDER, ORDER, MOVEMENT, MOVEMENT, DAY)
    position = np.array([(1 / 4 + 5 / 6) / 2, 3 / 4, 1 / 6, 1 / 2])
    # The repeat's second day is rated 1.5 above the mean, and holds one of its two plays.
    expected = [position, abs(position - 0.5), [0.1, 0.2, 0.3, 0.4], [0] * 4, [0.75, 0, 0, 0]]
    np.testing.assert_allclose(values, expected, atol=1e-12)


def test_ratings_that_follow_the_day_of_a_repeat_are_confounded():
    """All are first played on one day, so shuffling within days cannot allow for it."""
    study = repeated(RATINGS, [*((track, "first") for track in range(30)), *enumerate(RATINGS)])
    found = confounding(study, measures_of(study), RATINGS, RATINGS)
    assert (found.suspect, found.inseparable) == (DAY, True)
    assert found.correlations[DAY] == pytest.approx(1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cause_is_suspect_whichever_way_the_ratings_follow_it(sign):
    found = confounding(examples(features()), [(MOVEMENT, sign * RATINGS)], RATINGS, RATINGS)
    assert (found.suspect, found.inseparable) == (MOVEMENT, True)


def test_a_cause_that_changes_only_between_days_is_left_to_the_permutation_test():
    study = examples(features(), days=RATINGS)
    assert confounding(study, [(MOVEMENT, RATINGS)], RATINGS, RATINGS).suspect is None


def test_only_a_sensor_that_failed_has_a_measure_of_contact():
    study = repeated([1, 2, 4], [(0, "a"), (1, "a"), (2, "a")])
    usable = np.array([[1, 0, 1, 1], [1, 1, 1, 1], [1, 0.1, 1, 1]])
    qualities = [[SignalQuality(shares, shares, {}, 0, np.zeros(4))] for shares in usable]
    contact = [values.tolist() for name, values in measures(study, qualities) if name == CONTACT]
    assert contact == [[1, 0, 1]]
