"""The learner in the daemon: its states, when it acts, and what is sealed. All EEG is simulated."""

import shutil

import pytest

from frisson.bundle import load_bundle
from frisson.learning.learner import Learner
from frisson.sources.simulate import SimulatedListener
from rigs import strict_json
from rigs.bundles import edited_copy
from rigs.pipeline import reasons
from rigs.state_folders import (
    add_measured,
    command,
    every_byte,
    fresh_status,
    history,
    listener_folder,
    measured,
    sql,
)
from rigs.stepped_daemon import DAY_S, NOON, StandInPlayer, SteppedDaemon

MOST_DAYS = 8
# Off the scale, so that it is under any threshold.
LOATHED = -1


@pytest.fixture
def validated(tmp_path, built_once):
    """A strong listener's folder, from empty until validated, and the states on the way."""

    def listen(folder):
        states, order = [], SimulatedListener(0)
        with SteppedDaemon(state_dir=folder / "state", learn=True, date=NOON) as daemon:
            for day in range(MOST_DAYS):
                daemon.now = day * DAY_S
                for number, rating in enumerate(order.ratings(15)):
                    daemon.play_and_rate(f"{day}-{number}", rating, 27)
                    learning = daemon.learning.status
                    states.append(f"{day} {learning['state']} {learning['lacking']}")
                daemon.announce(state="stopped")
                if learning["state"] == "validated":
                    break
        (folder / "states").write_text("\n".join(states))

    built = built_once("validated-learner", listen)
    states = [line.split() for line in (built / "states").read_text().splitlines()]
    return shutil.copytree(built / "state", tmp_path / "state"), states


def later(state, **settings):
    return SteppedDaemon(seed=8, state_dir=state, date=NOON + MOST_DAYS * DAY_S, **settings)


def verdicts_listed(capsys, state):
    plays = strict_json(command(capsys, state, "data", "list", "--json"))["plays"]
    return [play["liking"] is not None for play in plays]


def test_a_strong_listener_is_detected_and_then_validated_but_not_before_the_third_day(validated):
    state, states = validated
    assert list(dict.fromkeys(now for _, now, _ in states)) == ["learning", "detected", "validated"]
    assert ["1", "detected", "days"] in states
    assert min(int(day) for day, now, _ in states if now == "validated") >= 2
    assert not list(state.rglob("*.bdf"))
    assert sql(listener_folder(state), "SELECT max(json_array_length(likings)) FROM scores") == [
        (27,)
    ]
    backed_up = sum(path.stat().st_size for path in listener_folder(state).backups())
    assert len(every_byte(state)) - backed_up < 70_000 + 1200 * len(states)


def test_a_validated_learner_skips_unsealed_and_takes_an_undo(validated, capsys):
    (state, _), player = validated, StandInPlayer("mpd")
    with later(state, players=[player]) as daemon:
        daemon.ask("auto_skip", on=True)
        assert daemon.status["not_acting"] is None
        assert reasons(daemon.play("first of the sitting", 4, 27))[-1] == "no_reference"
        daemon.play("second", 4, 27)
        daemon.start_on(player, "awful")
        scores = daemon.wear(LOATHED, 30)
        assert player.commands == [("skip", "awful")]
        assert (scores[-1]["method"], scores[-1]["validated"]) == ("learner", True)
        assert not any("sealed" in score for score in scores)
        before = daemon.status["learning"]
        daemon.start_on(player, "next")
        assert daemon.status["last_verdict"]["liking"] < 2.5
        assert "sealed" not in daemon.events("track_scored")[-1]
        assert verdicts_listed(capsys, state)[-1]
        assert daemon.ask("undo", rating=4)["reversed"]
        after = daemon.status["learning"]
        assert (after["ratings"], after["r"]) == (before["ratings"] + 1, before["r"])
        daemon.start_on(player, "awful")
        daemon.wear(LOATHED, 30)
        assert [action for action, *_ in player.commands] == ["skip", "undo skip"]
    skipped = next(play for play in measured(state) if play.song == "awful")
    assert (skipped.ending, skipped.undone) == ("auto_skipped", True)


