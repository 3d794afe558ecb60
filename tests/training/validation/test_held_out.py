"""All features here are simulated."""

import numpy as np
import pytest

from frisson_train.algorithms.folds import Fold
from frisson_train.methods import composite
from frisson_train.study.targets import Targets
from frisson_train.validation.held_out import cross_validate, predict_fold
from frisson_train.validation.splits import folds_by_track
from rigs.simulated_features import SPEC, Echo, echoed, examples, features


def test_an_encoder_never_sees_its_held_out_tracks():
    class Spy(composite.Trainer):
        def encoder(self, extracted):
            given.append({id(play) for play in extracted})
            return np.asarray

    given, study = [], examples(features(width=168))
    folds = folds_by_track(study.targets.tracks)
    cross_validate(Spy(SPEC), study, folds)
    assert given == [{id(study.plays[row][0]) for row in fold.train} for fold in folds]


def test_a_small_encoding_is_kept_and_gives_the_same_outputs():
    study, trainer = examples(features(width=168)), composite.Trainer(SPEC)
    task = [study.targets], folds_by_track(study.targets.tracks)[0]
    assert predict_fold(trainer, study.plays, *task, kept_bytes=1).encoding is None
    first = predict_fold(trainer, study.plays, *task, kept_bytes=2**30)
    again = predict_fold(trainer, first.encoding, *task)
    assert np.array_equal(again.outputs.means, first.outputs.means)


def test_windows_are_clipped_before_their_mean_and_an_unscored_track_gets_the_training_mean():
    plays = [[echoed(1)[0]], [echoed(2)[0]], [np.array([[-3.0], [2], [9]])], []]
    targets, trainer = Targets(np.array([1.0, 2, 5, 5]), np.arange(4)), Echo()
    outputs, *_ = predict_fold(trainer, plays, [targets], Fold(np.arange(2), np.arange(2, 4)))
    assert [windows[:, 0].tolist() for windows in outputs.windows] == [[1, 2, 5], [1.5]]
    assert outputs.means[0, :, 0] == pytest.approx([8 / 3, 1.5])
    assert [given.values.tolist() for given in trainer.targets_given] == [[1, 2]]
