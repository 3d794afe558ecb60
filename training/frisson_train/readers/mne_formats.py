"""EDF, BDF, GDF, FIF, BrainVision and EEGLAB, through MNE-Python."""

import re
from pathlib import Path

from frisson.errors import FrissonError
from frisson.layout import Layout
from frisson.recordings import Hints, Recording, check_size
from frisson.recordings.timing import nominal_rate
from frisson_train.readers.binary import eeg_channels, library_file, plausible_block

# How each format begins, its name, and the suffix by which MNE knows it.
_SIGNATURES = (
    (rb"0 {7}.{160}\d\d\D\d\d\D", "edf", ".edf"),
    (rb"\xffBIOSEMI", "bdf", ".bdf"),
    (rb"GDF \d", "gdf", ".gdf"),
    (rb"\0\0\0\x64\0\0\0\x1f", "fif", ".fif"),
    (rb"(\xef\xbb\xbf)?Brain ?Vision .*Header File", "brainvision", ".vhdr"),
    (rb"MATLAB ", "eeglab", ".set"),
)


def read(path: Path, start: bytes, hints: Hints) -> Recording | None:
    found = next((each for each in _SIGNATURES if re.match(each[0], start, re.S)), None)
    if found is None:
        return None
    _, name, suffix = found
    if name in ("edf", "bdf") and start[192:197] in (b"EDF+D", b"BDF+D"):
        raise FrissonError("a discontinuous EDF+, whose gaps would be lost; export it as EDF+C")
    import mne  # slow to load, and most recordings are text

    with library_file(path, suffix, "MNE") as usable, mne.use_log_level("error"):
        raw = mne.io.read_raw(usable)
        rows = mne.pick_types(raw.info, eeg=True, exclude=[])
        channels = eeg_channels([raw.ch_names[row] for row in rows])
        if not channels:
            raise FrissonError("it has no EEG channel; export the raw EEG")
        picks = rows[list(channels)]
        if name in ("edf", "bdf"):
            # Otherwise MNE resamples the EEG to the rate of the file's fastest signal.
            raw = mne.io.read_raw(usable, include=[raw.ch_names[row] for row in picks])
            picks = list(range(len(picks)))
        rate_hz = nominal_rate(raw.info["sfreq"], exact=True)
        layout = Layout(
            hints.names_for(tuple(channels.values())), hints.rate_for(rate_hz) or rate_hz
        )
        check_size(raw.n_times, len(channels))
        volts = raw.get_data(picks, reject_by_annotation="NaN")
        return Recording(name, layout, plausible_block(1e6 * volts))
