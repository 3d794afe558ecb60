"""Scores, likes and skips from the sensors that work. All EEG and all faults are simulated."""

import json
from itertools import combinations

import numpy as np
import pytest

from frisson.bundle import load_bundle
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.methods.linear import Imputer
from frisson.sources.simulate import SimulatedListener
from rigs import ROOT
from rigs.bundles import edited_copy, with_companion
from rigs.faulty_sensors import FAULTS, ruined
from rigs.pipeline import reasons, scores
from rigs.signals import noise
from rigs.stepped_daemon import SteppedDaemon

FOREHEAD, EARS = [1, 2], [0, 3]


def listening(rating, seconds, bad=(), kind=None):
    signal = SimulatedListener(seed=9, strength=1.5).listen(rating, seconds).microvolts()
    return ruined(signal, bad, np.random.default_rng(0), kind)


def play(daemon, name, rating, seconds, bad=()):
    daemon.announce(name)
    return daemon.feed(Block.from_microvolts(0, listening(rating, seconds, bad)))


def test_any_two_sensors_give_a_score_that_names_them_with_a_wider_interval(power_model):
    margins = {}
    for bad in (its for count in range(3) for its in combinations(range(4), count)):
        last = scores(power_model, listening(3, 15, bad))[-1]
        assert last["sensors"] == [n for row, n in enumerate(MUSE.channels) if row not in bad]
        low, high = last["interval"]
        margins[frozenset(bad)] = max(high - last["liking"], last["liking"] - low)
    assert all(margins[a] < margins[b] for a in margins for b in margins if a < b)


@pytest.mark.parametrize("kind", FAULTS)
def test_one_sensor_gives_no_score_and_a_ruined_one_has_no_say(power_model, kind):
    assert None not in reasons(scores(power_model, listening(3, 20, [0, 1, 3], kind)))
    found, expected = (scores(power_model, listening(4, 20, EARS, k)) for k in (kind, "flat"))
    assert found == expected
    assert found[-1]["liking"] > 3


def test_scores_go_on_while_a_sensor_fails_and_comes_back(power_model):
    signal = listening(5, 60)
    signal[3, 20 * 256 : 35 * 256] = 1650
    messages = scores(power_model, signal)[13:]
    assert set(reasons(messages)) == {None}
    counts = [len(message["sensors"]) for message in messages]
    assert (counts[0], counts[9:26], counts[-1]) == (4, [3] * 17, 4)


def test_filling_in_is_the_conditional_mean_of_the_factor_model():
    random, usable = np.random.default_rng(0), np.array([True, False, True, False])
    mean, loadings = random.normal(size=12), random.normal(size=(12, 3))
    noises, inputs = random.uniform(0.5, 2, 12), random.normal(size=(5, 12))
    inputs[:, 10] = mean[10] - (inputs[:, 8] - mean[8])  # the known levels, already centred
    filled = Imputer(mean, loadings, noises).fill(inputs, usable)
    known, covariance = np.tile(usable, 3), loadings @ loadings.T + np.diag(noises)
    gain = np.linalg.solve(covariance[np.ix_(known, known)], covariance[known])
    expected = (inputs - mean)[:, known] @ gain
    expected[:, 8:] -= expected[:, 8:].mean(axis=1, keepdims=True)
    assert filled == pytest.approx(mean + expected)


def test_gain_does_not_move_a_score_from_two_sensors(power_model):
    signal = listening(3, 20, EARS, "flat")
    plain, gained = (scores(power_model, gain * signal)[-1]["liking"] for gain in (1, 1.21))
    assert gained == pytest.approx(plain, abs=0.05)


def test_a_bundle_of_the_first_format_still_needs_every_sensor():
    folder = ROOT / "tests/fixtures/bundle-v1/power"
    layout = load_bundle(folder).manifest.layout
    signal = noise(layout, 20)
    signal[0] = 0
    assert reasons(scores(folder, signal, layout))[-1] == "bad_contact"


