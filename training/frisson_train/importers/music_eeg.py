"""Music-EEG (Bakas, Adamos and Laskaris 2021): one MATLAB 7.3 file for each listener."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from frisson.eeg.layout import Layout
from frisson.errors import FrissonError
from frisson.recordings import check_size
from frisson.recordings.tables.text import errors_naming
from frisson.state.export import TABLE_NAME, write_table
from frisson_train.importers import Row, files_named, write_recording
from frisson_train.progress import progress
from frisson_train.readers.binary import library_file

CREDIT = "Music-EEG: Bakas, Adamos and Laskaris (2021), Aristotle University of Thessaloniki."
_COLUMNS = ("recording", "start", "duration", "kind", "track", "rating", "listener", "day")


def convert(source: Path, out: Path) -> list[Path]:
    rows: list[Row] = []
    for path in progress(
        files_named(source, "music_listening_experiment_*.mat"), "Importing", "file"
    ):
        with (
            errors_naming(path),
            library_file(path, ".mat", "h5py") as usable,
            h5py.File(usable) as file,
        ):
            rows += _listener(file, path.stem.rpartition("_")[2], out)
    write_table(out / TABLE_NAME, _COLUMNS, rows)
    return [out / TABLE_NAME]


def _listener(file: Any, name: str, out: Path) -> list[Row]:
    references = np.ravel(file["sensor_info/labels"])
    channels = tuple("".join(map(chr, np.ravel(file[label]))).strip() for label in references)
    layout = Layout(channels, round(float(np.ravel(file["Fs"])[0])))
    ratings, songs, rest = np.ravel(file["song_ratings"]), file["EEG_Songs"], file["EEG_Rest"]
    # MATLAB stores the axes in reverse: time, sensor, song.
    if songs.shape[1:] != (len(channels), len(ratings)) or rest.shape[1:] != (len(channels),):
        raise FrissonError("its arrays are not shaped as Music-EEG's are; download it again")
    check_size(len(rest) + len(songs) * len(ratings), len(channels))
    recording = f"{name}.bdf"
    first, *starts = write_recording(out / recording, [rest[()].T, *songs[()].T], layout)
    seconds = len(songs) / layout.rate_hz
    # The order of play was random and is not given, so the file's order must not be taken for it.
    order = np.random.default_rng(0).permutation(len(ratings)).tolist()
    tracks = (
        (recording, starts[n], seconds, "track", f"{name}-song-{n + 1:02}", ratings[n], name, 1)
        for n in order
    )
    return [(recording, first, len(rest) / layout.rate_hz, "rest", "", "", name, 1), *tracks]
