"""All features here are simulated."""

import numpy as np

from rigs.simulated_features import assessed, features

RATINGS = np.random.default_rng(0).integers(1, 6, 240).astype(float)
NOTHING, STRONG = (features(effect * RATINGS, seed=1, count=240) for effect in (0, 1))


def labels(candidates):
    return [candidate.label for candidate in candidates]


def test_a_large_study_validates_only_the_default_if_none_beats_it_on_the_first_tracks():
    result = assessed(STRONG, NOTHING, STRONG, ratings=RATINGS)
    assert (labels(result.screened_out), result.quick.doubt) == (["1", "2"], None)
    assert result.quick.validation.tracks == 240


def test_the_tracks_that_chose_another_candidate_take_no_part_in_validating_it():
    result = assessed(NOTHING, NOTHING, STRONG, ratings=RATINGS)
    assert (result.quick.candidate.label, result.quick.doubt) == ("2", None)
    assert (labels(result.screened_out), result.quick.validation.tracks) == (["1"], 140)
    only_at_first = np.concatenate([STRONG[:100], NOTHING[100:]])
    assert assessed(NOTHING, only_at_first, ratings=RATINGS).quick.doubt
