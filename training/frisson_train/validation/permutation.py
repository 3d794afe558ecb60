"""The max-statistic permutation test, which stops once its answer is certain."""

import numpy as np

from frisson.eeg.samples import Floats
from frisson_train.validation.model_selection import ModelSelection

# The numbers of shuffles after which the test may stop.
_STAGES = (24, 124, 249)
# Once so many shuffles have scored as well as the truth, and at least this share of all that are
# planned, it cannot pass (Besag and Clifford).
_HOPELESS, _HOPELESS_SHARE = 10, 0.02
# No later shuffle will reach a score that leads the best so far by so many selection margins.
_OUT_OF_REACH = 3


def null_distribution(selector: ModelSelection, permutations: int) -> Floats:
    """For each shuffle of the targets, the best selection score of any candidate.

    Shape (permutations,), or less if the test stopped early.
    """
    random, null = np.random.default_rng(0), np.empty(0)
    # Of the quick model, and of the best of all.
    scores = [selector.selection_score(selector.select(quick).chosen) for quick in (True, False)]
    hopeless = max(_HOPELESS, _HOPELESS_SHARE * permutations)

    def extended(total: int, default_only: bool = False) -> Floats:
        if total <= len(null):
            return null
        shuffles = selector.runs.shuffled(selector.targets, random, total - len(null))
        return np.concatenate([null, selector.best_scores(shuffles, default_only)])

    for total in (*_STAGES, permutations):
        null = extended(min(total, permutations))
        hopeful = [score for score in scores if _as_good(score, null) < hopeless]
        if not hopeful:
            break
        if min(hopeful) > null.max() + _OUT_OF_REACH * selector.margin:
            # A p-value under 0.01 still takes a hundred shuffles.
            return extended(min(_STAGES[1], permutations), default_only=True)
    return null


def _as_good(observed: float, null: Floats) -> int:
    return int(np.count_nonzero(null >= observed - 1e-9))


def p_value(observed: float, null: Floats) -> float:
    # The true targets count as one of the permutations, and ties count against the model.
    return (1 + _as_good(observed, null)) / (1 + len(null))
