"""All features here are simulated."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from frisson.errors import FrissonError
from frisson_train.algorithms.folds import tuning_folds
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Targets
from frisson_train.validation.splits import (
    folds_by_track,
    folds_for,
    permutation_within,
    selection_folds,
)
from rigs.simulated_features import trial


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
    study = Examples([], Targets(tracks, tracks), [plays[0].sitting for plays in trials], trials)
    by_track, others = folds_by_track(tracks), {"day": [], "listener": []}
    assert sorted(np.concatenate([fold.held_out for fold in by_track])) == list(range(len(rows)))
    for split in others:
        try:
            others[split] = folds_for(split, study)
        except FrissonError as error:
            assert f"two {split}s" in str(error)  # noqa: PT017
    groups = np.array([ord(listener) for _, listener, _ in rows])
    inner = (*tuning_folds(tracks, groups, 3), *selection_folds(tracks, groups))
    for train, held_out in (*by_track, *others["day"], *others["listener"], *inner):
        assert not set(tracks[train]) & set(tracks[held_out])
    for train, held_out in others["listener"]:
        assert not set(groups[train]) & set(groups[held_out])
    for train, held_out in others["day"]:
        trained_on = {play.sitting for row in train for play in trials[row]}
        assert not trained_on & {study.sittings[row] for row in held_out}


@given(st.lists(st.integers(0, 3), max_size=40), st.integers(0, 99))
def test_a_permutation_stays_within_each_sitting(sittings, seed):
    order = permutation_within(sittings, np.random.default_rng(seed))
    assert sorted(order) == list(range(len(sittings)))
    assert [sittings[row] for row in order] == sittings
