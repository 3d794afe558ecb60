"""The learner as a whole, on simulated signals."""

import json

import numpy as np
import pytest

from frisson.learning.learner import Learner
from frisson.learning.reference import SittingReference
from frisson.messages import encode
from frisson.methods.signals import SIGNAL_NAMES
from frisson.music.play import Ending
from rigs.observations import learned, listener, status


@pytest.fixture(scope="module")
def strong():
    return listener(1, 0.95).plays("independent", 150)


def with_effect_in(name, tracks=90):
    shift = 0.25 * np.array([signal.startswith(name) for signal in SIGNAL_NAMES])
    plays = listener().plays("independent", tracks)
    return [play._replace(signals=play.signals + shift * play.rating) for play in plays]


def reversed_ratings(plays):
    return [play._replace(rating=6 - play.rating) for play in plays]


def test_a_guess_owes_nothing_to_its_own_label_or_to_any_later_play(strong):
    def guesses(plays):
        return [guess and guess.offsets.tolist() for guess in map(Learner().add, plays)]

    whole = guesses(strong)
    for cut in (20, 21, 22, 23, 24, 25):
        changed = guesses(strong[:cut] + reversed_ratings(strong[cut:]))
        assert changed[: cut + 1] == whole[: cut + 1]
        assert changed[cut + 1 :] != whole[cut + 1 :]


def test_a_block_is_tested_before_it_is_learned_from():
    """With the weights fixed beforehand, a block's evidence averages 1 over its labels' orders."""
    plays = [play._replace(sitting="one") for play in listener(3).plays("independent", 12)]
    before, random = learned(plays[:6]), np.random.default_rng(0)
    gains = []
    for _ in range(150):
        learner, order = before.fork(), random.permutation(6) + 6
        for place, other in enumerate(order, 6):
            learner.add(plays[place]._replace(signals=plays[other].signals))
        gains.append(learner.test.evidence / before.test.evidence)
    assert np.std(gains) > 0.05
    assert np.mean(gains) == pytest.approx(1, abs=3 * np.std(gains) / np.sqrt(150))


def test_a_fork_gives_the_same_result_and_leaves_the_original_alone():
    plays = [
        play._replace(model="m", model_scores=play.signals[:, 5], artist=str(number % 7))
        for number, play in enumerate(listener(2, 0.6).plays("unrated", 200))
    ]
    first = learned(plays[:123])
    for _ in range(2):
        fork = first.fork()
        for play in plays[123:]:
            fork.add(play)
        assert fork.result().status == status(plays)
    assert first.result().status == status(plays[:123])


def test_a_strong_listener_is_detected_then_validated_and_both_can_be_withdrawn(strong):
    later = reversed_ratings(listener(1, 0.95).plays("independent", 260)[150:])
    learner, states = Learner(), []
    for play in strong + later:
        learner.add(play)
        if learner.state not in states[-1:]:
            states.append(learner.state)
    assert states[:3] == ["learning", "detected", "validated"]
    assert "learning" in states[3:]
    model = learned(strong).result().model
    assert model.validated
    assert 1 < model.calibration.skip_below <= 2.5


@pytest.mark.parametrize(
    ("lacking", "change"),
    [
        ("days", lambda play: play._replace(day=str(int(play.day) % 2))),
        ("threshold", lambda play: play._replace(rating=max(play.rating, 3))),
    ],
)
def test_validation_needs_more_than_evidence(strong, lacking, change):
    found = status(map(change, strong))
    assert (found["state"], found["lacking"]) == ("detected", lacking)
    assert found["evidence"] > 100


def test_a_real_but_weak_effect_is_detected_and_never_acted_on():
    learner, lacking = Learner(), set()
    for play in listener(4, 0.25).plays("independent", 2500):
        learner.add(play)
        if learner.test.state == "detected" and not learner.tracks % 20:
            lacking.add(learner.shortfall())
    assert {"evidence", "strength"} <= lacking
    assert None not in lacking
    low, high = learner.result().status["r_interval"]
    assert 0.1 < low < 0.25 < high + 0.03


