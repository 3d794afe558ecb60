"""How often the learner finds an effect in simulated listeners who have none, and hear picks."""

from functools import partial
from multiprocessing import Pool

import numpy as np
from scipy.stats import binomtest

from rigs.picked_listeners import WORLDS, PickedListener
from rigs.simulated_listeners import muse_covariances

LISTENERS, PLAYS, REFRESH_PLAYS = 100, 700, 5
# Nothing was tuned on seeds from here on.
FIRST_SEED = 100_000


def _outcome(world, covariances, seed):
    return PickedListener(seed, world, covariances, REFRESH_PLAYS).listen(PLAYS)


def _line(name, outcomes):
    (detected, validated), listeners = np.sum(outcomes, axis=0), len(outcomes)
    low, high = binomtest(detected, listeners).proportion_ci()
    text = (
        f"simulated, {name}: of {listeners} listeners in {PLAYS} plays, {detected} ever detected "
        f"(at most 5 %; 95 % interval {low:.1%} to {high:.1%}), {validated} ever validated "
        "(at most 1 %)"
    )
    return text, bool(detected <= 0.05 * listeners and validated <= 0.01 * listeners)


def measure(_scratch):
    covariances, everyone = muse_covariances(), []
    with Pool() as pool:
        for world in WORLDS:
            first = FIRST_SEED + len(everyone)
            seeds = range(first, first + LISTENERS)
            outcomes = pool.map(partial(_outcome, world, covariances), seeds, chunksize=5)
            everyone += outcomes
            yield _line(world, outcomes)
    yield _line("all worlds", everyone)