def test_a_learner_that_was_validated_on_a_simulated_listener_spares_a_person(validated):
    with later(validated[0], as_headset=True, persistence=1) as daemon:
        daemon.play("first", 5, 27)
        score = daemon.play("awful", LOATHED, 27)[-1]
        assert score["liking"] < daemon.learning.model.calibration.skip_below
        assert (daemon.status["not_acting"], daemon.actions()) == ("simulated", [])


def test_a_validated_learner_does_not_skip_with_sensors_that_it_has_not_tried(validated):
    with later(validated[0], persistence=1) as daemon:
        daemon.play("first", 5, 27)
        daemon.announce("awful")
        block = SimulatedListener(1, strength=1.5).listen(LOATHED, 27)
        block.valid[0] = False
        score = daemon.feed(block)[-1]
        assert score["liking"] < daemon.learning.model.calibration.skip_below
        assert (daemon.status["not_acting"], daemon.actions()) == ("missing_sensors", [])


def test_undone_skips_withdraw_validated(validated):
    with later(validated[0], cooldown=0, persistence=1) as daemon:
        daemon.ask("auto_skip", on=True)
        for number in range(5):
            daemon.play(f"liked {number}", 5, 27)
            daemon.play(f"skipped {number}", LOATHED, 27)
            daemon.announce(state="stopped")
            assert daemon.status["learning"]["state"] == "validated"
            assert daemon.ask("undo")["action"] == "skip"
            if daemon.status["learning"]["state"] != "validated":
                break
        scores = daemon.play("spared", LOATHED, 27)
        status = daemon.status
    assert (status["learning"]["state"], status["not_acting"]) == ("detected", "not_validated")
    assert status["learning"]["lacking"] in ("undone", "threshold")
    assert (scores[-1]["validated"], scores[-1]["sealed"]) == (False, True)
    assert ("skip", "spared") not in daemon.actions()


def test_an_effect_that_reverses_withdraws_validated(folder, tmp_path):
    add_measured(folder, 60)
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        status = daemon.status
        assert (status["learning"]["state"], status["not_acting"]) == ("validated", None)
        add_measured(folder, 30, effect=-1, first=60)
        status = daemon.status
    assert status["learning"]["state"] in ("detected", "learning")
    assert status["not_acting"] == "not_validated"


@pytest.mark.parametrize("with_bundle", [False, True])
def test_a_liking_is_sealed_until_its_play_is_rated(with_bundle, model, tmp_path, capsys):
    with SteppedDaemon(state_dir=tmp_path, learn=True, model=model if with_bundle else None) as it:
        it.play("reference", 3, 27)
        assert all(score["sealed"] for score in it.play("unrated", 3, 20))
        assert it.play("rated", 3, 20)[-1]["sealed"]
        assert it.events("track_scored")[-1]["sealed"]
        assert it.status["last_verdict"] is None
        it.ask("rate", rating=3)
        (score,) = it.wear(3, 1)
        assert score["liking"]
        assert "sealed" not in score
        assert it.play("last", 3, 20)[0]["sealed"]
        assert "sealed" not in it.events("track_scored")[-1]
        assert it.status["last_verdict"]["track"]["id"] == "rated"
        it.announce(state="stopped")
        assert verdicts_listed(capsys, tmp_path) == [False, False, True, False]
        it.ask("rate", rating=3)
        assert it.status["last_verdict"]["track"]["id"] == "last"
        it.ask("learn", on=False)
        assert "sealed" not in it.play("afterwards", 3, 1)[0]
        assert verdicts_listed(capsys, tmp_path) == [with_bundle, True, True, True]


