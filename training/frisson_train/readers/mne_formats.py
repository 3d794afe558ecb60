"""EDF, BDF, GDF, FIF, BrainVision and EEGLAB, through MNE-Python."""

import re
from pathlib import Path

import numpy as np

from frisson.eeg.electrodes import electrode_in
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording, check_size
from frisson.recordings.columns.classification import ruled_out
from frisson.recordings.columns.labels import suggests_eeg
from frisson.recordings.timing.placement import nominal_rate
from frisson.recordings.units import larger_unit, microvolts_per
from frisson_train.readers.binary import Signals, library_file
from frisson_train.readers.edf_header import Signal, has_edf_layout, read_signals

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
    found = next(
        (signature[1:] for signature in _SIGNATURES if re.match(signature[0], start, re.S)), None
    )
    if found is None and not has_edf_layout(start):
        return None
    name, suffix = found or ("edf", ".edf")
    if name in ("edf", "bdf") and start[192:197] in (b"EDF+D", b"BDF+D"):
        raise FrissonError("a discontinuous EDF+, whose gaps would be lost; export it as EDF+C")
    import mne  # slow to load, and most recordings are text

    with library_file(path, suffix, "MNE") as usable, mne.use_log_level("error"):
        raw = mne.io.read_raw(usable)
        labels = list(raw.ch_names)
        edf = read_signals(usable) if name in ("edf", "bdf") else []
        known = ruled_out(labels, [signal.unit for signal in edf])
        for row, kind in enumerate(raw.get_channel_types()):
            if kind != "eeg":
                known.setdefault(row, f"declared as {kind}")
        signals = Signals(labels, known | _at_other_rates(labels, edf, known), hints)
        picks = signals.to_read
        if edf:
            # Otherwise MNE resamples the EEG to the rate of the file's fastest signal.
            include = [labels[row] for row in picks]
            raw = mne.io.read_raw(usable, include=include, exclude_after_unique=True)
            picks = list(range(len(picks)))
        rate_hz = nominal_rate(raw.info["sfreq"], exact=True)
        rate_hz = hints.rate_for(rate_hz) or rate_hz
        check_size(raw.n_times, len(picks))
        values = raw.get_data(picks, reject_by_annotation="NaN")
    values *= _microvolts_per_value(values, [edf[row] for row in signals.to_read] if edf else [])
    names, block, left_out = signals.choose(values)
    return Recording(name, Layout(names, rate_hz), block, left_out).require_samples()


def _at_other_rates(labels: list[str], edf: list[Signal], known: dict[int, str]) -> dict[int, str]:
    """A board samples its EEG at one rate, and lists it before its slower signals."""
    rows = [row for row in range(len(edf)) if row not in known]
    if not rows or any(electrode_in(labels[row]) for row in rows):
        return {}
    first = next((row for row in rows if suggests_eeg(labels[row])), rows[0])
    others = (row for row in rows if edf[row].samples_per_record != edf[first].samples_per_record)
    return dict.fromkeys(others, "sampled at another rate than the EEG")


def _microvolts_per_value(values: Floats, edf: list[Signal]) -> Floats:
    """MNE gives volts, but leaves an EDF signal as it is if it does not know the unit."""
    unstated = [row for row, signal in enumerate(edf) if not microvolts_per(signal.unit)]
    otherwise = 1e6 if larger_unit(values[unstated]) == "volts" else 1
    scales = [1e6 if s.scaled_by_mne else microvolts_per(s.unit) or otherwise for s in edf]
    return np.array(scales or [1e6])[:, None]
