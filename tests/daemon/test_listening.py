"""Scores, verdicts, rests, likes and skips around tracks. All EEG here is simulated."""

import json
import time

import numpy as np
import pytest
from scipy.stats import permutation_test, spearmanr

from frisson.bundle import load_bundle
from frisson.errors import FrissonError
from frisson.listening import requests
from frisson.listening.policy import Policy
from frisson.listening.track_record import track_record
from frisson.messages import Action
from frisson.samples import Block
from frisson.sources.simulate import SimulatedListener
from rigs import ROOT
from rigs.bundles import edited_copy, with_slow_model
from rigs.living_room import LivingRoom
from rigs.pipeline import reasons

FIXTURES = ROOT / "tests" / "fixtures" / "bundle-v1"


def test_no_score_of_a_track_reaches_back_into_the_one_before(model):
    runs = []
    for before in (1, 5):
        with LivingRoom(model=model) as room:
            room.play("before", before)
            runs.append(room.play("after", 5, title="After"))
    assert [score["liking"] for score in runs[0]] == [score["liking"] for score in runs[1]]
    assert reasons(runs[0]) == ["warming_up"] * 16 + [None] * 14
    assert {score["track"]["title"] for score in runs[0]} == {"After"}


def test_a_verdict_is_the_mean_of_a_plays_scores_across_a_pause(model):
    with LivingRoom(model=model) as room:
        scores = room.play("a", 4)
        room.announce(state="paused")
        assert {score["liking"] for score in room.wear(1, 20)} == {None}
        scores += room.play("a", 4)
        assert room.events("track_scored") == []
        room.announce(state="stopped")
        (verdict,) = room.events("track_scored")
        assert room.status["last_verdict"] == {k: verdict[k] for k in ("track", "liking")}
    mean = np.mean([score["liking"] for score in scores if score["liking"]])
    assert (verdict["liking"], verdict["heard_s"]) == (pytest.approx(mean, abs=1e-3), 60)


def test_the_verdict_comes_from_the_slow_model_when_the_track_is_long_enough(model, tmp_path):
    slow = edited_copy(model, tmp_path / "slow", window_s=40, validated=False)
    with LivingRoom(model=slow) as alone:
        expected = [score["liking"] for score in alone.play("long", 5, 100)]
    with LivingRoom(model=with_slow_model(model, slow, tmp_path / "both")) as room:
        assert all(score["validated"] for score in room.play("long", 5, 100))
        room.play("short", 5, 30)
        room.announce(state="stopped")
        long, short = room.events("track_scored")
    assert (long["validated"], short["validated"]) == (False, True)
    sampled = [expected[46], *expected[50::5]]
    assert long["liking"] == pytest.approx(np.mean(sampled), abs=1e-3)


def test_adverts_are_neither_scored_nor_rests(model):
    with LivingRoom(model=model) as room:
        room.play("a", 3, 5)
        scores = room.play("spotify:ad:1", 1, 40) + room.play("news", 1, 40, music=False)
        assert {(score["reason"], score["track"]) for score in scores} == {("no_music", None)}
        assert room.actions() == []


def test_silence_gives_the_baseline_and_a_short_pause_keeps_it(tmp_path):
    model = FIXTURES / "cfc"
    curve = next(json.loads(d) for d in load_bundle(model).files.values())
    curve.update(reference="rest", site=["AF7", *curve["site"][1:]])
    model = edited_copy(model, tmp_path / "m", codebook=curve, channels=["AF7", "AF8"])
    with LivingRoom(model=model) as room:
        assert reasons(room.play("a", 3, 90))[-1] == "no_rest"
        room.announce(state="stopped")
        silence = reasons(room.wear(3, 80))
        assert (silence.count("resting"), silence[0], silence[-1]) == (60, "no_music", "no_music")
        assert reasons(room.play("b", 3, 90))[-1] is None
        room.announce(state="paused")
        assert "resting" in reasons(room.wear(3, 5))
        assert reasons(room.play("b", 3, 90))[-1] is None


def test_a_rest_on_demand_needs_silence_and_ends_with_the_music():
    with LivingRoom() as room:
        assert room.ask("rest", seconds=10) == {"seconds": 10}
        assert reasons(room.wear(3, 12)) == ["resting"] * 10 + ["no_model"] * 2
        room.ask("rest")
        room.wear(3, 2)
        assert "resting" not in reasons(room.play("a", 3, 5))
        with pytest.raises(FrissonError, match="pause the music"):
            room.ask("rest")


def test_each_play_gets_one_action_and_skips_cool_down(model):
    with LivingRoom(model=model, cooldown=100) as room:
        for name, rating in (("loved", 5), ("so-so", 3), ("bad", 1), ("bad too", 1), ("awful", 1)):
            room.play(name, rating, 60)
        assert room.actions() == [("like", "loved"), ("skip", "bad"), ("skip", "awful")]
        skip = room.events("skip")[0]
    assert 0 < skip["expires"] - time.time() <= 5.1
    assert (skip["carry_out"], skip["validated"], skip["simulated"]) == (False, True, True)


