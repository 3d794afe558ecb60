"""Faults are planted in simulated noise. The real-EEG checks are in system/test_main_job.py."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.dsp.design import design
from frisson.dsp.quality import Artifact, Contact
from frisson.dsp.rhythms import RhythmFilter
from frisson.eeg.layout import MUSE, Layout
from frisson.methods import ar_hmm, cfc, composite, tf
from frisson.scoring.scorer import Scorer
from frisson.sources.simulate import SimulatedListener
from rigs.faulty_sensors import FAULTS, eventful, ruined
from rigs.pipeline import reasons, scores
from rigs.signals import descriptors, features_after, noise, seconds_of

TIMES = np.arange(24 * 256) / 256
RANDOM = np.random.default_rng(0).standard_normal(len(TIMES))


def qualities(signal):
    scorer = Scorer(None, MUSE)
    return [(scorer.push(second).score, scorer.quality)[1] for second in seconds_of(signal, MUSE)]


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
def test_an_artifact_is_named_and_cut_from_the_channels_that_show_it(shape, artifact):
    clean = noise(MUSE, 24)
    spoiled = clean + np.outer([1, 0.1, 0.1, 1], shape)
    seen = [quality.artifact for quality in qualities(spoiled)]
    assert (seen[8], seen[12], seen[16]) == (Artifact.NONE, artifact, Artifact.NONE)
    used = features_after(spoiled, MUSE, 20).sums.samples
    assert all(16 * 256 < samples < 20 * 256 for samples in used[[0, 3]])
    assert used[[1, 2]].tolist() == [20 * 256] * 2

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


def scorer_after(signal):
    scorer = Scorer(None, MUSE)
    for second in seconds_of(signal, MUSE):
        scorer.push(second)
    return scorer


def causes(scorer):
    return {name: fault["cause"] for name, fault in scorer.faults().items()}


@settings(max_examples=20)
@given(st.sampled_from(list(FAULTS)), st.integers(0, 3), st.integers(0, 2**32 - 1))
def test_a_fault_is_given_its_cause_and_no_other_sensor_is_blamed(kind, row, seed):
    signal = ruined(noise(MUSE, 16, seed), [row], np.random.default_rng(seed), kind)
    assert causes(scorer_after(signal)) == {MUSE.channels[row]: FAULTS[kind][1]}


def test_a_fault_is_no_longer_reported_soon_after_it_is_mended():
    signal = noise(MUSE, 24)
    signal[:, : 14 * 256] = ruined(signal[:, : 14 * 256], [1], np.random.default_rng(0), "hum")
    assert causes(scorer_after(signal[:, : 17 * 256])) == {"AF7": "mains_hum"}
    assert causes(scorer_after(signal[:, : 22 * 256])) == {}


def test_bursts_on_one_sensor_are_its_own_fault_and_on_all_are_a_clench():
    bursts = 120 * RANDOM * (TIMES % 1 < 0.4)
    alone, together = (
        scorer_after(noise(MUSE, 24) + np.outer(rows, bursts)) for rows in ([0, 0, 0, 1], [1] * 4)
    )
    assert (causes(alone), alone.quality.artifact) == ({"TP10": "loose_sensor"}, Artifact.NONE)
    assert (causes(together), together.quality.artifact) == ({}, Artifact.JAW)


@pytest.mark.parametrize("hz", [49.9, 50.05, 60.03])
def test_packets_lost_under_strong_mains_do_not_read_as_poor_contact(hz):
    signal = noise(MUSE, 24) + 500 * np.sin(2 * np.pi * hz * TIMES)
    signal[:, np.arange(len(TIMES)) // 12 % 9 == 8] = np.nan
    assert {code for quality in qualities(signal)[5:] for code in quality.contact} <= {0, 1}


def test_packets_misplaced_beside_a_loss_are_blamed_on_the_loss():
    signal = noise(MUSE, 24) + 500 * np.sin(2 * np.pi * 50 * TIMES)
    for first in range(100, len(TIMES) - 24, 256):
        signal[0, first + 12 : first + 24] = signal[0, first : first + 12]
        signal[0, first : first + 12] = np.nan
    assert causes(scorer_after(signal)) == {"TP9": "lost_packets"}


def judged(bands, signal, layout):
    rhythms = RhythmFilter(design(layout.rate_hz, bands), len(signal), layout.rate_hz)
    for second in seconds_of(signal, layout):
        filtered = rhythms.push(second)
        valid = filtered.valid if filtered else np.zeros_like(second.valid)
        yield [row.tolist() for row in (*rhythms.quality, valid)]


@pytest.mark.parametrize("rate", [125, 256])
def test_every_method_judges_a_signal_alike(rate):
    layout = Layout(MUSE.channels, rate)
    signal, times = eventful(layout, 60), np.arange(60 * rate) / rate
    # Only the 51-90 Hz band shows this.
    signal[1] += 60 * np.sin(2 * np.pi * 75 * times) * (times > 50) * (rate > 200)
    first, *others = (
        list(judged(bands, signal, layout))
        for bands in (composite.BANDS, tf.BANDS, ar_hmm.BANDS, cfc.PUBLISHED_BANDS)
    )
    assert others == [first] * 3
    assert (first[-1][0][1] == Contact.POOR) == (rate > 200)


@settings(max_examples=8)
@given(st.integers(0, 3), st.integers(0, 2**32 - 1))
def test_what_is_kept_of_a_sensor_does_not_depend_on_the_others(row, seed):
    signal, alone = eventful(MUSE, 30, seed), Layout(("A",), 256)
    among = [[part[row : row + 1] for part in s] for s in judged(tf.BANDS, signal, MUSE)]
    assert among == list(judged(tf.BANDS, signal[[row]], alone))
