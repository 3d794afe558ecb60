import numpy as np
import pytest

from frisson_train.methods.elm_head import converged_size, fit_elm
from frisson_train.study.targets import Targets


def test_the_size_is_the_smallest_at_which_the_errors_meet():
    assert converged_size(lambda size: (0.1, 0.105 if size in (14, 17) else 0.05)) == 14


def test_if_the_errors_never_meet_the_lowest_test_error_decides():
    assert converged_size(lambda size: (0.0, 0.2 + abs(size - 16) / 100)) == 16


@pytest.mark.parametrize(("neurons", "expected"), [(40, 40), ("search", 12)])
def test_the_elm_has_the_size_that_was_set_or_found(neurons, expected):
    ratings = np.arange(90.0) % 5 + 1
    head = fit_elm(list(ratings[:, None, None]), Targets(ratings, np.arange(90)), [0], [], neurons)
    assert len(head.estimator["elm"].hidden_bias_) == expected