@pytest.fixture
def shown_for_the_forehead(power_model, tmp_path):
    """Its thresholds are generous, and hold with all sensors or with the forehead's."""
    calibration = json.loads((power_model / "model.json").read_text())["calibration"]
    for each in (calibration, *calibration["partial"]):
        shown = each is calibration or each["sensors"] == ["AF7", "AF8"]
        each.update(skip_below=2.5 if shown else None, like_above=3.5 if shown else None)
    return edited_copy(power_model, tmp_path / "m", calibration=calibration)


@pytest.mark.parametrize("own", [{}, {"skip_below": 3, "like_above": 3}])
def test_no_like_or_skip_rests_on_sensors_that_have_no_threshold(shown_for_the_forehead, own):
    with SteppedDaemon(model=shown_for_the_forehead, cooldown=0, **own) as daemon:
        assert play(daemon, "bad", 1, 45, [0])[-1]["liking"] < 2
        assert play(daemon, "loved", 5, 45, [0])[-1]["liking"] > 4
        assert daemon.status["not_acting"] == "missing_sensors"
        play(daemon, "bad too", 1, 45, EARS)
        play(daemon, "loved too", 5, 45, EARS)
        assert daemon.status["not_acting"] is None
        assert daemon.actions() == [("skip", "bad too"), ("like", "loved too")]


def test_with_sensors_missing_a_users_threshold_can_only_be_stricter(shown_for_the_forehead):
    with SteppedDaemon(model=shown_for_the_forehead, skip_below=5) as daemon:
        assert play(daemon, "fine", 4, 45, EARS)[-1]["liking"] > 2.5
        assert ("skip", "fine") not in daemon.actions()
    with SteppedDaemon(model=shown_for_the_forehead, like_above=5) as daemon:
        play(daemon, "loved", 5, 45, EARS)
        assert daemon.actions() == []


def test_a_verdict_has_the_interval_and_the_like_of_its_sensors(shown_for_the_forehead):
    with SteppedDaemon(model=shown_for_the_forehead, persistence=100) as daemon:
        for name, bad in (("all", []), ("forehead", EARS), ("three", [0])):
            play(daemon, name, 5, 30, bad)
        daemon.announce(state="stopped")
        assert daemon.actions() == [("like", "all"), ("like", "forehead")]
        margins = [each["liking"] - each["interval"][0] for each in daemon.events("track_scored")]
    calibration = load_bundle(shown_for_the_forehead).manifest.calibration
    bounds = [calibration, *map(calibration.with_only, (MUSE.channels[1:3], MUSE.channels[1:]))]
    assert margins == pytest.approx([each.track_margin for each in bounds], abs=0.002)


def test_bursts_on_a_sensor_that_is_not_used_hold_up_no_skip(shown_for_the_forehead):
    signal = listening(1, 45)
    signal[EARS] += 200 * np.sin(np.arange(45 * 256)) * (np.arange(45 * 256) % 256 < 100)
    with SteppedDaemon(model=shown_for_the_forehead) as daemon:
        daemon.announce("bad")
        assert daemon.feed(Block.from_microvolts(0, signal))[-1]["sensors"] == ["AF7", "AF8"]
        assert daemon.actions() == [("skip", "bad")]


@pytest.mark.parametrize("validated", [True, False])
def test_the_fallback_scores_what_the_model_cannot_under_its_own_name(
    model, shown_for_the_forehead, tmp_path, validated
):
    spare = edited_copy(shown_for_the_forehead, tmp_path / "spare", validated=validated)
    needy = edited_copy(model, tmp_path / "needy", sensors=[])
    with SteppedDaemon(model=with_companion("fallback", needy, spare, tmp_path / "both")) as daemon:
        assert play(daemon, "all", 3, 20)[-1]["method"] == "composite"
        last = play(daemon, "two", 1, 45, EARS)[-1]
        daemon.announce(state="stopped")
        verdict = daemon.events("track_scored")[-1]
        assert (("skip", "two") in daemon.actions()) is validated
    for message in (last, verdict):
        assert (message["method"], message["validated"]) == ("power", validated)
