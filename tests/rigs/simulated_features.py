"""Studies of simulated features, for testing validation with no EEG."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from frisson.eeg.layout import MUSE
from frisson_train.features.extraction import Extracted, PlayFeatures
from frisson_train.features.quality import SignalQuality
from frisson_train.methods import composite, power
from frisson_train.methods.base import TrainerSpec
from frisson_train.study.examples import Examples, collect
from frisson_train.study.targets import Targets
from frisson_train.study.trials import Trial
from frisson_train.validation.assessment import assess
from frisson_train.validation.candidates import Candidate, SearchSpace

SPEC = TrainerSpec(MUSE, [120])
COMPOSITE, RIDGE = (
    composite.Trainer(SPEC),
    power.Trainer(replace(SPEC, options={"prior": "plain"})),
)
RATINGS = np.random.default_rng(6).permutation(np.arange(30) % 5 + 1.0)


class Echo:
    """A trainer that learns nothing: it predicts each window's first feature."""

    # As a classifier's, its outputs do not follow the mean training rating.
    classifies = True

    def __init__(self, quick_to_fit=True):
        self.quick_to_fit, self.targets_given = quick_to_fit, []

    def encoder(self, extracted):
        return np.asarray

    def fit_many(self, windows, versions, encoder):
        self.targets_given += versions
        return [self] * len(versions)

    def predict(self, windows):
        return windows[:, :1]


def echoed(predictions):
    """Plays of one window each, for which `Echo` predicts these values."""
    return np.reshape(predictions, (-1, 1, 1)).astype(float)


def trial(order, day="", listener="me"):
    return Trial("", Path(), 0, 120, "track", "", None, "", listener, str(day), order=order)


def features(effect=0.0, seed=0, width=32, count=30):
    """Each track has a signature that its windows share, as real overlapping windows do."""
    random = np.random.default_rng(seed)
    windows = random.normal(size=(count, 1, width)) + random.normal(0, 0.05, (count, 5, width))
    windows[:, :, 4:12] += np.reshape(effect, (-1, 1, 1))
    return windows


def examples(plays, ratings=RATINGS, days=None, classes=()):
    trials = [[trial(n, "" if days is None else days[n])] for n in range(len(ratings))]
    targets = Targets(ratings, np.arange(len(ratings)), classes)
    sittings = [t.sitting for (t,) in trials]
    return Examples([[play] for play in plays], targets, sittings, trials)


def search_space(trainers, slow=(), fallback=False):
    """A candidate for each trainer. With `fallback`, the last is only that."""
    candidates = [
        Candidate(str(n), str(n), (n,), 20, n not in slow, preferred=not n)
        for n in range(len(trainers))
    ]
    last = candidates.pop() if fallback else None
    return SearchSpace(list(trainers), candidates, last)


def assessed(*sets, ratings=RATINGS, days=None, movement=None, trainer=RIDGE, classes=(), **space):
    """One candidate for each set of features."""
    study = examples(_measured(sets, movement), ratings, days, classes)
    return assess(search_space([trainer] * len(sets), **space), Extracted(study, []), "track", 99)


def history(windows, songs, ratings, days, movement=None):
    """A study in which songs may be replayed. Each argument has one entry for each play."""
    rows = zip(songs, ratings, days, strict=True)
    trials = [
        replace(trial(order, day), track=str(song), rating=float(rating))
        for order, (song, rating, day) in enumerate(rows)
    ]
    played = zip(trials, _measured([windows], movement), strict=True)
    return Extracted(collect(played, lambda play: play), [])


def assessed_history(*arguments, trainer=RIDGE, split="track"):
    return assess(search_space([trainer]), history(*arguments), split, 99)


def _measured(sets, movement):
    movement = np.zeros(len(sets[0])) if movement is None else movement
    return [
        PlayFeatures(
            list(by_trainer), SignalQuality(np.ones(4), np.ones(4), {}, 0, np.full(4, moved))
        )
        for moved, *by_trainer in zip(movement, *sets, strict=True)
    ]
