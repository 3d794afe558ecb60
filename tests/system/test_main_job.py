"""Real Muse EEG with a planted effect: fit, then UDP in and mosquitto out."""

import csv
import time

import numpy as np
import pytest

from rigs import strict_json, wait_until
from rigs.processes import Daemon, offline_scores, planted_study, train
from rigs.signals import osc_sample


def fit(folder, strength):
    study = planted_study(folder / "study", strength)
    return strict_json(train("fit", study, "--out", folder / "model", "--json").stdout)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    return folder, fit(folder, strength=1)


def test_a_planted_effect_is_validated(planted):
    _, result = planted
    assert result["validated"] is True
    assert result["validation"]["spearman"] >= 0.8


def test_untouched_eeg_is_not_validated_and_every_score_says_so(tmp_path):
    assert fit(tmp_path, strength=0)["validated"] is False
    scores = offline_scores(tmp_path / "study" / "recording-01.csv", tmp_path / "model")
    assert scores[-1]["liking"] is not None
    assert [score["validated"] for score in scores] == [False] * 120


def send_with_replay(recording, daemon):
    train("replay", recording, "--osc-port", daemon.osc_port, "--speed", 30)


def send_a_datagram_per_row(recording, daemon):
    """As a phone does, with junk in between, and sharing no code with the product."""
    for number, row in enumerate(np.loadtxt(recording, delimiter=",", skiprows=1)):
        daemon.send(osc_sample(row[1:]))
        if number % 64 == 0:
            daemon.send(b"junk")
            time.sleep(0.01)


@pytest.mark.parametrize(("rating", "send"), [(1, send_with_replay), (5, send_a_datagram_per_row)])
def test_the_broker_gets_the_scores_that_training_gives(planted, broker, rating, send):
    folder, _ = planted
    with (folder / "study" / "trials.csv").open() as table:
        row = next(row for row in csv.DictReader(table) if row["rating"] == str(rating))
    recording = folder / "study" / row["recording"]
    expected = offline_scores(recording, folder / "model")
    subscriber = broker.start().subscribe()
    flags = ["--id", "den", "--source", "osc", "--model", folder / "model"]
    with Daemon(*flags, "--mqtt-host", "127.0.0.1", "--mqtt-port", broker.port) as daemon:
        subscriber.wait_for_availability("online")
        send(recording, daemon)
        wait_until(lambda: any(s["time"] > 120 for s in subscriber.payloads("score")), "the end")
    received = [score for score in subscriber.payloads("score") if score["time"] > 0]
    assert received[:120] == expected
    assert received[120]["reason"] == "no_signal"
    assert [score["liking"] is not None for score in expected] == [False] * 93 + [True] * 27
    assert expected[-1]["liking"] == pytest.approx(rating, abs=1)
    assert all(score["validated"] for score in received)
    topics = {message.topic for message in subscriber.messages}
    assert topics == {f"frisson/den/{name}" for name in ("availability", "status", "score")}
