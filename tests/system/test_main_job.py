"""Real Muse EEG with a planted effect: fit, then UDP in and mosquitto out."""

import csv
import time
from functools import cache

import numpy as np
import pytest
from scipy.signal import resample_poly

from frisson.eeg.layout import MUSE, Layout
from rigs import shared, strict_json, wait_until
from rigs.pipeline import scores
from rigs.processes import Daemon, offline_scores, train
from rigs.signals import osc_sample, real_eeg

WARM_UP_S = {"composite": 93, "power": 23}
# `power` is what `auto` chooses for this study, and the quicker to fit.
each_method = pytest.mark.parametrize(
    "method", ["power", pytest.param("composite", marks=pytest.mark.slow)]
)


def fit(study, method, out):
    flags = ["--method", method, "--permutations", 99, "--json"]
    return strict_json(train("fit", study, "--out", out, *flags).stdout)


@pytest.fixture(scope="module")
def fitted(study_with_effect, tmp_path_factory):
    """Gives a method's model of the study, and what `fit` printed."""

    @cache
    def model_and_result(method):
        folder = tmp_path_factory.mktemp(method)
        return folder, fit(study_with_effect, method, folder)

    return model_and_result


@each_method
def test_a_planted_effect_is_validated(fitted, method):
    _, result = fitted(method)
    assert result["validated"] is True
    assert result["validation"]["spearman"] >= 0.8


@pytest.mark.slow
def test_untouched_eeg_is_not_validated_and_every_score_says_so(null_study, tmp_path):
    assert fit(null_study, "composite", tmp_path)["validated"] is False
    scores = offline_scores(null_study.parent / "recording-01.csv", tmp_path)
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


@each_method
@pytest.mark.parametrize(
    ("rating", "send"),
    [
        (1, send_with_replay),
        pytest.param(5, send_a_datagram_per_row, marks=pytest.mark.only_thorough),
    ],
)
def test_the_broker_gets_the_scores_that_training_gives(
    study_with_effect, fitted, method, broker, rating, send
):
    model, _ = fitted(method)
    with study_with_effect.open() as table:
        row = next(row for row in csv.DictReader(table) if row["rating"] == str(rating))
    recording = study_with_effect.parent / row["recording"]
    expected = offline_scores(recording, model)
    subscriber = broker.start().subscribe()
    flags = ["--id", "den", "--source", "osc", "--model", model]
    with Daemon(*flags, "--mqtt-host", "127.0.0.1", "--mqtt-port", broker.port) as daemon:
        subscriber.wait_for_availability("online")
        send(recording, daemon)
        wait_until(lambda: any(s["time"] > 120 for s in subscriber.payloads("score")), "the end")
    received = [score for score in subscriber.payloads("score") if score["time"] > 0]
    assert received[:120] == expected
    assert received[120]["reason"] == "no_signal"
    scored = [score["liking"] is not None for score in expected]
    assert scored == [second >= WARM_UP_S[method] for second in range(120)]
    assert expected[-1]["liking"] == pytest.approx(rating, abs=1)
    assert all(score["validated"] for score in received)
    topics = {message.topic for message in subscriber.messages}
    ours = {f"frisson/den/{name}" for name in ("availability", "status", "score")}
    assert topics == {*ours, "homeassistant/device/frisson_den/config"}


@pytest.fixture(scope="module")
def background():
    return [real_eeg(number) for number in range(1, 31)]


@pytest.mark.slow
@pytest.mark.parametrize("loss", [pytest.param(0, marks=pytest.mark.only_thorough), 0.05])
def test_ordinary_real_eeg_is_scored_even_with_packets_lost(fitted, model, background, loss):
    random = np.random.default_rng(0)
    models = [(fitted(method)[0], warm_up_s) for method, warm_up_s in WARM_UP_S.items()]
    for folder, warm_up_s in (*models, (model, 13)):
        scored = []
        for eeg in background:
            lost = (random.random((4, eeg.shape[1] // 12)) < loss).repeat(12, axis=1)
            messages = scores(folder, np.where(lost, np.nan, eeg))[warm_up_s:]
            scored += [message["liking"] is not None for message in messages]
        print(f"loss {loss}, warm-up {warm_up_s} s: scored {np.mean(scored):.3f}")
        assert np.mean(scored) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("method", ["composite", "power"])
def test_a_model_works_across_routes(method, fitted, background):
    (folder, _), warm_up_s = fitted(method), WARM_UP_S[method]

    def likings(eeg, layout=MUSE):
        return np.array([m["liking"] for m in scores(folder, eeg, layout)[warm_up_s:]], float)

    old_muse = Layout(("TP9", "FP1", "FP2", "TP10"), 220)
    by_gain, by_rate = [], []
    for eeg in background:
        plain = likings(eeg)
        by_gain.append(np.abs(likings(1.21 * eeg + 800) - plain).max())
        resampled = resample_poly(eeg, 55, 64, axis=1, padtype="line") / 1.21 + 840
        by_rate.append(np.abs(likings(resampled, old_muse) - plain).max())
    print(f"gain {np.max(by_gain):.3f}, rate {np.max(by_rate):.3f}")
    assert np.max(by_gain) < 0.1
    assert np.max(by_rate) < 0.1


@pytest.mark.slow
def test_any_readable_recording_replays_to_a_daemon_with_no_configuration(tmp_path):
    recording = shared("data/formats/emotiv-testbench.edf")
    rows = "".join(f"{recording},{18 * n},18,{n},{n + 1}\n" for n in range(4))
    (tmp_path / "trials.csv").write_text(f"recording,start,duration,track,rating\n{rows}")
    train("fit", tmp_path, "--out", tmp_path / "model", "--channels", "O1,O2,F3", "--window", 5)
    expected = offline_scores(recording, tmp_path / "model")
    with Daemon("--model", tmp_path / "model") as daemon:
        wait_until(lambda: daemon.payloads("score"), "the daemon")
        send_with_replay(recording, daemon)
        wait_until(lambda: daemon.payloads("score")[-1]["time"] > 73, "the end")
    assert [score for score in daemon.payloads("score") if score["time"]][:73] == expected
    assert any(score["liking"] for score in expected)
