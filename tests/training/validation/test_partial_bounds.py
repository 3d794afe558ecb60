"""Intervals, thresholds and validation with sensors missing. All features here are simulated."""

from pathlib import Path

import numpy as np
import pytest

from frisson.eeg.layout import MUSE, Layout
from frisson_train.algorithms.imputation import usable_in, with_only
from frisson_train.features.extraction import Extracted, PlayFeatures
from frisson_train.features.quality import SignalQuality
from frisson_train.methods.base import TrainerSpec
from frisson_train.methods.power import Trainer
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Targets
from frisson_train.study.trials import Trial
from frisson_train.validation.assessment import assess
from frisson_train.validation.candidates import Candidate, SearchSpace
from frisson_train.validation.confounds import CONTACT
from frisson_train.validation.model_selection import ModelSelection
from frisson_train.validation.splits import folds_by_track

TRACKS = 40
RATINGS = np.random.default_rng(5).permutation(np.arange(TRACKS) % 5 + 1.0)
POWER = Candidate("power", "power", (0,), 20, preferred=True)


def plays_of(layout, carriers, failed=lambda track: ()):
    """Two bands of the sensors in `carriers` follow the rating."""
    sensors, random = len(layout.channels), np.random.default_rng(0)
    windows = random.normal(size=(TRACKS, 1, 8, sensors)) + random.normal(0, 0.05, (1, 5, 1, 1))
    windows[:, :, 4:6, carriers] += 3 * RATINGS[:, None, None, None]
    return [
        with_only(of_track.reshape(5, -1), ~np.isin(np.arange(sensors), failed(track)))
        for track, of_track in enumerate(windows)
    ]


def examples_of(plays):
    trials = [
        [Trial("", Path(), 0, 240, "track", "", None, "", "", "", order=n)] for n in range(TRACKS)
    ]
    return Examples(plays, Targets(RATINGS, np.arange(TRACKS)), [("", "")] * TRACKS, trials)


def assessed(layout, plays):
    measured = []
    for windows in plays:
        usable = usable_in(windows, len(layout.channels)).mean(axis=0)
        measured.append([PlayFeatures([windows], SignalQuality(usable, usable, {}, 0, 0 * usable))])
    space = SearchSpace([Trainer(TrainerSpec(layout, [240], options={"prior": "plain"}))], [POWER])
    return assess(space, Extracted(examples_of(measured), []), "track", 99).quick


def test_only_sensors_that_carry_the_effect_get_thresholds_and_none_is_looser():
    calibration = assessed(MUSE, plays_of(MUSE, [1, 2])).calibration
    ears, forehead = map(calibration.with_only, (("TP9", "TP10"), ("AF7", "AF8")))
    assert (ears.skip_below, ears.like_above) == (None, None)
    assert ears.margin > 2 * forehead.margin > 2 * calibration.margin
    assert forehead.skip_below
    assert forehead.like_above
    for entry in calibration.partial:
        assert (entry.skip_below or 1) <= calibration.skip_below
        assert (entry.like_above or 5) >= calibration.like_above


def test_no_threshold_rests_on_a_sensor_that_hardly_ever_worked():
    calibration = assessed(MUSE, plays_of(MUSE, [1, 2], lambda n: [3] * (n > 2))).calibration
    assert (calibration.skip_below, calibration.like_above) == (None, None)
    acting = [entry.sensors for entry in calibration.partial if entry.skip_below]
    assert ("TP9", "AF7", "AF8") in acting
    assert not any("TP10" in sensors for sensors in acting)
    assert calibration.with_only(("AF7", "TP10")).margin >= 2


def test_a_large_headset_has_a_margin_for_any_set_and_acts_only_on_those_judged():
    layout = Layout(("F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"), 256)
    calibration = assessed(layout, plays_of(layout, [0, 1, 2, 3])).calibration
    bounds = [calibration.with_only(layout.channels[:count]) for count in range(2, 8)]
    margins = [entry.margin for entry in (*bounds, calibration)]
    assert margins == sorted(margins, reverse=True)
    assert margins[0] > margins[-2] > margins[-1]
    assert [bool(entry.skip_below) for entry in bounds] == [False] * 5 + [True]


def test_ratings_that_follow_a_failed_sensor_are_not_validated():
    model = assessed(MUSE, plays_of(MUSE, [1, 2], lambda n: [0] if RATINGS[n] < 3 else []))
    assert model.validation.spearman > 0.8
    assert (bool(model.doubt), model.confounding.suspect) == (True, CONTACT)


def test_the_fallback_predicts_the_tracks_that_a_candidate_cannot():
    trainer, other = Trainer(TrainerSpec(MUSE, [240])), Candidate("other", "other", (1,), 20)
    whole = [[windows] for windows in plays_of(MUSE, [1, 2])]
    holed = [[windows] * (n >= 5) for n, windows in enumerate(plays_of(MUSE, [0]))]
    space, tracks = SearchSpace([trainer] * 2, [POWER, other], POWER), np.arange(TRACKS)
    model_selection = ModelSelection(
        space, list(map(examples_of, (whole, holed))), folds_by_track(tracks), tracks
    )
    assert model_selection.means(other)[:5] == pytest.approx(model_selection.means(POWER)[:5])
    assert model_selection.means(other)[5:] != pytest.approx(model_selection.means(POWER)[5:])
