"""Faults are planted in simulated noise. The real-EEG checks are in system/test_main_job.py."""

import numpy as np
import pytest

from frisson.dsp.quality import Artifact, Contact
from frisson.layout import MUSE
from frisson.scorer import Scorer
from frisson.sources.simulate import SimulatedListener
from rigs.pipeline import reasons, scores
from rigs.signals import descriptors, features_after, noise, seconds_of

TIMES = np.arange(24 * 256) / 256
RANDOM = np.random.default_rng(0).standard_normal(len(TIMES))


def qualities(signal):
    scorer = Scorer(None, MUSE)
    return [(scorer.score(second), scorer.quality)[1] for second in seconds_of(signal, MUSE)]


@pytest.mark.parametrize(
    ("spoil", "contact"),
    [
        (lambda row: row, Contact.GOOD),
        (lambda row: row + 25 * RANDOM, Contact.FAIR),
        (lambda row: row + 300 * RANDOM, Contact.POOR),
        (lambda row: np.clip(20 * (row - 800) + 800, 0, 1650), Contact.RAILED),
        (lambda row: np.minimum(row + 400 * np.sin(7 * TIMES), 1000), Contact.RAILED),
        (lambda row: np.full_like(row, -187500.02), Contact.FLAT),
        (lambda row: row[::8].repeat(8), Contact.FLAT),
        (lambda row: row * np.nan, Contact.LOST),
    ],
)
def test_contact_is_judged_for_each_channel_alone(spoil, contact):
    signal = noise(MUSE, 24)
    signal[2] = spoil(signal[2])
    assert qualities(signal)[-1].contact.tolist() == [0, 0, contact, 0]


@pytest.mark.parametrize(
    ("shape", "artifact"),
    [
        (-350 * np.exp(-(((TIMES - 10.5) / 0.1) ** 2)), Artifact.BLINK),
        (120 * RANDOM * (np.abs(TIMES - 10.5) < 0.24), Artifact.JAW),
        (500 * np.sin(9 * TIMES) * np.exp(-((TIMES - 10.5) ** 2)), Artifact.MOVEMENT),
    ],
)
def test_an_artifact_is_named_and_cut_from_every_channel(shape, artifact):
    clean = noise(MUSE, 24)
    spoiled = clean + np.outer([1, 0.1, 0.1, 1], shape)
    seen = [quality.artifact for quality in qualities(spoiled)]
    assert (seen[8], seen[12], seen[16]) == (Artifact.NONE, artifact, Artifact.NONE)
    (used,) = set(features_after(spoiled, MUSE, 20).sums.samples.tolist())
    assert 16 * 256 < used < 20 * 256

    band = "gamma_low" if artifact is Artifact.JAW else "delta"
    before, after = (descriptors(x, MUSE, 20)[f"strength:{band}:TP9"] for x in (clean, spoiled))
    unguarded = features_after(spoiled, MUSE, 20, guarded=False)
    left_in = unguarded.descriptors()[unguarded.names.index(f"strength:{band}:TP9")]
    assert abs(after - before) < 0.4 * (left_in - before)


def test_a_headset_taken_off_stops_the_score_long_before_the_window_empties(model):
    signal = SimulatedListener(seed=9, strength=1.5).listen(4, 45).microvolts()
    off = slice(20 * 256, 25 * 256)
    signal[:, off] = np.clip(50 * signal[:, off] - 1500, -1000, 1000)
    seen = reasons(scores(model, signal))
    assert seen[19:29] == [None] * 3 + ["bad_contact"] * 7
    assert (seen[29], seen[-1]) == ("too_little_signal", None)
