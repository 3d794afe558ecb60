"""muselsl-style CSV, which BlueMuse scripts write too: a time column and named channels in µV."""

import re

from frisson.eeg.samples import Block
from frisson.recordings import MUSE_PACKET_SAMPLES, Hints, Recording, runs_of
from frisson.recordings.tables.header import named_table
from frisson.recordings.tables.recording import read_table
from frisson.recordings.tables.text import TextFile

_SECONDS = re.compile(r"(time[ _]?stamps?|times?|t|seconds|lsl_\w+)([ _]?(\(s\)|\[s\]|s))?", re.I)
_MILLISECONDS = re.compile(r"(time[ _]?stamps?|times?|t|unix)[ _]?(\(ms\)|\[ms\]|ms)", re.I)


def _is_time(name: str) -> bool:
    return bool(_SECONDS.fullmatch(name) or _MILLISECONDS.fullmatch(name))


def read(text: TextFile, hints: Hints) -> Recording | None:
    """None if the file has no header with a time column."""
    header = text.find_row(lambda cells: len(cells) > 1 and any(map(_is_time, cells)))
    if header is None:
        return None
    names = header.cells
    # A column in seconds is the headset's clock, and one in milliseconds the host's.
    times = (column for column, name in enumerate(names) if _is_time(name))
    time = min(times, key=lambda column: not _SECONDS.fullmatch(names[column]))
    recording = read_table(text, named_table(text, "muselsl", header, time), hints)
    mark_lost_packets(recording.signal)
    return recording.require_samples()


def mark_lost_packets(signal: Block) -> None:
    """Marks as missing, in place, each run of zeros that muselsl wrote for a lost packet."""
    for samples, valid in zip(signal.samples, signal.valid, strict=True):
        runs = runs_of((samples == 0) & valid)
        for first, stop in runs[runs[:, 1] - runs[:, 0] >= MUSE_PACKET_SAMPLES]:
            valid[first:stop] = False
