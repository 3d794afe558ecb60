"""Simulated EDF and BDF files: their labels, units and other signals."""

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigs.tables import (
    LENGTH,
    OTHER_COLUMNS,
    SEEDS,
    assert_holds,
    few,
    read_as_file,
    signal_of,
)


@pytest.fixture
def read(tmp_path):
    return lambda content, **hints: read_as_file(tmp_path, content, **hints)


def edf(labels, signal, unit="uV", extra=()):
    signals = [
        edfio.BdfSignal(row, 250, label=label, physical_dimension=unit)
        for label, row in zip(labels, signal, strict=True)
    ]
    return edfio.Bdf([*signals, *extra]).to_bytes()


@given(
    seed=SEEDS,
    pattern=st.sampled_from(["EEG {}-Pz", "EEG {}-REF", "{}-A1", "{}.", "EEG {}", "{}:M2", "{}"]),
    unit=st.sampled_from([("uV", 1), ("uv", 1), ("mV", 1e3), ("V", 1e6), ("", 1), ("nV", 1e-3)]),
)
@few
def test_edf_labels_and_units(read, seed, pattern, unit):
    sites = ("F3", "F4", "C3", "O2")
    _, signal = signal_of(seed, 6)
    labels = [*map(pattern.format, sites), "ECG", "Photic"]
    recording = read(edf(labels, signal / unit[1], unit[0]))
    assert_holds(recording, signal[:4], 250)
    assert (recording.layout.channels, list(recording.left_out)) == (sites, ["ECG", "Photic"])


@given(seed=SEEDS, kind=st.sampled_from(["wrapping counter", "marker", "accelerometer"]))
@settings(max_examples=8)
def test_edf_signals_with_plain_labels_are_judged_by_content_unit_and_rate(read, seed, kind):
    random, signal = signal_of(seed, 8)
    others = OTHER_COLUMNS[kind](random, LENGTH)
    extra = [
        edfio.BdfSignal(signal[0], 250, label="Tilt", physical_dimension="deg"),
        edfio.BdfSignal(signal[0].repeat(2), 500, label="Audio"),
    ]
    labels = [f"EEG {number}" for number in range(1, 9 + len(others))]
    recording = read(edf(labels, np.array([*signal, *others], float), extra=extra))
    assert_holds(recording, signal, 250)
    assert list(recording.left_out) == [*labels[8:], "Tilt", "Audio"]


@given(seed=SEEDS, version=st.dates().map(lambda day: f"{day:%Y%m%d}") | st.just("0\0\0\0\0\0\0\0"))
@settings(max_examples=5)
def test_an_edf_is_known_by_its_layout_whatever_its_version(read, seed, version):
    _, signal = signal_of(seed, 1, 1024)
    data = edfio.Edf([edfio.EdfSignal(signal[0], 128, label="AF3", physical_dimension="uV")])
    assert_holds(read(version.zfill(8).encode() + data.to_bytes()[8:]), signal, 128)
