"""When scores become a like or a skip. All EEG here is simulated."""

import time
from types import SimpleNamespace

import numpy as np
import pytest

from frisson.bundle import load_bundle
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.listening.policy import Debouncer, SkipPolicy
from frisson.listening.thresholds import Thresholds
from frisson.messages import Action
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.scoring.model import Estimate
from frisson.scoring.second import ScoredSecond
from frisson.sources.simulate import SimulatedListener
from frisson.state.summary import RatingSummary
from rigs.bundles import edited_copy
from rigs.stepped_daemon import SteppedDaemon


def test_each_play_gets_one_action_and_skips_cool_down(model):
    with SteppedDaemon(model=model, cooldown=100) as daemon:
        for name, rating in (("loved", 5), ("so-so", 3), ("bad", 1), ("bad too", 1), ("awful", 1)):
            daemon.play(name, rating, 60)
        assert daemon.actions() == [("like", "loved"), ("skip", "bad"), ("skip", "awful")]
        skip = daemon.events("skip")[0]
    assert 0 < skip["expires"] - time.time() <= 5.1
    assert (skip["carry_out"], skip["validated"], skip["simulated"]) == (False, True, True)


def test_a_run_must_be_unbroken_and_blinks_do_not_count():
    debouncer, skip = Debouncer(persistence_s=3, cooldown_s=0), Action.SKIP
    seconds = [(skip, True)] * 2 + [(None, True)] + [(skip, True)] * 2 + [(skip, False)] * 5
    assert {debouncer.push(*second) for second in seconds} == {None}
    assert debouncer.push(skip, True) is skip


def test_no_action_from_a_model_that_is_not_validated_whatever_the_thresholds(model, tmp_path):
    doubtful = edited_copy(model, tmp_path / "m", validated=False)
    with SteppedDaemon(model=doubtful, skip_below=3, like_above=3, auto_skip=True) as daemon:
        assert daemon.play("bad", 1, 60)[-1]["liking"] < 2
        daemon.play("loved", 5, 60)
        daemon.announce(state="stopped")
        assert (daemon.actions(), daemon.status["not_acting"]) == ([], "not_validated")


def test_no_skip_on_a_spoiled_signal_or_near_a_tracks_end(model):
    with SteppedDaemon(model=model, skip_below=5) as daemon:
        daemon.announce("clenched")
        microvolts = SimulatedListener(3, 1.5).listen(1, 60).microvolts()
        # A short burst in every second leaves enough for a score, but no clean second.
        bursts = (np.arange(60 * 256) % 256 // 16 == 6) * np.sin(np.arange(60 * 256))
        scores = daemon.feed(Block.from_microvolts(0, microvolts + 300 * bursts))
        assert all(score["liking"] < 5 for score in scores[-20:])
        daemon.play("ending", 1, 35, position=175, duration=200)
        daemon.play("clean", 1, 35, position=100, duration=200)
        assert daemon.actions() == [("skip", "clean")]


def test_the_listeners_word_beats_the_models(model, tmp_path):
    with SteppedDaemon(model=model, state_dir=tmp_path, cooldown=0) as daemon:
        daemon.play("rated", 1, 5)
        daemon.ask("rate", rating=5)
        daemon.wear(1, 40)
        daemon.play("undone", 1, 40)
        assert daemon.ask("undo")["action"] == "skip"
        with pytest.raises(FrissonError, match="no like or skip"):
            daemon.ask("undo")
        assert daemon.actions() == [("skip", "undone")]
    with SteppedDaemon(model=model, state_dir=tmp_path, cooldown=0) as daemon:
        for name in ("rated", "undone", "new"):
            daemon.play(name, 1, 40)
        assert daemon.actions() == [("skip", "new")]
        assert daemon.status["track_record"]["undone"] == 1


def test_a_model_that_later_ratings_contradict_stops_acting_until_they_agree(model, tmp_path):
    def rate_tracks(names, rating_of):
        for number in names:
            daemon.play(f"t{number}", number % 5 + 1, 20)
            daemon.announce(state="stopped")
            daemon.ask("rate", rating=rating_of(number % 5 + 1))

    with SteppedDaemon(model=model, state_dir=tmp_path, cooldown=0) as daemon:
        rate_tracks(range(10), lambda felt: 6 - felt)
        record = daemon.status["track_record"]
        assert (record["standing"], record["tracks"]) == ("failing", 10)
        daemon.play("bad", 1, 40)
        assert ("skip", "bad") not in daemon.actions()
        rate_tracks(range(10, 40), lambda felt: felt)
        assert daemon.status["track_record"]["standing"] == "beats_chance"
        daemon.play("worse", 1, 40)
        assert daemon.actions()[-1] == ("skip", "worse")


def test_the_cooldown_after_a_skip_holds_back_no_like():
    debouncer = Debouncer(persistence_s=1, cooldown_s=60)
    debouncer.start_cooldown()
    assert debouncer.push(Action.SKIP, clean=True) is None
    assert debouncer.push(Action.LIKE, clean=True) is Action.LIKE


def test_low_scores_of_one_play_do_not_count_towards_a_skip_of_the_next(model):
    bundle = load_bundle(model)
    listeners = SimpleNamespace(bundle=bundle, summary=RatingSummary())
    learning, manifest = SimpleNamespace(bundle_state=None), bundle.manifest
    policy = SkipPolicy(
        listeners, learning, Thresholds(), Debouncer(persistence_s=3, cooldown_s=0), lambda: False
    )
    estimate = Estimate(
        manifest, np.ones(1), manifest.used_sensors, [], 1, manifest.calibration, False, False
    )
    low = ScoredSecond({}, estimate, None, resting=False, worn=True, clean=True)
    first, second = (Play("default", Track(name)) for name in "ab")
    actions = [policy.decide(play, low, None) for play in [first] * 2 + [second] * 3]
    assert actions == [None] * 4 + [Action.SKIP]