def test_the_live_score_is_the_sealed_guess_for_the_same_span_and_weights(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        for name in "ab":
            daemon.play(name, 3, 42)
        scores = daemon.play_and_rate("c", 5, 42)
    # With no label yet, both have the prior's weights.
    *_, guess = map(Learner().add, measured(tmp_path))
    # The filters report two seconds late.
    live = [scores[end + 1]["liking"] for end in (15, 20, 30)]
    assert live == pytest.approx(guess.baseline + guess.offsets, abs=6e-4)
    assert abs(live[-1] - 3) > 0.02
    assert reasons(scores)[15:17] == ["warming_up", None]


def test_a_rating_does_not_change_the_rest_of_its_own_plays_scores(tmp_path):
    def likings(rating):
        with SteppedDaemon(state_dir=tmp_path / str(rating), learn=True) as daemon:
            daemon.play_and_rate("before", 3, 27)
            daemon.play("this", 5, 27)
            if rating:
                assert daemon.ask("rate", rating=rating)["measured"]
            rest = daemon.wear(5, 2)
            if rating == 1:
                rest += daemon.play("next", 5, 17)
        return [score["liking"] for score in rest]

    unrated, rated = likings(0), likings(1)
    assert None not in unrated
    assert rated[:2] == unrated
    assert rated[-1] < 3  # the mean rating has fallen


def test_a_bundle_keeps_the_score_and_is_tested_on_what_it_scored(model, tmp_path, capsys):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.play("half scored", 3, 10)
        command(capsys, tmp_path, "model", "install", model)
        daemon.wear(3, 3)
        daemon.wear(3, 25)
        daemon.ask("rate", rating=3)
        scores = daemon.play_and_rate("scored", 5, 42)
        status = daemon.status
    half, whole = measured(tmp_path)
    assert {score["method"] for score in scores} == {"composite"}
    assert (half.model, whole.model) == (None, status["model"]["id"])
    likings = [score["liking"] for score in scores[16:32]]
    assert whole.model_scores[-1] == pytest.approx(sum(likings) / len(likings))
    tested = status["learning"]["bundle"]
    assert (tested["id"], tested["tracks"], status["learning"]["tracks"]) == (whole.model, 1, 2)


@pytest.mark.parametrize(("effect", "found"), [(1, "detected"), (-1, "not_found")])
def test_a_bundle_is_unsealed_or_stopped_by_its_test(effect, found, model, folder, capsys):
    state = folder.path.parents[1]
    add_measured(folder, 40, effect, model=load_bundle(model).id)
    command(capsys, state, "model", "install", model)
    with SteppedDaemon(state_dir=state, learn=True) as daemon:
        scores, status = daemon.play("awful", 1, 27), daemon.status
        daemon.announce(state="stopped")
    assert status["learning"]["bundle"]["state"] == found
    passed = found == "detected"
    assert (status["not_acting"], bool(daemon.actions())) == (None if passed else "failing", passed)
    assert ("sealed" not in scores[-1], verdicts_listed(capsys, state)[-1]) == (passed, passed)


def test_a_bundle_that_is_not_validated_stays_sealed(model, folder, tmp_path, capsys):
    unproven = edited_copy(model, tmp_path / "unproven", validated=False)
    command(capsys, tmp_path, "model", "install", unproven)
    add_measured(folder, 40, model=load_bundle(unproven).id)
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        score = daemon.play("it", 3, 17)[-1]
        assert daemon.status["learning"]["bundle"]["state"] == "detected"
    assert score["liking"]
    assert (score["sealed"], verdicts_listed(capsys, tmp_path)[-1]) == (True, False)


def test_an_undo_with_a_rating_ends_the_measuring_of_its_play(model, tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True, model=model) as daemon:
        daemon.play("it", 1, 27)
        daemon.ask("undo", rating=4)
        assert "sealed" not in daemon.wear(1, 6)[-1]
    assert len(measured(tmp_path)[0].signals) == 1


def test_the_test_of_another_bundle_says_nothing_of_this_one(model, folder, tmp_path):
    add_measured(folder, 40, effect=-1, model="another")
    with SteppedDaemon(state_dir=tmp_path, learn=True, model=model) as daemon:
        status = daemon.status
    assert fresh_status(tmp_path)["bundle"]["state"] == "not_found"
    assert (status["learning"]["bundle"], status["not_acting"]) == (None, None)


def test_nothing_is_stored_for_a_listener_who_does_not_learn(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.play("given up", 3, 27)
        daemon.ask("learn", on=False)
        before = every_byte(tmp_path)
        daemon.play("off", 3, 27)
        daemon.play("half off", 3, 2)
        assert (every_byte(tmp_path), daemon.status["learning"]) == (before, None)
        daemon.ask("learn", on=True)
        daemon.wear(3, 27)
        daemon.play("the first listener's", 3, 27)
        daemon.ask("listener", name="guest")
        daemon.play("the guest's", 3, 27)
        assert daemon.status["learning"] is None
    assert [play.song for play in measured(tmp_path)] == ["the first listener's"]
    assert [play.track for play in history(tmp_path).plays] == ["given up", "the first listener's"]
    assert not listener_folder(tmp_path, "guest").database.exists()
