"""Writes simulated EEG as the files that `frisson-train` takes."""

import numpy as np

from compatibility.drivers.headset import CHANNELS, RATE_HZ, simulated_eeg
from rigs import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
_RATINGS = (2, 5, 1, 3, 4, 1, 5, 3, 2, 4, 1, 5)
_TRACK_S = 20


def write_recording(path, microvolts, channels=CHANNELS, rate_hz=RATE_HZ):
    """From an array of shape (samples, channels)."""
    rows = np.column_stack([np.arange(len(microvolts)) / rate_hz, microvolts])
    np.savetxt(path, rows, "%.6f", ",", header=",".join(("timestamps", *channels)), comments="")
    return path


def write_study(
    folder, first_rows="recording,start,duration,kind,track,rating,label,listener,day\n"
):
    """A table of `first_rows`, and then twelve short rated tracks over three days."""
    tracks = [simulated_eeg(rating, _TRACK_S, seed) for seed, rating in enumerate(_RATINGS)]
    write_recording(folder / "tracks.csv", np.concatenate(tracks).reshape(-1, len(CHANNELS)))
    rows = (
        f"tracks.csv,{n * _TRACK_S},{_TRACK_S},track,track {n},{rating},,simulated,{2 + n // 4}\n"
        for n, rating in enumerate(_RATINGS)
    )
    (folder / "trials.csv").write_text(first_rows + "".join(rows), encoding="utf-8")
    return folder / "trials.csv"
