"""The files in which EEG is recorded. All EEG here is simulated."""

import os
import warnings
from contextlib import closing

import edfio
import mne
import numpy as np
import pytest

from frisson.eeg.layout import MUSE, Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.recordings import Hints, bdf
from frisson_train.readers import read_recording
from rigs.signals import noise, seconds_of


@pytest.mark.parametrize("layout", [MUSE, Layout(("O1", "O2", "Cz"), 250)])
def test_a_recording_holds_the_samples_exactly_and_other_readers_agree(layout, tmp_path):
    microvolts = noise(layout, 6)
    microvolts[0, 5:7], microvolts[1, 700:712] = (-262143, 262143), np.nan
    block, path = Block.from_microvolts(0, microvolts), tmp_path / "eeg.bdf"
    writer = bdf.BdfWriter(path, layout, 1.8e9, simulated=True)
    writer.append(list(seconds_of(block, layout)))
    # Still open, as after a crash.
    ours = read_recording(path)
    with warnings.catch_warnings(action="error"):
        raw = mne.io.read_raw_bdf(path, verbose="warning")
        other = edfio.read_bdf(path)
    writer.close()
    assert ours.layout == layout == Layout(tuple(raw.ch_names), raw.info["sfreq"])
    np.testing.assert_array_equal(ours.signal.microvolts(), block.microvolts())
    theirs = 1e6 * raw.get_data(reject_by_annotation="NaN", verbose="error")
    assert np.flatnonzero(np.isnan(theirs[1])).tolist() == list(range(700, 712))
    np.testing.assert_allclose(theirs[1], block.microvolts()[1], atol=1e-6)
    np.testing.assert_allclose(other.signals[0].data, block.microvolts()[0], atol=1e-6)
    assert "simulated" in other.local_recording_identification


def test_a_recording_written_in_one_go_is_the_same_file_and_takes_hints(tmp_path):
    seconds = list(seconds_of(Block.from_microvolts(0, noise(MUSE, 3)), MUSE))
    with closing(bdf.BdfWriter(tmp_path / "grown", MUSE, 1.8e9, simulated=False)) as writer:
        writer.append(seconds)
    bdf.write(path := tmp_path / "whole", MUSE, 1.8e9, seconds)
    assert path.read_bytes() == writer.path.read_bytes()
    names = ("T7", "Fp1", "Fp2", "T8")
    assert read_recording(path, Hints(256, names)).layout == Layout(names, 256)
    with pytest.raises(FrissonError, match="states 256 Hz"):
        read_recording(path, Hints(220))


def test_a_recording_reaches_the_disk_before_it_gets_its_name(tmp_path, monkeypatch):
    path, synced = tmp_path / "a.bdf", []
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.append((os.fstat(fd).st_size, path.exists()))
    )
    with closing(bdf.BdfWriter(path, MUSE, 1.8e9, simulated=True)) as writer:
        writer.append(list(seconds_of(np.zeros((4, 256)), MUSE)))
        assert synced[0] == (path.stat().st_size, False)
