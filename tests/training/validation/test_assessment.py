"""All features here are simulated."""

import numpy as np
import pytest

from frisson_train.validation.assessment import Assessment
from frisson_train.validation.criteria import Doubt
from rigs.simulated_features import COMPOSITE, RATINGS, Echo, assessed, echoed, features


def test_an_effect_is_validated_and_track_signatures_alone_are_not():
    model = assessed(features(RATINGS, width=168), trainer=COMPOSITE).quick
    assert (model.doubt, model.validation.p_value) == (None, 0.01)
    assert model.validation.nrmse < model.validation.baseline_nrmse
    for seed in range(2):
        model = assessed(features(seed=seed, width=168), trainer=COMPOSITE).quick
        assert model.doubt
        assert model.validation.p_value > 0.01


def test_which_candidates_become_the_quick_and_the_slow_model():
    nothing, weak, strong = (features(effect * RATINGS, seed=1) for effect in (0, 0.45, 3))

    def roles(*sets, slow=()):
        result = assessed(*sets, slow=slow)
        assert result.quick.doubt is None
        return result.quick.candidate.label, result.slow and result.slow.candidate.label

    assert roles(nothing, strong) == ("1", None)
    assert roles(strong, 1.01 * strong) == ("0", None)
    assert roles(weak, strong, slow=[1]) == ("0", "1")
    assert roles(nothing, strong, slow=[1]) == ("1", None)
    patchy = [None if n % 3 else windows for n, windows in enumerate(strong)]
    assert [candidate.label for candidate in assessed(weak, patchy).left_out] == ["1"]


def test_ratings_that_only_follow_the_day_are_not_validated():
    model = assessed(features(2 * RATINGS), days=RATINGS).quick
    assert model.validation.spearman > 0.8
    assert (model.doubt, model.validation.p_value) == (Doubt.DAY, 1)
    assert "learned the day" in model.validation.summary
    random = np.random.default_rng(0)
    for seed in range(5):
        ratings = (RATINGS + random.integers(-1, 2, 30)).clip(1, 5)
        assert assessed(features(2 * RATINGS, seed), ratings=ratings, days=RATINGS).quick.doubt


def test_too_few_tracks_get_no_metrics():
    model = assessed(features(5 * RATINGS[:9], count=9), ratings=RATINGS[:9]).quick
    assert (model.doubt, model.validation.spearman, model.validation.p_value) == (
        Doubt.TOO_FEW,
        None,
        None,
    )


def test_the_fallback_is_validated_only_with_the_quick_model():
    for quick, doubt in ((RATINGS, None), (6 - RATINGS, Doubt.USELESS)):
        result = assessed(echoed(quick), echoed(RATINGS), trainer=Echo(), fallback=True)
        assert (result.quick.doubt, bool(result.fallback.doubt)) == (doubt, bool(doubt))
        assert result.fallback.validation.spearman == 1


def test_the_stated_p_value_is_the_worse_of_the_shuffles_and_the_confounds():
    drift = np.linspace(1, 5, 30)
    model = assessed(echoed(drift), ratings=drift.round(), trainer=Echo()).quick
    assert model.validation.p_value == round(model.confounding.p_value, 6) > 0.01


@pytest.mark.parametrize(("unscored", "left_out"), [(0, []), (9, ["1"])])
def test_a_candidate_that_can_score_no_track_of_one_class_is_left_out(unscored, left_out):
    labels, whole = np.array([0.0] * 9 + [1]), features(count=10)
    patchy = [None if row == unscored else play for row, play in enumerate(whole)]
    result = assessed(whole, patchy, ratings=labels, classes=("open", "closed"))
    assert [candidate.label for candidate in result.left_out] == left_out


def test_a_doubt_about_the_whole_fit_reaches_all_its_models():
    model = assessed(echoed(RATINGS), trainer=Echo()).quick
    result = Assessment(model, slow=model, fallback=model).doubted(Doubt.PAPER)
    assert model.doubt is None
    for doubted in (result.quick, result.slow, result.fallback):
        assert doubted.doubt is Doubt.PAPER
        assert doubted.validation.summary.startswith("Not validated")
