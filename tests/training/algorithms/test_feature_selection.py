import importlib
from functools import partial
from inspect import isfunction
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from frisson_train.algorithms.distance_correlation import TargetDependence
from frisson_train.algorithms.feature_selection import FeatureSelector, select_features


def by_definition(points, target):
    """Distance correlation from the double-centred distance matrices (Székely et al.)."""
    a, b = (
        d - d.mean(0) - d.mean(1)[:, None] + d.mean()
        for d in (cdist(points, points), cdist(target, target))
    )
    scale = np.sqrt((a * a).sum() * (b * b).sum())
    return np.sqrt(max((a * b).sum(), 0) / scale) if scale else 0


def uncompiled(*arguments, **_):
    """Stands in for a decorator of Numba's, with or without its arguments."""
    return arguments[0] if arguments and isfunction(arguments[0]) else lambda function: function


@pytest.fixture(params=["definition", pytest.param("dcor", marks=pytest.mark.slow)], scope="module")
def reference(request):
    if request.param == "definition":
        return by_definition
    # On import, dcor would compile its fast methods for half a minute. The naive one is NumPy's.
    with patch.multiple("numba", njit=uncompiled, guvectorize=uncompiled):
        return partial(importlib.import_module("dcor").distance_correlation, method="naive")


@given(st.integers(0, 2**32 - 1), st.integers(4, 40), st.booleans())
def test_distance_correlation_agrees_with_a_reference(reference, seed, count, categorical):
    random = np.random.default_rng(seed)
    features = random.normal(5, 3, (count, 4)).round(1)
    codes = random.integers(0, 4, count)
    target = np.array([1, 2, 2.5, 5])[codes]
    theirs = np.eye(4)[codes] if categorical else target[:, None]
    dependence = TargetDependence(target, categorical)

    def oracle(points):
        return reference(points, theirs)

    singly = [oracle(column[:, None]) for column in features.T]
    assert dependence.of_columns(features) == pytest.approx(singly, abs=1e-6)
    assert dependence.of_distances(cdist(features, features)) == pytest.approx(oracle(features))


def test_selection_is_the_papers_walk_down_the_ranking(reference):
    random = np.random.default_rng(0)
    features = random.normal(size=(60, 25)) * random.uniform(0.01, 100, 25)
    scaled = (features - features.mean(axis=0)) / features.std(axis=0)
    target = scaled[:, 3] + np.tanh(2 * scaled[:, 17])

    def correlation(columns):
        return reference(scaled[:, columns], target[:, None])

    expected = []
    for column in sorted(range(25), key=lambda column: -correlation([column])):
        if not expected or correlation([*expected, column]) > correlation(expected):
            expected.append(column)
    assert select_features(features, target, categorical=False) == expected
    assert set(expected[:2]) == {3, 17}


def test_constants_break_nothing():
    features = np.column_stack([np.full(9, 0.1), np.arange(9.0)])
    assert select_features(features, np.arange(9.0), categorical=False) == [1]
    assert len(select_features(features, np.ones(9), categorical=False)) == 1


def test_with_groups_every_column_comes_from_the_group_of_the_best():
    features = np.random.default_rng(0).normal(size=(200, 9))
    target = np.rint(features[:, [1, 4, 5]] @ [1, 1.4, 1])
    selector = FeatureSelector(features)
    assert sorted(selector.select(target, False)) == [1, 4, 5]
    assert selector.select(target, False, groups=3) == [4, 5]
