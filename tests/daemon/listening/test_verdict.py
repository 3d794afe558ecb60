"""A play's verdict, and the like that it may earn. All EEG here is simulated."""

import numpy as np
import pytest

from frisson.bundle import load_bundle
from frisson.listening.thresholds import Thresholds
from frisson.listening.verdict import RunningVerdict
from rigs.bundles import edited_copy, with_slow_model
from rigs.state_folders import command
from rigs.stepped_daemon import SteppedDaemon


def test_a_verdict_is_the_mean_of_a_plays_scores_across_a_pause(model):
    with SteppedDaemon(model=model) as daemon:
        scores = daemon.play("a", 4)
        daemon.announce(state="paused")
        assert {score["liking"] for score in daemon.wear(1, 20)} == {None}
        scores += daemon.play("a", 4)
        assert daemon.events("track_scored") == []
        daemon.announce(state="stopped")
        (verdict,) = daemon.events("track_scored")
        keys = "track", "liking", "validated"
        assert daemon.status["last_verdict"] == {key: verdict[key] for key in keys}
    mean = np.mean([score["liking"] for score in scores if score["liking"]])
    assert (verdict["liking"], verdict["heard_s"]) == (pytest.approx(mean, abs=1e-3), 60)


def test_the_verdict_comes_from_the_slow_model_when_the_track_is_long_enough(model, tmp_path):
    slow = edited_copy(model, tmp_path / "slow", window_s=40, validated=False)
    with SteppedDaemon(model=slow) as alone:
        expected = [score["liking"] for score in alone.play("long", 5, 100)]
    with SteppedDaemon(model=with_slow_model(model, slow, tmp_path / "both")) as daemon:
        assert all(score["validated"] for score in daemon.play("long", 5, 100))
        daemon.play("short", 5, 30)
        daemon.announce(state="stopped")
        long, short = daemon.events("track_scored")
    assert (long["validated"], short["validated"]) == (False, True)
    sampled = [expected[46], *expected[50::5]]
    assert long["liking"] == pytest.approx(np.mean(sampled), abs=1e-3)


@pytest.mark.parametrize("validated", [True, False])
def test_a_slow_models_verdict_earns_a_like_only_if_it_is_validated(validated, model, tmp_path):
    slow = edited_copy(model, tmp_path / "slow", window_s=40, validated=validated)
    verdict = RunningVerdict(Thresholds())
    verdict.add(None, slow_liking=5)
    manifest = load_bundle(with_slow_model(model, slow, tmp_path / "both")).manifest
    _, liked = verdict.final(manifest, manifest.slow)
    assert liked is validated


def test_a_model_installed_during_a_play_starts_its_verdict_again(model, tmp_path, capsys):
    other, state = edited_copy(model, tmp_path / "other", window_s=5), tmp_path / "state"
    with SteppedDaemon(model=model, state_dir=state) as daemon:
        assert daemon.play("a", 1, 20)[-1]["liking"] < 2
        command(capsys, state, "model", "install", other)
        assert daemon.status["model"]["id"] == load_bundle(other).id
        likings = [score["liking"] for score in daemon.wear(5, 12) if score["liking"]]
        daemon.announce(state="stopped")
        (verdict,) = daemon.events("track_scored")
    assert verdict["liking"] == pytest.approx(np.mean(likings), abs=1e-3)


def test_a_verdict_earns_no_like_for_a_song_that_the_listener_rated_low(model, tmp_path):
    with SteppedDaemon(model=model, state_dir=tmp_path, persistence=100) as daemon:
        daemon.play("rated low", 5, 20)
        daemon.ask("rate", rating=1)
        daemon.play("unrated", 5, 20)
        daemon.announce(state="stopped")
        assert all(verdict["liking"] > 4 for verdict in daemon.events("track_scored"))
        assert daemon.actions() == [("like", "unrated")]
