"""A large study's features: made only when wanted, and only for what fits. The EEG is simulated."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from frisson.errors import FrissonError
from frisson_train.features import extraction
from frisson_train.features.extraction import extract_all
from frisson_train.job import Job
from frisson_train.validation import affordable as limits
from frisson_train.validation.affordable import affordable
from frisson_train.validation.backtest import backtest_of
from frisson_train.validation.candidates import search_space_for
from frisson_train.validation.replays import only
from rigs.state_folders import add_recorded, listener_folder

PLAYS = 6


@pytest.fixture
def job(tmp_path):
    add_recorded(listener_folder(tmp_path), range(PLAYS), songs=PLAYS, seconds=26)
    return Job(tmp_path, cache=tmp_path / "cache")


@pytest.fixture
def measured(monkeypatch):
    """How many plays each method has measured."""
    counts, measure = Counter(), extraction._features_or_error

    def counted(trainer, play):
        counts[trainer.name] += 1
        return measure(trainer, play)

    monkeypatch.setattr(extraction, "_features_or_error", counted)
    return counts


def test_deferred_features_are_the_same_and_only_those_wanted_are_made(job, measured, monkeypatch):
    job = replace(job, cache=None)
    trainers = [job.variant(method=name).trainer() for name in ("power", "composite", "tf")]
    at_once = extract_all(job, trainers)
    measured.clear()
    monkeypatch.setattr(extraction, "MOST_PLAYS_AT_ONCE", PLAYS - 1)
    deferred = extract_all(job, trainers)
    some = replace(deferred, examples=only(deferred.examples, np.array([1, 4])))
    np.testing.assert_equal(some.of(2).plays, at_once.of(2).plays[1::3])
    assert measured == {"power": PLAYS, "tf": 2}
    np.testing.assert_equal(deferred.of(2).plays, at_once.of(2).plays)
    assert measured == {"power": PLAYS, "tf": PLAYS}
    job.trials[0].recording.unlink()
    with pytest.raises(FrissonError, match="changed during the fit"):
        deferred.of(1)


def test_after_more_plays_only_those_are_measured(job, measured, monkeypatch):
    first = backtest_of(job)
    extract_all(job, [job.variant(method="power").trainer()])
    measured.clear()
    with monkeypatch.context() as cached:
        cached.delattr("frisson_train.features.observations.measure_recording")
        assert backtest_of(job) == first
    add_recorded(listener_folder(job.study), [PLAYS], songs=99, seconds=26)
    later = Job(job.study, "power", cache=job.cache)
    extract_all(later, [later.trainer()])
    assert measured == {"power": 1}
    assert backtest_of(later).status["tracks"] == first.status["tracks"] + 1 == PLAYS + 1


def test_methods_that_a_study_is_too_large_for_are_dropped_or_refused(job, monkeypatch, capsys):
    def methods(job):
        return {each.method for each in affordable(search_space_for(job), job).candidates}

    every = methods(job)
    monkeypatch.setattr(limits, "MOST_PLAYS_AT_ONCE", 0)
    monkeypatch.setattr(limits, "_MOST_BYTES", PLAYS * 20_000)
    assert every - methods(job) == {"vq", "ar-hmm"}
    assert "too large to try vq, ar-hmm; --last " in capsys.readouterr().err
    monkeypatch.setattr(limits, "MOST_TRACKS", PLAYS - 1)
    assert methods(job) == methods(job.variant(method="power")) == {"power"}
    with pytest.raises(
        FrissonError, match=f"too many for cfc; choose a part with --last {PLAYS - 1}"
    ):
        methods(job.variant(method="cfc"))
