"""How often the learner finds an effect in simulated listeners who have none."""

from functools import partial
from multiprocessing import Pool

import numpy as np

from frisson.learning.learner import Learner
from rigs.histories import KINDS, history
from rigs.simulated_listeners import NULL_WORLDS, Listener, muse_covariances

LISTENERS, TRACKS = 2000, 1000
# Nothing was tuned on seeds from here on.
FIRST_SEED = 100_000


def outcome(plays):
    """Whether they were ever detected, and ever validated, and whether they end as not found."""
    learner, validated = Learner(), False
    for play in plays:
        learner.add(play)
        validated = validated or learner.state == "validated"
    return learner.test.detected_at is not None, validated, learner.state == "not_found"


def _simulated(world, covariances, seed):
    return outcome(Listener(seed, covariances=covariances).plays(world, TRACKS))


def measure(_scratch):
    for kind in KINDS:
        detected = sum(outcome(history(kind, 0, seed))[0] for seed in range(60))
        yield f"real EEG, {kind} ratings: {detected} of 60 detected (at most 3)", detected <= 3
    with Pool() as pool:
        for world in NULL_WORLDS:
            seeds = range(FIRST_SEED, FIRST_SEED + LISTENERS)
            outcomes = pool.map(partial(_simulated, world, muse_covariances()), seeds)
            detected, validated, not_found = np.mean(outcomes, axis=0)
            text = (
                f"simulated, {world}: of {LISTENERS} listeners in {TRACKS} tracks, {detected:.1%} "
                f"ever detected (at most 5 %), {validated:.2%} ever validated (at most 1 %), "
                f"{not_found:.0%} end as not found"
            )
            yield text, bool(detected <= 0.05 and validated <= 0.01)
