"""Filtering a track once gives every method the very features of a filter of its own."""

import pickle

import numpy as np
import pytest

from frisson.dsp.rhythms import RhythmFilter
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.methods import MODULES
from frisson_train.methods import trainer_class
from frisson_train.methods.base import TrainerSpec
from frisson_train.study.excerpts import Excerpt, PlaySignal, filtered_once
from rigs.signals import real_eeg

RATE, SECONDS = MUSE.rate_hz, 40


@pytest.fixture(scope="module")
def trainers():
    specs = [
        TrainerSpec(MUSE, [SECONDS], 8),
        TrainerSpec(MUSE, [10], 5, sensors=("AF7", "TP10")),
    ]
    return [trainer_class(name)(spec) for name in MODULES if name != "blend" for spec in specs]


def spoiled_play(seed):
    """Real EEG with short gaps, a dead sensor for a while, and a break in all of them."""
    random, microvolts = np.random.default_rng(seed), real_eeg(3 * seed + 1)[:, : 46 * RATE].copy()
    for first in random.integers(0, microvolts.shape[1], 12 * seed):
        microvolts[random.integers(4), first : first + 12] = np.nan
    if seed:
        microvolts[seed % 4, 4 * seed * RATE : (4 * seed + 3) * RATE] = 0
        microvolts[:, 30 * RATE : 31 * RATE] = np.nan
    # A gap in the second where most methods begin, which only a running filter can bridge.
    microvolts[1, 6 * RATE : 6 * RATE + 5 * (seed == 2)] = np.nan
    microvolts[:, : 3 * RATE * (seed == 1)] = np.nan  # a file that begins with the track
    return PlaySignal(Excerpt.of(Block.from_microvolts(0, microvolts), RATE, 3, SECONDS))


@pytest.mark.parametrize("seed", range(3))
def test_the_features_are_the_same_to_the_bit(trainers, seed):
    play = spoiled_play(seed)
    alone = [trainer.extract(play) for trainer in trainers]
    with filtered_once(play, [trainer.coefficients for trainer in trainers]) as shared:
        together = [trainer.extract(shared) for trainer in trainers]
    assert sum(features is not None for features in alone) > len(trainers) / 2
    np.testing.assert_equal(together, alone)


def test_the_filter_runs_once_and_is_not_stored_with_the_play(trainers, monkeypatch):
    made, build = [], RhythmFilter.__init__
    monkeypatch.setattr(RhythmFilter, "__init__", lambda *args: made.append(1) or build(*args))
    with filtered_once(spoiled_play(0), [trainer.coefficients for trainer in trainers]) as shared:
        for trainer in trainers:
            trainer.extract(shared)
        assert pickle.loads(pickle.dumps(shared)).track.place is None
    assert len(made) == 1
