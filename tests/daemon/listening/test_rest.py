"""Rests, in silence and on request. All EEG here is simulated."""

import json

import pytest

from frisson.bundle import load_bundle
from frisson.errors import FrissonError
from frisson.listening.rest import SILENT_REST_S, RestScheduler
from frisson.music.playback import PlayerState
from frisson.scoring.second import ScoredSecond
from rigs import ROOT
from rigs.bundles import edited_copy
from rigs.pipeline import reasons
from rigs.stepped_daemon import SteppedDaemon


def test_silence_gives_the_baseline_and_a_short_pause_keeps_it(tmp_path):
    model = ROOT / "tests" / "fixtures" / "bundle-v1" / "cfc"
    curve = next(json.loads(d) for d in load_bundle(model).files.values())
    curve.update(reference="rest", site=["AF7", *curve["site"][1:]])
    model = edited_copy(model, tmp_path / "m", codebook=curve, channels=["AF7", "AF8"])
    with SteppedDaemon(model=model) as daemon:
        assert reasons(daemon.play("a", 3, 90))[-1] == "no_rest"
        daemon.announce(state="stopped")
        silence = reasons(daemon.wear(3, 80))
        assert (silence.count("resting"), silence[0], silence[-1]) == (60, "no_music", "no_music")
        assert reasons(daemon.play("b", 3, 90))[-1] is None
        daemon.announce(state="paused")
        assert "resting" in reasons(daemon.wear(3, 5))
        assert reasons(daemon.play("b", 3, 90))[-1] is None


def test_a_rest_on_demand_needs_silence_and_ends_with_the_music():
    with SteppedDaemon() as daemon:
        assert daemon.ask("rest", seconds=10) == {"seconds": 10}
        assert reasons(daemon.wear(3, 12)) == ["resting"] * 10 + ["no_model"] * 2
        daemon.ask("rest")
        daemon.wear(3, 2)
        assert "resting" not in reasons(daemon.play("a", 3, 5))
        with pytest.raises(FrissonError, match="pause the music"):
            daemon.ask("rest")


@pytest.mark.parametrize(("off_s", "rests"), [(9, 1), (10, 2)])
def test_a_headset_that_was_off_for_ten_seconds_gets_a_new_rest(off_s, rests):
    scheduler, begun = RestScheduler(), []
    for worn in [True] * 5 + [False] * off_s + [True] * 5:
        begun.append(scheduler.next_second(PlayerState.STOPPED, onset=False))
        scheduler.observe(ScoredSecond({}, None, None, resting=False, worn=worn, clean=worn))
    assert begun.count(SILENT_REST_S) == rests
