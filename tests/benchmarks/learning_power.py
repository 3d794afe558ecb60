"""How soon the learner detects a simulated or planted effect, beside the rule of `fit`."""

from functools import partial
from multiprocessing import Pool

import numpy as np

from benchmarks.learning_nulls import FIRST_SEED
from frisson.learning.learner import Learner
from frisson.methods.signals import BAND_SIGNALS, REGIONS
from frisson_train.methods import power
from rigs.histories import history, random_effect
from rigs.simulated_features import SPEC, assessed
from rigs.simulated_listeners import Listener, muse_covariances

LISTENERS, FITTED_LISTENERS = 400, 20
# Where the effect is, its r, and the ratings within which 80 % should be detected.
TARGETS = (("named", 0.3, 300), ("named", 0.5, 130), ("bands", 0.3, 800), ("bands", 0.5, 280))
PLANTED_WITHIN = 70


def ratings_until_detected(plays):
    learner = Learner()
    for play in plays:
        learner.add(play)
        if learner.test.detected_at:
            return learner.ratings
    return np.inf


def fit_validates(plays):
    """Whether one `fit --method power` on these plays would validate."""
    logs = np.array([play.signals[-1][:BAND_SIGNALS] for play in plays]).reshape(
        len(plays), -1, len(REGIONS)
    )
    levels = logs.mean(axis=1, keepdims=True)
    shares = np.concatenate([logs - levels, levels - levels.mean(axis=2, keepdims=True)], axis=1)
    ratings, days = np.array([float(play.rating) for play in plays]), [play.day for play in plays]
    features = shares.reshape(len(plays), 1, -1)
    fitted = assessed(features, ratings=ratings, days=days, trainer=power.Trainer(SPEC))
    return fitted.quick.doubt is None


def _simulated(judge, world, effect, r, tracks, covariances, seed):
    return judge(Listener(seed, r, effect, covariances).plays(world, tracks))


def _planted(own_effect, seed):
    plays = history("independent", 0.8, seed, None if own_effect else random_effect(seed))
    return ratings_until_detected(plays), fit_validates(plays[:PLANTED_WITHIN])


def measure(_scratch):
    covariances = muse_covariances()
    with Pool() as pool:

        def run(judge, listeners, *world):
            seeds = range(FIRST_SEED, FIRST_SEED + listeners)
            return np.array(pool.map(partial(_simulated, judge, *world, covariances), seeds))

        def eighty_percent(needed, target):
            share, most = np.mean(needed <= target), np.quantile(needed, 0.8, method="higher")
            return f"80 % detected by {most:.0f} ratings, {share:.0%} by {target}", bool(
                share >= 0.8
            )

        for effect, r, target in TARGETS:
            name = f"simulated, {effect}, r = {r}"
            needed = run(ratings_until_detected, LISTENERS, "independent", effect, r, 2 * target)
            text, met = eighty_percent(needed, target)
            fitted = run(fit_validates, FITTED_LISTENERS, "independent", effect, r, target).sum()
            yield f"{name}: {text}; fit validates {fitted} of {FITTED_LISTENERS} there", met
            needed = run(ratings_until_detected, LISTENERS, "unrated", effect, r, 5 * target)
            text, met = eighty_percent(needed, target // 2)
            yield f"{name}, with 4 unrated plays a rating: {text}", met
        for effect, r in (("unsigned", 0.3), ("named", 0.2), ("named", 0.1)):
            needed = run(ratings_until_detected, LISTENERS // 2, "independent", effect, r, 1500)
            yield f"simulated, {effect}, r = {r}: {eighty_percent(needed, 1000)[0]}", None
        for own_effect, name in (
            (True, "the tool's own effect"),
            (False, "a random band and site"),
        ):
            needed, fitted = np.array(pool.map(partial(_planted, own_effect), range(10))).T
            detected = np.count_nonzero(needed <= PLANTED_WITHIN)
            text = (
                f"real EEG, {name} planted at r = 0.8: {detected} of 10 detected by "
                f"{PLANTED_WITHIN} tracks ({needed.min():.0f} to {needed.max():.0f}); "
                f"fit validates {fitted.sum():.0f} there"
            )
            yield text, bool(detected >= 9)
