"""All features here are simulated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_t, pearsonr, spearmanr
from sklearn.linear_model import Ridge
from sklearn.metrics import (
    balanced_accuracy_score,
    brier_score_loss,
    r2_score,
    root_mean_squared_error,
)
from sklearn.utils.class_weight import compute_sample_weight

from frisson.bundle import Figures
from frisson.eeg.layout import MUSE
from frisson.errors import FrissonError
from frisson_train.algorithms.bayesian_ridge import averaged_ridge
from frisson_train.algorithms.folds import tuning_folds
from frisson_train.features.extraction import Extracted, PlayFeatures
from frisson_train.features.quality import SignalQuality
from frisson_train.methods import composite, power
from frisson_train.methods.base import TrainerSpec
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Targets
from frisson_train.study.trials import Trial
from frisson_train.validation import metrics
from frisson_train.validation.assessment import assess
from frisson_train.validation.bootstrap import metrics_for
from frisson_train.validation.calibration import calibrate
from frisson_train.validation.candidates import Candidate, SearchSpace
from frisson_train.validation.confounds import MOVEMENT, ORDER, Confounding, partial_correlation
from frisson_train.validation.criteria import Doubt, doubt_about
from frisson_train.validation.held_out import cross_validate
from frisson_train.validation.model_selection import ModelSelection, inflate_variance, p_value
from frisson_train.validation.splits import (
    folds_by_track,
    folds_for,
    permutation_within,
    selection_folds,
)

SPEC = TrainerSpec(MUSE, [120])
COMPOSITE, RIDGE = (
    composite.Trainer(SPEC),
    power.Trainer(replace(SPEC, options={"prior": "plain"})),
)
RATINGS = np.random.default_rng(5).permutation(np.arange(30) % 5 + 1.0)


def trial(order, day="", listener="me"):
    return Trial("", Path(), 0, 120, "track", "", None, "", listener, str(day), order=order)


def features(effect=0.0, seed=0, width=32, count=30):
    """Each track has a signature that its windows share, as real overlapping windows do."""
    random = np.random.default_rng(seed)
    windows = random.normal(size=(count, 1, width)) + random.normal(0, 0.05, (count, 5, width))
    windows[:, :, 4:12] += np.reshape(effect, (-1, 1, 1))
    return windows


def examples(plays, ratings=RATINGS, days=None):
    trials = [[trial(n, "" if days is None else days[n])] for n in range(len(ratings))]
    targets, sittings = Targets(ratings, np.arange(len(ratings))), [t.sitting for (t,) in trials]
    return Examples([[each] for each in plays], targets, sittings, trials)


def field(trainers, slow=()):
    candidates = [
        Candidate(str(n), "", (n,), 20, n not in slow, preferred=not n)
        for n in range(len(trainers))
    ]
    return SearchSpace(list(trainers), candidates)


def assessed(*sets, ratings=RATINGS, days=None, movement=None, trainer=RIDGE, slow=()):
    """One candidate for each set of features."""
    movement = np.zeros(len(ratings)) if movement is None else movement
    heard = [
        PlayFeatures(list(its), SignalQuality(np.ones(4), np.ones(4), {}, 0, np.full(4, moved)))
        for moved, *its in zip(movement, *sets, strict=True)
    ]
    extracted = Extracted(examples(heard, ratings, days), [])
    return assess(field([trainer] * len(sets), slow), extracted, "track", permutations=99)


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
    study = Examples([], Targets(tracks, tracks), [its[0].sitting for its in trials], trials)
    by_track, others = folds_by_track(tracks), {"day": [], "listener": []}
    assert sorted(np.concatenate([fold.held_out for fold in by_track])) == list(range(len(rows)))
    for split in others:
        try:
            others[split] = folds_for(split, study)
        except FrissonError as error:
            assert f"two {split}s" in str(error)  # noqa: PT017
    groups = np.array([ord(listener) for _, listener, _ in rows])
    inner = (*tuning_folds(tracks, groups, 3), *selection_folds(tracks, groups))
    for seen, held_out in (*by_track, *others["day"], *others["listener"], *inner):
        assert not set(tracks[seen]) & set(tracks[held_out])
    for seen, held_out in others["listener"]:
        assert not set(groups[seen]) & set(groups[held_out])
    for seen, held_out in others["day"]:
        trained_on = {each.sitting for row in seen for each in trials[row]}
        assert not trained_on & {study.sittings[row] for row in held_out}


@given(st.lists(st.integers(0, 3), max_size=40), st.integers(0, 99))
def test_a_permutation_stays_within_each_sitting(sittings, seed):
    order = permutation_within(sittings, np.random.default_rng(seed))
    assert sorted(order) == list(range(len(sittings)))
    assert [sittings[row] for row in order] == sittings


def test_neither_a_prediction_nor_the_choice_of_method_owes_anything_to_its_own_fold():
    folds, tracks = folds_by_track(np.arange(30)), np.arange(30)
    kept, *others = folds[0].held_out
    sets = [features(0.15 * n * RATINGS, seed=n, width=168) for n in range(3)]

    def outcome(ratings):
        studies = [examples(each, ratings) for each in sets]
        return ModelSelection(field([COMPOSITE] * 3), studies, folds, tracks).select(
            quick_only=True
        )

    before, ratings = outcome(RATINGS), RATINGS.copy()
    ratings[folds[0].held_out] = 100
    for each in sets:
        each[others] *= 1000
    after = outcome(ratings)
    assert after.choices[0] == before.choices[0]
    assert after.nested[kept] == pytest.approx(before.nested[kept], abs=1e-12)
    assert after.nested[folds[1].held_out] != pytest.approx(before.nested[folds[1].held_out])


def test_an_encoder_never_sees_its_held_out_tracks():
    class Spy(composite.Trainer):
        def encoder(self, extracted):
            seen.append({id(each) for each in extracted})
            return np.asarray

    seen, study = [], examples(features(width=168))
    folds = folds_by_track(study.targets.tracks)
    cross_validate(Spy(SPEC), study, folds)
    assert seen == [{id(study.plays[row][0]) for row in fold.train} for fold in folds]


def test_the_p_value_pays_for_the_choice_among_methods():
    """The luckiest of sixty sets of noise passes on its own, and not as one of sixty."""
    noises = [features(seed=seed) for seed in range(60)]
    folds, tracks = folds_by_track(np.arange(30)), np.arange(30)

    def model_selection(sets):
        return ModelSelection(
            field([RIDGE] * len(sets)), [examples(s) for s in sets], folds, tracks
        )

    def p_of(sets):
        its = model_selection(sets)
        return p_value(max(map(its.selection_score, its.candidates)), its.null_distribution(99))

    everything = model_selection(noises)
    luckiest = max(everything.candidates, key=everything.selection_score).members[0]
    assert p_of([noises[luckiest]]) <= 0.05 < p_of(noises)


def test_widened_shuffles_keep_false_alarms_within_their_level():
    """A nearest-mean classifier on noise, where the plain shuffles are too easily impressed."""
    random, alarms = np.random.default_rng(0), []
    classes = np.arange(40.0) % 2
    shuffles = np.array([random.permutation(classes) for _ in range(499)])
    folds = folds_by_track(np.arange(40))
    for _ in range(1500):
        points, guesses = random.normal(size=(40, 30)), np.zeros(40)
        for seen, held_out in folds:
            means = [points[seen][classes[seen] == c].mean(axis=0) for c in (0, 1)]
            guesses[held_out] = cdist(points[held_out], means).argmin(axis=1)
        plain, observed = (shuffles == guesses).mean(axis=1), np.mean(classes == guesses)
        alarms.append(
            [
                p_value(observed, null_distribution) <= 0.01
                for null_distribution in (plain, inflate_variance(plain))
            ]
        )
    plain_rate, widened_rate = np.mean(alarms, axis=0)
    assert widened_rate <= 0.01 < plain_rate


def test_an_effect_is_validated_and_track_signatures_alone_are_not():
    role = assessed(features(RATINGS, width=168), trainer=COMPOSITE).quick
    assert (role.doubt, role.validation.p_value) == (None, 0.01)
    assert role.validation.nrmse < role.validation.baseline_nrmse
    for seed in range(2):
        role = assessed(features(seed=seed, width=168), trainer=COMPOSITE).quick
        assert role.doubt
        assert role.validation.p_value > 0.01


def test_the_roles():
    nothing, weak, strong = (features(effect * RATINGS, seed=1) for effect in (0, 0.45, 3))

    def roles(*sets, slow=()):
        result = assessed(*sets, slow=slow)
        assert result.quick.doubt is None
        return result.quick.candidate.label, result.slow and result.slow.candidate.label

    assert roles(nothing, strong) == ("1", None)
    assert roles(strong, 1.01 * strong) == ("0", None)
    assert roles(weak, strong, slow=[1]) == ("0", "1")
    assert roles(nothing, strong, slow=[1]) == ("1", None)
    patchy = [None if n % 3 else each for n, each in enumerate(strong)]
    assert [each.label for each in assessed(weak, patchy).left_out] == ["1"]


def test_ratings_that_only_follow_the_day_are_not_validated():
    role = assessed(features(2 * RATINGS), days=RATINGS).quick
    assert role.validation.spearman > 0.8
    assert (role.doubt, role.validation.p_value) == (Doubt.DAY, 1)
    assert "learned the day" in role.validation.summary
    random = np.random.default_rng(0)
    for seed in range(5):
        ratings = (RATINGS + random.integers(-1, 2, 30)).clip(1, 5)
        assert assessed(features(2 * RATINGS, seed), ratings=ratings, days=RATINGS).quick.doubt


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
        role = assessed(
            features(6 * drift, seed),
            ratings=ratings,
            days=np.arange(30) // 10 if cause == "each day" else None,
            # The EEG knows the movement better than its measure does.
            movement=drift + random.normal(0, 0.1, 30) if cause == "movement" else None,
        ).quick
        assert role.doubt
        if not scatter:
            assert role.validation.spearman > 0.8
            assert (MOVEMENT if cause == "movement" else ORDER) in role.validation.summary


def test_a_real_effect_survives_a_mild_trend_and_is_reported_by_day():
    ratings = (np.arange(30) * 2 % 5 + np.linspace(-0.5, 2.5, 30)).round().clip(1, 5)
    role = assessed(features(ratings), ratings=ratings, days=np.arange(30) % 3).quick
    assert (role.doubt, role.confounding.suspect) == (None, ORDER)
    (by_day,) = role.validation.other_splits
    assert (by_day.split, by_day.folds, by_day.spearman > 0.8) == ("day", 3, True)


def test_too_few_tracks_get_no_figures():
    role = assessed(features(5 * RATINGS[:9], count=9), ratings=RATINGS[:9]).quick
    assert (role.doubt, role.validation.spearman, role.validation.p_value) == (
        Doubt.TOO_FEW,
        None,
        None,
    )


@pytest.mark.parametrize(
    ("spearman", "nrmse", "p", "by_day", "expected"),
    [
        (0.9, 0.1, 0.01, 0.5, None),
        (0.9, 0.1, 0.012, 0.5, Doubt.CHANCE),
        (0.2, 0.1, 0.002, 0.5, Doubt.USELESS),
        (0.9, 0.5, 0.002, 0.5, Doubt.USELESS),
        (0.9, 0.1, 0.002, -0.1, Doubt.NEW_DAYS),
    ],
)
def test_the_verdict_needs_significance_and_usefulness(spearman, nrmse, p, by_day, expected):
    figures = Figures(spearman=spearman, nrmse=nrmse, baseline_nrmse=0.36)
    others = [Figures(spearman=by_day, split="day", folds=3)]
    assert doubt_about(figures, p, others, Confounding({}), examples(features())) is expected


def test_a_figures_interval_agrees_with_fishers():
    random, tracks = np.random.default_rng(0), np.arange(400)
    rated = random.normal(size=400)
    predicted = rated + random.normal(size=400)
    figures = metrics_for(
        predicted[:, None], Targets(rated, tracks), "track", folds_by_track(tracks), tracks
    )
    fisher = np.tanh(np.arctanh(figures.spearman) + np.array([-1.96, 1.96]) * np.sqrt(1.06 / 397))
    assert figures.intervals["spearman"] == pytest.approx(fisher, abs=0.015)


def test_intervals_and_thresholds_hold_on_new_tracks():
    def tracks(count, noise):
        ratings = random.integers(1, 6, count).astype(float)
        scores = ratings[:, None] + random.normal(0, noise, (count, 1))
        return scores + random.normal(0, 0.2, (count, 10)), ratings

    random, covered, wrong, caught = np.random.default_rng(0), [], [], []
    folds, hours = folds_by_track(np.arange(30)), np.full(30, 4 / 60)
    for _ in range(60):
        calibration = calibrate(*tracks(30, 0.5), hours, folds)
        scores, ratings = tracks(300, 0.5)
        covered.append(np.mean(np.abs(scores - ratings[:, None]) <= calibration.margin))
        skipped = scores.min(axis=1) < calibration.skip_below
        wrong.append(np.count_nonzero(skipped & (ratings >= 3)) / 20)
        caught.append(skipped[ratings < 3].mean())
    assert np.mean(covered) == pytest.approx(0.8, abs=0.04)
    assert (np.mean(wrong) <= 0.5, np.mean(caught) > 0.6) == (True, True)
    useless = calibrate(3 + random.normal(0, 0.5, (30, 10)), RATINGS, hours, folds)
    assert (useless.skip_below, useless.wrong_skips_per_hour) == (None, None)


def test_averaged_ridge_agrees_with_scikit_learn_and_the_marginal_likelihood():
    random = np.random.default_rng(0)
    inputs, targets = random.normal(size=(12, 20)), random.normal(size=(12, 3))
    inputs, targets = inputs - inputs.mean(axis=0), targets - targets.mean(axis=0)
    priors, penalties = [np.ones(20), random.uniform(0.01, 1, 20)], np.array([0.1, 3.0])
    ours = averaged_ridge(inputs, targets[..., None], priors, penalties)[..., 0]
    free = np.linalg.svd(np.ones((12, 1)))[0][:, 1:]
    for version, target in enumerate(targets.T):
        fits, evidence = [], []
        for prior, penalty in ((prior, penalty) for prior in priors for penalty in penalties):
            scaled = inputs * np.sqrt(prior)
            alpha = penalty * np.square(scaled).sum() / 11
            fits.append(Ridge(alpha).fit(scaled, target).coef_ * np.sqrt(prior))
            # A Student's t with next to no freedom is a Gaussian of unknown scale.
            shape = free.T @ scaled @ scaled.T @ free / alpha + np.eye(11)
            evidence.append(multivariate_t(shape=shape, df=1e-9).pdf(free.T @ target))
        assert ours[:, version] == pytest.approx(np.average(fits, 0, evidence), abs=1e-7)


def test_metrics_agree_with_scipy_and_scikit_learn():
    random = np.random.default_rng(0)
    predicted, actual = random.integers(1, 6, 28).astype(float), RATINGS[:28]
    assert metrics.spearman(predicted, actual) == pytest.approx(spearmanr(predicted, actual)[0])
    assert 4 * metrics.nrmse(predicted, actual) == pytest.approx(
        root_mean_squared_error(actual, predicted)
    )
    assert metrics.balanced_accuracy(predicted, actual) == pytest.approx(
        balanced_accuracy_score(actual, predicted)
    )
    assert metrics.spearman(np.ones(28), actual) == 0
    assert metrics.skill_score(predicted[:, None], actual) == pytest.approx(
        r2_score(actual, predicted)
    )
    odds, liked = random.random(28), (actual > 3) * 1.0
    brier = brier_score_loss(liked, odds, sample_weight=compute_sample_weight("balanced", liked))
    assert metrics.skill_score(np.c_[1 - odds, odds], liked) == pytest.approx(1 - brier / 0.25)
    plain = pearsonr(predicted, actual, alternative="greater")
    assert partial_correlation(predicted, actual, np.ones((28, 1))) == pytest.approx(tuple(plain))
