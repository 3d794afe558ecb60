"""OpenMIIR (Stober and colleagues): the trials in which a piece was heard, not imagined."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from frisson.eeg.layout import Layout, is_electrode
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.recordings.tables.text import errors_naming
from frisson.state.export import TABLE_NAME, write_table
from frisson_train.importers import files_named, write_recording
from frisson_train.progress import progress
from frisson_train.readers.binary import explained_by
from frisson_train.study.excerpts import MARGIN_S

CREDIT = "OpenMIIR: Sebastian Stober and colleagues, https://openmiir.github.io."
# Beats to the bar, and seconds, from table I of Ntalampiras and Potamitis.
_PIECES = {
    1: (3, 13.3), 2: (3, 7.7), 3: (4, 9.7), 4: (4, 11.6),
    11: (3, 13.5), 12: (3, 7.7), 13: (4, 9.0), 14: (4, 12.2),
    21: (3, 8.3), 22: (3, 16.0), 23: (4, 9.2), 24: (4, 6.9),
}  # fmt: skip
_GROUPS = ("lyrics", "no lyrics", "instrumental")
# A trial's code is ten times its piece, plus its condition.
_PERCEPTION, _AUDIO_ONSET = 1, 1000
_LAST_OF_FIRST_STIMULI = 8
_COLUMNS = ("recording", "start", "duration", "track", "listener", "day", "label")


def convert(source: Path, out: Path) -> list[Path]:
    trials = []
    for path in progress(files_named(source, "P[0-9][0-9]-raw.fif"), "Importing", "file"):
        with errors_naming(path), explained_by("MNE"), mne.use_log_level("error"):
            trials += _listener(path, source, out)
    tables: dict[str, Callable[[int], str]] = {
        TABLE_NAME: lambda piece: f"{_PIECES[piece][0]}/4 time",
        "group.csv": lambda piece: _GROUPS[piece // 10],
        "piece.csv": lambda piece: f"piece {piece}",
    }
    for name, label in tables.items():
        rows = (
            (f"{who}.bdf", start, _PIECES[piece][1], f"piece {piece}", who, 1, label(piece))
            for who, start, piece in trials
        )
        write_table(out / name, _COLUMNS, rows)
    return [out / name for name in tables]


def _listener(path: Path, source: Path, out: Path) -> list[tuple[str, int, int]]:
    who = path.name[:3]
    if not re.fullmatch(r"P\d\d", who):
        raise FrissonError("its name does not say who listened; keep the name, as in P01-raw.fif")
    raw = mne.io.read_raw_fif(path)
    events = mne.find_events(raw, "STI 014", shortest_event=1, consecutive=True).tolist()
    version, trials = 1 if int(who[1:]) <= _LAST_OF_FIRST_STIMULI else 2, []
    for (at, _, code), after in zip(events, [*events[1:], None], strict=True):
        if code % 10 == _PERCEPTION and code // 10 in _PIECES:
            onset = after[0] if after and after[2] == _AUDIO_ONSET else at
            start = (onset - raw.first_samp) / raw.info["sfreq"]
            trials.append((code // 10, start + _cue_s(source, version, code // 10)))
    if not trials:
        raise FrissonError("it has no trial in which a piece was heard; download it again")
    raw.pick([name for name in raw.ch_names if is_electrode(name)])
    layout = Layout(tuple(raw.ch_names), round(raw.info["sfreq"]))
    starts = write_recording(out / f"{who}.bdf", _excerpts(raw, trials), layout)
    return [
        (who, start + MARGIN_S, piece) for start, (piece, _) in zip(starts, trials, strict=True)
    ]


def _cue_s(source: Path, version: int, piece: int) -> float:
    """The clicks that come before the music."""
    name = f"meta/beats.v{version}/{piece}_beats.txt"
    folders = (source, *source.absolute().parents[:3])
    path = next((folder / name for folder in folders if (folder / name).is_file()), None)
    stated = re.match(r"# offset of cue: ([\d.]+)", path.read_text()) if path else None
    if stated is None:
        raise FrissonError(f"{name} gives the cue's length; put the repository's meta folder here")
    return float(stated[1])


def _excerpts(raw: Any, trials: list[tuple[int, float]]) -> Iterator[Floats]:
    """With margins, bad channels interpolated, and the reference that a BioSemi leaves to us."""
    rate_hz, weights = raw.info["sfreq"], np.eye(len(raw.ch_names))
    if raw.info["bads"]:
        identity = mne.io.RawArray(weights, raw.info.copy())
        identity.set_montage("biosemi64", match_case=False)
        weights = identity.interpolate_bads().get_data()
    weights -= weights.mean(axis=0)
    for piece, start in trials:
        first = round((start - MARGIN_S) * rate_hz)
        stop = first + round((_PIECES[piece][1] + 2 * MARGIN_S) * rate_hz)
        volts = np.full((len(weights), stop - first), np.nan)
        present = raw.get_data(start=max(first, 0), stop=stop)
        volts[:, max(-first, 0) :][:, : present.shape[1]] = weights @ present
        yield 1e6 * volts
