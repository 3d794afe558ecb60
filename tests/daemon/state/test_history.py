"""A state folder read as a study. All EEG here is simulated."""

import os

import pytest

from frisson.errors import FrissonError
from frisson_train.job import Job
from frisson_train.readers import read_recording
from rigs.state_folders import history
from rigs.stepped_daemon import SteppedDaemon


def test_a_fit_of_the_folder_is_for_one_listener(state):
    def fitted_for(listener=None):
        return {trial.listener for trial in Job(state, listener=listener).trials}

    with SteppedDaemon(state_dir=state) as daemon:
        daemon.ask("listener", name="Guest")
        daemon.ask("record", on=True)
        daemon.play("a", 3, 9)
        assert fitted_for() == {"default"}
        daemon.ask("rate", rating=3)
        assert (fitted_for(), fitted_for("Default")) == ({"guest"}, {"default"})
        daemon.ask("listener", name="Third")
    with pytest.raises(FrissonError, match="whose model"):
        fitted_for()


def test_a_copy_that_lacks_or_cuts_recordings_is_still_a_study(state, capsys):
    _, a, b, c = (stretch.path for stretch in history(state).recordings)
    a.unlink()
    os.truncate(b, b.stat().st_size - 100)
    os.truncate(c, 100)
    assert [(trial.rating, trial.duration) for trial in Job(state).trials][1:] == [(1, 29)]
    assert "1 rated play has no recorded EEG" in capsys.readouterr().err
    assert read_recording(b).seconds == 29
