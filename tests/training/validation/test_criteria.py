"""All features here are simulated."""

import numpy as np
import pytest

from frisson.bundle import Figures
from frisson_train.validation.confounds import MOVEMENT, Confounding
from frisson_train.validation.criteria import CAUSES, NEW_DAY, Doubt, Evidence, Outcome
from rigs.simulated_features import RATINGS, examples

GOOD = Figures(spearman=0.9, nrmse=0.1, baseline_nrmse=0.36)
CLEAR = Confounding({}, p_value=0.001)
THREE_DAYS = np.arange(30) // 10


def evidence(metrics=GOOD, p=0.002, by_day=None, confounding=CLEAR, days=None, ratings=RATINGS):
    others = (
        [] if by_day is None else [GOOD.model_copy(update={"spearman": by_day, "split": "day"})]
    )
    return Evidence(metrics, others, p, confounding, examples(ratings, ratings, days))


def unmade(found):
    return [check.name for check in found.checks() if check.outcome is Outcome.NOT_MADE]


@pytest.mark.parametrize(
    ("spearman", "nrmse", "p", "by_day", "expected"),
    [
        (0.9, 0.1, 0.01, 0.15, None),
        (0.9, 0.1, 0.012, 0.5, Doubt.CHANCE),
        (0.2, 0.1, 0.002, 0.5, Doubt.WEAK),
        (0.4, 0.5, 0.004, 0.5, Doubt.WEAK),
        (0.2, 0.1, 0.04, 0.5, Doubt.CHANCE),
        (0.2, 0.1, 0.06, 0.5, Doubt.USELESS),
        (-0.1, 0.5, 0.002, 0.5, Doubt.USELESS),
        (0.9, 0.1, 0.002, 0.14, Doubt.NEW_DAYS),
    ],
)
def test_validation_needs_significance_and_strength(spearman, nrmse, p, by_day, expected):
    measured = Figures(spearman=spearman, nrmse=nrmse, baseline_nrmse=0.36)
    found = evidence(measured, p, by_day, days=THREE_DAYS)
    assert (found.doubt(), unmade(found)) == (expected, [])
    assert any(check.outcome is Outcome.FAILED for check in found.checks()) == bool(expected)
    assert ("real but weak" in found.summary(30)) == (expected is Doubt.WEAK)


@pytest.mark.parametrize(
    ("suspect", "inseparable", "p", "expected"),
    [
        (MOVEMENT, False, 0.01, None),
        (MOVEMENT, False, 0.012, Doubt.CONFOUNDED),
        (MOVEMENT, True, 0.001, Doubt.CONFOUNDED),
        (None, False, 0.012, Doubt.CHANCE),
    ],
)
def test_a_confound_must_be_separable_and_leave_an_effect(suspect, inseparable, p, expected):
    assert evidence(confounding=Confounding({}, suspect, inseparable, p)).doubt() is expected


@pytest.mark.parametrize(("accuracy", "expected"), [(0.6, None), (0.59, Doubt.WEAK)])
def test_a_classifier_must_be_a_tenth_above_chance(accuracy, expected):
    assert evidence(Figures(balanced_accuracy=accuracy, baseline_accuracy=0.5)).doubt() is expected


@pytest.mark.parametrize(("liked", "expected"), [(2, Doubt.DAY), (3, None)])
def test_there_must_be_a_hundred_different_shuffles(liked, expected):
    """Two likes among ten tracks can be placed in 45 ways, and three in 120."""
    assert evidence(ratings=np.where(np.arange(10) < liked, 5.0, 1)).doubt() is expected


@pytest.mark.parametrize(("on_the_second", "expected"), [(7, None), (8, Doubt.NEW_DAYS)])
def test_a_second_day_counts_once_it_has_eight_plays(on_the_second, expected):
    found = evidence(by_day=0, days=np.arange(30) < on_the_second)
    assert (found.doubt(), unmade(found)) == (expected, [] if expected else [NEW_DAY])


@pytest.mark.parametrize(
    ("found", "name", "words"),
    [
        (evidence(), NEW_DAY, "only one day"),
        (evidence(days=THREE_DAYS), NEW_DAY, "too few tracks of their own"),
        (evidence(by_day=1, days=THREE_DAYS, confounding=Confounding({})), CAUSES, "not about"),
    ],
)
def test_a_check_that_cannot_be_made_is_named_in_the_summary(found, name, words):
    assert unmade(found) == [name]
    assert words in found.summary(30).partition(f"Not checked for {name}")[2]