def test_a_run_must_be_unbroken_and_blinks_do_not_count():
    policy, skip = Policy(persistence_s=3, cooldown_s=0), Action.SKIP
    seconds = [(skip, True)] * 2 + [(None, True)] + [(skip, True)] * 2 + [(skip, False)] * 5
    assert {policy.judge(*second) for second in seconds} == {None}
    assert policy.judge(skip, True) is skip


def test_no_action_from_a_model_that_is_not_validated_whatever_the_thresholds(model, tmp_path):
    doubtful = edited_copy(model, tmp_path / "m", validated=False)
    with LivingRoom(model=doubtful, skip_below=3, like_above=3, auto_skip=True) as room:
        assert room.play("bad", 1, 60)[-1]["liking"] < 2
        room.play("loved", 5, 60)
        room.announce(state="stopped")
        assert (room.actions(), room.status["not_acting"]) == ([], "not_validated")


def test_no_skip_on_a_spoiled_signal_or_near_a_tracks_end(model):
    with LivingRoom(model=model, skip_below=5) as room:
        room.announce("clenched")
        microvolts = SimulatedListener(3, 1.5).listen(1, 60).microvolts()
        # A short burst in every second leaves enough for a score, but no clean second.
        bursts = (np.arange(60 * 256) % 256 // 16 == 6) * np.sin(np.arange(60 * 256))
        scores = room.feed(Block.from_microvolts(0, microvolts + 300 * bursts))
        assert all(score["liking"] < 5 for score in scores[-20:])
        room.play("ending", 1, 35, position=175, duration=200)
        room.play("clean", 1, 35, position=100, duration=200)
        assert room.actions() == [("skip", "clean")]


def test_the_listeners_word_beats_the_models(model, tmp_path):
    with LivingRoom(model=model, state_dir=tmp_path, cooldown=0) as room:
        room.play("rated", 1, 5)
        room.ask("rate", rating=5)
        room.wear(1, 40)
        room.play("undone", 1, 40)
        assert room.ask("undo")["action"] == "skip"
        with pytest.raises(FrissonError, match="no like or skip"):
            room.ask("undo")
        assert room.actions() == [("skip", "undone")]
    with LivingRoom(model=model, state_dir=tmp_path, cooldown=0) as room:
        for name in ("rated", "undone", "new"):
            room.play(name, 1, 40)
        assert room.actions() == [("skip", "new")]
        assert room.status["track_record"]["undone"] == 1


def test_a_model_that_later_ratings_contradict_stops_acting_until_they_agree(model, tmp_path):
    def rate_tracks(names, rating_of):
        for number in names:
            room.play(f"t{number}", number % 5 + 1, 20)
            room.announce(state="stopped")
            room.ask("rate", rating=rating_of(number % 5 + 1))

    with LivingRoom(model=model, state_dir=tmp_path, cooldown=0) as room:
        rate_tracks(range(10), lambda felt: 6 - felt)
        record = room.status["track_record"]
        assert (record["standing"], record["tracks"]) == ("failing", 10)
        room.play("bad", 1, 40)
        assert ("skip", "bad") not in room.actions()
        rate_tracks(range(10, 40), lambda felt: felt)
        assert room.status["track_record"]["standing"] == "beats_chance"
        room.play("worse", 1, 40)
        assert room.actions()[-1] == ("skip", "worse")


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
    with LivingRoom(model=model, state_dir=tmp_path, record=True) as room:
        room.play("a", 5)
        room.ask("rate", rating=5)
        assert room.ask("listener", name="Guest")["rated_tracks"] == 0
        assert set(reasons(room.wear(1, 30))) == {"no_model"}
        assert not room.status["recording"]["on"]
        assert room.ask("rate", rating=1)["recorded"] is False
        assert room.ask("listener", name="DEFAULT")["name"] == "default"
        assert room.wear(5, 30)[-1]["liking"] > 4
        assert (room.status["recording"]["on"], room.status["trainable_tracks"]) == (True, 1)
        room.ask("listener", name="guest")
    with LivingRoom(model=model, state_dir=tmp_path, record=True) as room:
        status = room.status
    assert (status["listener"], status["listeners"]) == ("Guest", ["Guest", "default"])
    assert (status["model"], status["recording"]["on"], status["rated_tracks"]) == (None, False, 1)
    assert not list(tmp_path.glob("listeners/Guest/recordings/*"))


def test_the_latest_of_a_setting_and_a_switch_wins(tmp_path):
    def is_on(switch_to=None, **settings):
        with LivingRoom(state_dir=tmp_path, **settings) as room:
            if switch_to is not None:
                room.ask("record", on=switch_to)
            return room.status["recording"]["on"]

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
    with LivingRoom(state_dir=tmp_path) as room:
        room.announce("a")
        before = room.status
        with pytest.raises(FrissonError, match=cause):
            room.do(lambda: requests.handle(room.room, verb, payload))
        assert room.status == before


def test_what_needs_a_state_folder_says_so():
    with LivingRoom() as room:
        room.announce("a")
        for verb, keys in (("rate", {"rating": 4}), ("record", {"on": True})):
            with pytest.raises(FrissonError, match="set state_dir"):
                room.ask(verb, **keys)
        assert room.ask("auto_skip", on=True) == {"on": True, "saved": False}
