"""What `tf`'s published preset scores in the daemon, and how its skips are judged."""

import shutil

import numpy as np
import pytest

from frisson.dsp.design import design
from frisson.eeg.layout import MUSE
from frisson.methods.tf import BANDS, BandEnergies
from frisson_train.fit import fit_study
from frisson_train.job import Job
from rigs.signals import noise, seconds_of
from rigs.stepped_daemon import SteppedDaemon


@pytest.fixture(scope="module")
def span_model(short_study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("span")
    fit_study(Job(short_study, "tf", options={"span": "0-15"}), folder, permutations=99)
    return folder


def likings(scores):
    return {score["liking"] for score in scores} - {None}


def test_only_the_span_of_each_track_is_scored(span_model):
    with SteppedDaemon(model=span_model) as daemon:
        for opening, remainder in ((5, 1), (1, 5)):
            daemon.play(f"opens with {opening}", opening, 18)
            (liking,) = likings(daemon.wear(remainder, 25))
            assert (liking > 3) == (opening > 3)


def test_a_track_is_not_scored_if_its_span_was_missed(span_model):
    with SteppedDaemon(model=span_model) as daemon:
        assert likings(daemon.play("reported late", 5, 25, position=2))
        assert not likings(daemon.play("joined halfway", 5, 25, position=60))
        daemon.play("paused", 5, 10, position=0)
        daemon.announce("paused", "paused")
        assert not likings(daemon.play("paused", 5, 25))


def test_the_published_reference_is_the_last_two_seconds_of_rest(short_study):
    rest_s = Job(short_study, "tf", preset="published").trainer().options.rest_s

    def reference(louder_s):
        signal, first, stop = noise(MUSE, 30), *(256 * second for second in louder_s)
        signal[:, first:stop] += 8 * np.sin(2 * np.pi * 20 * np.arange(stop - first) / 256)
        features = BandEnergies(design(256, BANDS), MUSE, 5, "spectrogram", rest_s=rest_s)
        for number, second in enumerate(seconds_of(signal, MUSE)):
            features.push(second, resting=number < 20)
        return features.energies()[1, 3]

    quiet = reference((0, 0))
    assert reference((10, 18)) == pytest.approx(quiet, rel=0.02)
    assert (reference((18, 20)) > 1.2 * quiet).all()


def test_tracks_rated_3_count_among_a_classifiers_wrong_skips(short_study, tmp_path):
    shutil.copytree(short_study, tmp_path, dirs_exist_ok=True)
    table = tmp_path / "trials.csv"
    whole = fit_study(Job(table, "tf"), tmp_path / "m", 99).manifest
    table.write_text(table.read_text().replace(",3,simulated", ",,simulated"))
    without = fit_study(Job(table, "tf"), tmp_path / "m", 99).manifest
    assert whole.validation == without.validation
    assert (whole.calibration.hours, without.calibration.hours) == (0.104, 0.083)
    # It scores some of them as low as the disliked ones.
    assert whole.calibration.skip_below is None
    assert without.calibration.skip_below
