"""Scores, verdicts, rests, likes and skips around tracks. All EEG here is simulated."""

import json
import time

import numpy as np
import pytest
from scipy.stats import permutation_test, spearmanr

from frisson.bundle import load_bundle
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.learning.track_record import track_record
from frisson.listening.policy import Debouncer
from frisson.messages import Action
from frisson.sources.simulate import SimulatedListener
from rigs import ROOT
from rigs.bundles import edited_copy, with_slow_model
from rigs.pipeline import reasons
from rigs.stepped_daemon import SteppedDaemon

FIXTURES = ROOT / "tests" / "fixtures" / "bundle-v1"


def test_no_score_of_a_track_reaches_back_into_the_one_before(model):
    runs = []
    for before in (1, 5):
        with SteppedDaemon(model=model) as daemon:
            daemon.play("before", before)
            runs.append(daemon.play("after", 5, title="After"))
    assert [score["liking"] for score in runs[0]] == [score["liking"] for score in runs[1]]
    assert reasons(runs[0]) == ["warming_up"] * 16 + [None] * 14
    assert {score["track"]["title"] for score in runs[0]} == {"After"}


def test_a_verdict_is_the_mean_of_a_plays_scores_across_a_pause(model):
    with SteppedDaemon(model=model) as daemon:
        scores = daemon.play("a", 4)
        daemon.announce(state="paused")
        assert {score["liking"] for score in daemon.wear(1, 20)} == {None}
        scores += daemon.play("a", 4)
        assert daemon.events("track_scored") == []
        daemon.announce(state="stopped")
        (verdict,) = daemon.events("track_scored")
        assert daemon.status["last_verdict"] == {k: verdict[k] for k in ("track", "liking")}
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


def test_adverts_are_neither_scored_nor_rests(model):
    with SteppedDaemon(model=model) as daemon:
        daemon.play("a", 3, 5)
        scores = daemon.play("spotify:ad:1", 1, 40) + daemon.play("news", 1, 40, music=False)
        assert {(score["reason"], score["track"]) for score in scores} == {("no_music", None)}
        assert daemon.actions() == []


def test_silence_gives_the_baseline_and_a_short_pause_keeps_it(tmp_path):
    model = FIXTURES / "cfc"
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


def test_the_records_figures_match_scipy():
    random = np.random.default_rng(1)
    ratings = random.integers(1, 6, 30).astype(float)
    verdicts = (ratings + random.normal(0, 5, 30)).round()
    record = track_record(list(zip(verdicts, ratings, strict=True)), [])
    exact = permutation_test(
        (verdicts,),
        lambda shuffled: spearmanr(shuffled, ratings).statistic,
        permutation_type="pairings",
        alternative="greater",
        n_resamples=2000,
        rng=0,
    )
    assert record["spearman"] == pytest.approx(exact.statistic, abs=1e-3)
    assert record["p_value"] == pytest.approx(exact.pvalue, abs=0.02)
    assert track_record([], [True, False] * 5)["standing"] == "failing"


def test_listeners_keep_their_own_model_data_and_switches(model, tmp_path):
    with SteppedDaemon(model=model, state_dir=tmp_path, record=True) as daemon:
        daemon.play("a", 5)
        daemon.ask("rate", rating=5)
        assert daemon.ask("listener", name="Guest")["rated_tracks"] == 0
        assert set(reasons(daemon.wear(1, 30))) == {"no_model"}
        assert not daemon.status["recording"]["on"]
        assert daemon.ask("rate", rating=1)["recorded"] is False
        assert daemon.ask("listener", name="DEFAULT")["name"] == "default"
        assert daemon.wear(5, 30)[-1]["liking"] > 4
        assert (daemon.status["recording"]["on"], daemon.status["trainable_tracks"]) == (True, 1)
        daemon.ask("listener", name="guest")
    with SteppedDaemon(model=model, state_dir=tmp_path, record=True) as daemon:
        status = daemon.status
    assert (status["listener"], status["listeners"]) == ("Guest", ["Guest", "default"])
    assert (status["model"], status["recording"]["on"], status["rated_tracks"]) == (None, False, 1)
    assert not list(tmp_path.glob("listeners/Guest/recordings/*"))


def test_the_latest_of_a_setting_and_a_switch_wins(tmp_path):
    def is_on(switch_to=None, **settings):
        with SteppedDaemon(state_dir=tmp_path, **settings) as daemon:
            if switch_to is not None:
                daemon.ask("record", on=switch_to)
            return daemon.status["recording"]["on"]

    assert [is_on(), is_on(record=True), is_on(False, record=True)] == [False, True, False]
    assert [is_on(record=True), is_on(True), is_on(record=False)] == [False, True, False]


@pytest.mark.parametrize(
    ("verb", "payload", "cause"),
    [
        ("rate", b"", "rating: field required"),
        ("rate", b"4", "object"),
        ("rate", b'{"rating": true}', "valid number"),
        ("rate", b'{"rating": "4"}', "valid number"),
        ("rate", b'{"rating": NaN}', "finite"),
        ("rate", b'{"rating": 6}', "less than or equal to 5"),
        ("rate", b'{"rating": 4, "bak": 1}', "bak: extra"),
        ("rate", b'{"rating": 4, "back": 1}', "no such track"),
        ("rate", b'{"rating": 4, "back": 0, "track": "a"}', "only one"),
        ("rate", b'{"rating": 4, "track": "x\' OR 1 --"}', "no play of"),
        ("rate", b'{"rating": 4, "expires": 1000}', "expired"),
        ("rate", b'{"rating": 4, "track": "\\ud800"}', "invalid JSON"),
        ("rate", b"\xff\xfe", "invalid JSON"),
        ("rate", b"[" * 5000, "invalid JSON"),
        ("rate", b'{"rating": 4}' + b" " * 9000, "over 8192 bytes"),
        ("record", b'{"on": "false"}', "boolean"),
        ("listener", b'{"name": "a\\u001b[2J"}', "printable"),
        ("listener", b'{"name": " "}', "printable"),
        ("shutdown", b"{}", "no such request"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_is_refused_and_changes_nothing(verb, payload, cause, tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.announce("a")
        before = daemon.status
        with pytest.raises(FrissonError, match=cause):
            daemon.ask(verb, payload)
        assert daemon.status == before


def test_what_needs_a_state_folder_says_so():
    with SteppedDaemon() as daemon:
        daemon.announce("a")
        for verb, keys in (("rate", {"rating": 4}), ("record", {"on": True})):
            with pytest.raises(FrissonError, match="set state_dir"):
                daemon.ask(verb, **keys)
        assert daemon.ask("auto_skip", on=True) == {"on": True, "saved": False}