def test_automatic_skips_give_no_evidence_and_undoing_them_ends_validation(strong):
    skips = [
        play._replace(ending=Ending.AUTO_SKIPPED, song=f"skip {n}", sitting=strong[-1].sitting)
        for n, play in enumerate(play for play in strong if play.rating == 1)
    ][:10]
    assert status(strong + skips)["tested"] == status(strong)["tested"]
    assert status(strong + skips)["state"] == "validated"
    undone = [skip._replace(undone=n % 2 == 0, rating=None) for n, skip in enumerate(skips)]
    assert status(strong + undone)["lacking"] == "undone"


def test_replaying_songs_with_their_own_signals_and_ratings_adds_no_evidence():
    songs = listener(5).plays("independent", 30)
    replays = [play._replace(sitting=str(n)) for n in range(100, 120) for play in songs]
    found = status(songs + replays)
    assert (found["tracks"], found["tested"] <= 30, found["state"]) == (630, True, "learning")
    assert "could not be tested" in found["summary"]


def test_a_sensor_that_works_only_on_good_days_is_no_evidence():
    plays = listener(6).plays("days", 400)
    good = {play.day for play in plays if play.rating == 5}
    lost = np.where([name.endswith("left_front") for name in SIGNAL_NAMES], np.nan, 0)
    plays = [p if p.day in good else p._replace(signals=p.signals + lost) for p in plays]
    assert status(plays)["detected_at"] is None


def test_an_effect_is_found_with_a_sensor_missing_in_every_play(strong):
    random, regions = np.random.default_rng(0), np.arange(len(SIGNAL_NAMES)) % 4
    lost = np.where(regions == random.integers(4, size=(len(strong), 1)), np.nan, 0)
    found = status(p._replace(signals=p.signals + row) for p, row in zip(strong, lost, strict=True))
    assert found["detected_at"] < 60


@pytest.mark.parametrize(
    ("name", "relies_on", "face"),
    [("blinks", "blinks", True), ("alpha:left_rear", "alpha:rear", False)],
)
def test_it_says_what_it_relies_on_and_when_that_is_the_face(name, relies_on, face):
    found = status(with_effect_in(name))
    assert found["relies_on"][0] == relies_on
    assert (found["face_share"] > 0.5) == ("face muscles" in found["summary"]) == face


def test_a_null_listener_is_told_so_in_the_end():
    found = status(listener(7).plays("independent", 1500))
    assert (found["state"], found["tracks_needed"], found["relies_on"]) == ("not_found", None, [])
    assert "too weak to be worth wearing the headset" in found["summary"]


@pytest.mark.parametrize(("r", "state"), [(0.6, "detected"), (0, "not_found")])
def test_a_bundle_faces_the_same_test_and_a_new_one_starts_afresh(r, state):
    source = listener(8, r)
    plays = [
        play._replace(model="old", model_scores=3 + play.signals @ source.best_readout)
        for play in source.plays("independent", 1500 if not r else 100)
    ]
    assert status(plays)["bundle"]["state"] == state
    newer = status([*plays, plays[0]._replace(model="new", song="another")])["bundle"]
    assert (newer["id"], newer["evidence"], newer["tracks"]) == ("new", 1, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "change",
    [
        lambda play: play._replace(rating=3),
        lambda play: play._replace(signals=0 * play.signals),
        lambda play: play._replace(signals=np.nan * play.signals),
        lambda play: play._replace(signals=play.signals[:0]),
        lambda play: play._replace(sitting=play.song),
    ],
    ids=["one rating", "flat", "all missing", "no spans", "one play a sitting"],
)
def test_a_history_with_nothing_to_learn_gives_no_evidence(strong, change):
    found = json.loads(encode(status(map(change, strong))))
    assert (found["evidence"], found["state"]) == (pytest.approx(1, abs=1e-3), "learning")


def test_the_reference_is_the_mean_of_the_sittings_earlier_plays_shrunk_while_they_are_few():
    reference, width = SittingReference("a"), len(SIGNAL_NAMES)
    for values in ([1, 10], [3], [np.nan, 20]):
        reference = reference.with_play(np.repeat(values, width).reshape(-1, width))
    found = reference.deviations(np.full((3, width), 5.0), slice(3))[:, 0]
    assert found == pytest.approx([(5 - 2) * 2 / 3, (5 - 15) * 2 / 3, 0])
