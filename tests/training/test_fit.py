"""`fit` with every candidate, from a simulated study to the daemon."""

import pytest

from frisson.eeg.layout import MUSE
from frisson.sources.simulate import SimulatedListener
from frisson_train.study.simulated import write_study
from rigs.pipeline import scores
from rigs.stepped_daemon import SteppedDaemon


@pytest.mark.slow
def test_auto_finds_an_effect_that_band_power_cannot_see(fit, tmp_path):
    result = fit(write_study(tmp_path / "study", 15, 1, 1.5, "coupling"))
    assert (result["method"], result["validated"]) == ("cfc", True)
    assert result["validation"]["candidates"] == 11
    with SteppedDaemon(model=tmp_path / "model") as daemon:
        for rating in (1, 5):
            daemon.announce(str(rating))
            daemon.feed(SimulatedListener(9, 1.5, "coupling").listen(rating, 100))
        daemon.announce(state="stopped")
        disliked, liked = daemon.events("track_scored")
    assert disliked["liking"] < 2.5 < 3.5 < liked["liking"]
    assert liked["interval"][0] < liked["liking"] <= liked["interval"][1]
    assert liked["method"] == "cfc"
    (needed,) = result["sensors"]
    signal = SimulatedListener(9, 1.5, "coupling").listen(5, 80).microvolts()
    signal[MUSE.find(needed)] = 725
    last = scores(tmp_path / "model", signal)[-1]
    assert (last["method"], len(last["sensors"]), last["validated"]) == ("power", 3, False)
