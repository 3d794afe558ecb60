"""A score for each second, or the reason for none. All EEG here is simulated."""

import numpy as np
import pytest

from frisson.bundle import load_bundle
from frisson.eeg.layout import MUSE, Layout
from frisson.methods.onnx_model import OnnxModel
from frisson.scoring.scorer import Scorer
from frisson.sources.simulate import SimulatedListener
from rigs.pipeline import reasons, scores
from rigs.signals import noise


def listening(rating, seconds):
    return SimulatedListener(seed=9, strength=1.5).listen(rating, seconds).microvolts()


def test_scores_follow_the_simulated_rating_after_warming_up(model):
    liked, disliked = (scores(model, listening(rating, 20)) for rating in (5, 1))
    assert reasons(liked) == ["warming_up"] * 13 + [None] * 7
    assert 1 <= disliked[-1]["liking"] < 2 < 4 < liked[-1]["liking"] <= 5
    assert liked[0] == {
        "time": 1,
        "track": None,
        "liking": None,
        "interval": None,
        "sensors": [],
        "reason": "warming_up",
        "method": "composite",
        "validated": True,
        "simulated": True,
    }


def test_a_score_stops_with_the_signal_and_returns_unharmed(model):
    signal = listening(4, 20)
    messages = scores(model, np.hstack([signal, np.full((4, 15 * 256), np.nan), signal]))
    assert reasons(messages[20:35]) == ["no_signal"] * 15
    assert [{**m, "time": 0} for m in messages[35:]] == [{**m, "time": 0} for m in messages[:20]]


def test_losing_a_sensor_that_the_model_reads_withholds_the_score(model):
    signal, manifest = listening(4, 30), load_bundle(model).manifest
    signal[MUSE.find(manifest.used_sensors[0]), 20 * 256 :] = np.nan
    assert reasons(scores(model, signal))[19:] == [None] * 5 + ["too_little_signal"] * 6


def test_channels_are_found_by_name(model):
    signal = listening(2, 16)
    renamed = Layout(("tp10", "Fp2", "Cz", "FP1", "T9"), 256)
    assert scores(model, signal[[3, 2, 0, 1, 0]], renamed) == scores(model, signal)


@pytest.mark.parametrize(
    ("layout", "reason", "cause"),
    [
        (Layout(("TP9", "AF7", "Cz"), 256), "wrong_channels", "no channel AF8, TP10"),
        (Layout(MUSE.channels, 128), "wrong_rate", "128 Hz is too slow for its 51-90 Hz band"),
    ],
)
def test_a_signal_that_the_model_does_not_fit_is_refused(model, layout, reason, cause):
    assert cause in Scorer(load_bundle(model), layout).mismatch
    assert set(reasons(scores(model, noise(layout, 20), layout))) == {reason}


def test_a_model_that_gives_nan_gives_no_score(model, monkeypatch):
    monkeypatch.setattr(OnnxModel, "run", lambda *_: np.full((1, 1), np.nan))
    last = scores(model, listening(3, 15))[-1]
    assert (last["liking"], last["reason"]) == (None, "model_failed")
