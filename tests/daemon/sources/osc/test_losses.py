"""Datagrams lost without trace. The losses are simulated; the EEG is real where it says so."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE
from frisson.errors import FrissonError
from frisson.sources.osc.losses import LossRestorer
from frisson_train.readers import read_recording
from rigs import shared
from rigs.lost_datagrams import arriving, inserted_before, send
from rigs.osc import Receiver, message, sample_messages
from rigs.signals import real_eeg


def humming(rate_hz, hum_hz, seconds, seed=0):
    """Simulated rows: an offset, drift and noise, with up to 80 µV of hum."""
    random, times = np.random.default_rng(seed), np.arange(seconds * rate_hz)[:, None] / rate_hz
    hum = [80, 2, 2, 30] * np.sin(2 * np.pi * hum_hz * times + random.uniform(0, 6, 4))
    return 800 + hum + random.normal(0, 2, hum.shape) + random.normal(0, 1, hum.shape).cumsum(0)


def share_placed(signal, kept, rate_hz=256):
    """From 12 s on: the share of losses put back at their exact place, and that of other rows."""
    lost = (np.diff(np.flatnonzero(kept), prepend=-1) - 1)[12 * rate_hz : -rate_hz]
    inserted = inserted_before(signal[kept], rate_hz)[12 * rate_hz : -rate_hz]
    placed = np.minimum(lost, inserted).sum()
    return placed / lost.sum(), (inserted.sum() - placed) / lost.sum()


@settings(max_examples=16)
@given(
    st.sampled_from([125, 128, 200, 220, 250, 256, 500]),
    st.sampled_from([49.9, 50.1, 60]),
    st.sampled_from([0.02, 0.05, 0.07]),
    st.integers(0, 1000),
)
def test_losses_are_put_back_where_they_were(rate_hz, hum_hz, share, seed):
    signal = humming(rate_hz, hum_hz, 25, seed)
    placed, misplaced = share_placed(signal, arriving(len(signal), share, seed), rate_hz)
    assert placed > 0.85
    assert misplaced < 0.15


@pytest.mark.parametrize("hum_hz", [50, 60])
def test_losses_at_regular_intervals_are_put_back(hum_hz):
    signal = humming(256, hum_hz, 20)
    assert share_placed(signal, np.arange(len(signal)) % 20 > 0)[0] > 0.9


def test_pairs_are_put_back():
    signal = humming(256, 50, 20)
    assert share_placed(signal, arriving(len(signal) // 2, 0.05).repeat(2))[0] > 0.85


def test_neither_grouping_nor_an_offset_changes_the_result():
    signal = humming(256, 50, 12)[arriving(12 * 256, 0.05)]
    expected = inserted_before(signal, together=1)
    assert expected.sum() > 80
    for together in (7, 256, 5000):
        np.testing.assert_array_equal(inserted_before(signal, together=together), expected)
    np.testing.assert_array_equal(inserted_before(signal - 150_000), expected)


@settings(max_examples=60)
@given(
    st.sampled_from([125, 128, 220, 256, 512]),
    st.sampled_from([50, 60]) | st.floats(40, 75),
    st.sampled_from(["nothing", "clipped", "zeros", "nan", "infinity", "spikes", "spliced"]),
    st.integers(0, 1000),
)
def test_nothing_is_inserted_without_sustained_loss(rate_hz, hum_hz, damage, seed):
    signal, random = humming(rate_hz, hum_hz, 24, seed), np.random.default_rng(seed)
    packets = (random.random((len(signal) // 12 + 1, 4)) < 0.1).repeat(12, axis=0)[: len(signal)]
    if damage == "clipped":
        signal = signal.clip(760, 830)
    elif damage == "spikes":
        signal += 300 * (random.random((len(signal), 1)) < 0.02)
    elif damage == "spliced":
        starts = random.integers(len(signal) - 12, size=4)
        signal = np.delete(signal, np.r_[tuple(slice(at, at + 1 + at % 12) for at in starts)], 0)
    elif damage != "nothing":
        signal[packets] = {"zeros": 0, "nan": np.nan, "infinity": np.inf}[damage]
    assert not inserted_before(signal, rate_hz).any()


@pytest.mark.parametrize(
    "folder",
    [
        *("athena-worn", "muse-people"),
        *(
            pytest.param(folder, marks=pytest.mark.only_thorough)
            for folder in ("muse-background", "formats", "epoc-music", "eyes", "faults")
        ),
    ],
)
def test_real_recordings_pass_unchanged(folder):
    recordings = []
    for path in sorted(shared(f"data/{folder}").iterdir()):
        with suppress(FrissonError):
            recordings.append(read_recording(path))
    assert len(recordings) >= 8
    for recording in recordings:
        rows = recording.signal.microvolts().T
        for form in (rows, np.nan_to_num(rows)) if np.isnan(rows).any() else (rows,):
            assert not inserted_before(form, recording.layout.rate_hz).any()


def test_rows_wait_only_while_there_is_loss_and_never_through_a_silence():
    signal = humming(256, 50, 40)
    kept = arriving(len(signal), 0.05) | (np.arange(len(signal)) // 2560 != 1)
    restorer = LossRestorer(MUSE, {"inferred_losses": 0})
    at_once = [restorer.push([row]) == [row] for row in map(tuple, signal[kept].tolist())]
    assert all(at_once[: 10 * 256])
    assert not any(at_once[17 * 256 : 19 * 256])
    assert all(at_once[32 * 256 :])

    receiver = Receiver()
    for number, datagram in enumerate(sample_messages(signal[kept][: 18 * 256])):
        receiver.receive(datagram, number / 256)
    receiver.wait(19.5)
    assert np.count_nonzero(~np.isnan(receiver.rows()[:, 0])) == 18 * 256


def test_a_new_stream_is_not_held_back_for_the_losses_of_the_last():
    signal, receiver = humming(256, 50, 8), Receiver()
    for number, datagram in enumerate(sample_messages(signal[arriving(len(signal), 0.05)])):
        receiver.receive(datagram, number / 256)
    assert receiver.telemetry.counters["inferred_losses"]
    assert receiver.receive(message("/eeg", 1.0, 2.0, 3.0, 4.0), now=12).rows()[-1, 0] == 1


def test_losses_that_the_sender_reports_are_not_put_back_twice():
    signal, receiver = humming(256, 50, 12), Receiver()
    kept = arriving(len(signal), 0.05) | (np.arange(len(signal)) == 0)
    report = message("/muse/eeg/dropped_samples", 1)
    for number, datagram in enumerate(sample_messages(signal)):
        receiver.receive(datagram if kept[number] else report, number / 256)
    np.testing.assert_array_equal(np.isnan(receiver.rows()[:, 0]), ~kept)


def test_real_eeg_is_scored_with_5_percent_of_datagrams_lost(model, thorough):
    scored = []
    for number in range(1, 31):
        rows = real_eeg(number).T[: (120 if thorough else 22) * 256]
        scores, _ = send(model, rows, arriving(len(rows), 0.05, number))
        scored += [score["liking"] is not None for score in scores[13:]]
    print(f"\nscored {np.mean(scored):.3f}")
    assert np.mean(scored) >= 0.9


def test_status_shows_the_losses_and_what_really_arrived_and_the_pace_changes_nothing(model):
    rows = real_eeg(21).T[: 30 * 256]
    scores, status = send(model, rows, arriving(len(rows), 0.05, 0))
    assert scores[-1]["liking"]
    assert send(model, rows, arriving(len(rows), 0.05, 0), speed=20)[0] == scores
    assert (status["headset"], status["problem"]) == ("streaming", None)
    assert status["packet_loss"] == pytest.approx(0.05, abs=0.01)
    assert status["delivered_hz"] == pytest.approx(0.95 * 256, abs=3)
    assert status["counters"]["inferred_losses"] == pytest.approx(0.05 * 26 * 256, rel=0.15)
    assert send(model, rows, arriving(len(rows), 0.15, 0))[1]["headset"] == "wrong_rate"
