"""muselsl-style CSV, which BlueMuse scripts write too: a time column and named channels in µV."""

import re

import numpy as np

from frisson.recordings import Hints, Recording
from frisson.recordings.numbers import is_numeral
from frisson.recordings.table import Table, read_table
from frisson.recordings.text import TextFile, raw_cells
from frisson.samples import Block

_SECONDS = re.compile(r"(time[ _]?stamps?|times?|t|seconds|lsl_\w+)([ _]?(\(s\)|\[s\]|s))?", re.I)
_MILLISECONDS = re.compile(r"(time[ _]?stamps?|times?|t|unix)[ _]?(\(ms\)|\[ms\]|ms)", re.I)
NOT_EEG = re.compile(r"|index|unnamed: \d+|((left|right) )?aux.*|markers?[ _]?\d*", re.I)
# muselsl writes zeros for a lost packet, which holds this many samples of one channel.
_PACKET_SAMPLES = 12


def _is_time(name: str) -> bool:
    return bool(_SECONDS.fullmatch(name) or _MILLISECONDS.fullmatch(name))


def read(text: TextFile, hints: Hints) -> Recording | None:
    header = text.find_row(lambda cells: len(cells) > 1 and any(map(_is_time, cells)))
    if header is None:
        return None
    names = header.cells
    rows = [raw_cells(line, header.separator) for line in text.head[header.line :][:200]]

    def holds_words(column: int) -> bool:
        cells = [row[column] for row in rows if len(row) > column and row[column]]
        return bool(cells) and not any(map(is_numeral, cells))

    # A column in seconds is the headset's clock, and one in milliseconds the host's.
    times = (column for column, name in enumerate(names) if _is_time(name))
    time = min(times, key=lambda column: not _SECONDS.fullmatch(names[column]))
    columns = [
        column
        for column, name in enumerate(names)
        if not (_is_time(name) or NOT_EEG.fullmatch(name) or holds_words(column))
    ]
    table = Table(
        "muselsl",
        header.line + 1,
        header.separator,
        tuple(names[column] for column in columns),
        columns,
        width=len(names),
        time_column=time,
        seconds_per_unit=1.0 if _SECONDS.fullmatch(names[time]) else 0.001,
        clock_times=any(len(row) > time and ":" in row[time] for row in rows[:5]),
    )
    recording = read_table(text, table, hints)
    mark_lost_packets(recording.signal)
    return recording


def mark_lost_packets(signal: Block) -> None:
    for samples, valid in zip(signal.samples, signal.valid, strict=True):
        zeros = (samples == 0) & valid
        runs = np.flatnonzero(np.diff(zeros, prepend=False, append=False)).reshape(-1, 2)
        for first, stop in runs[runs[:, 1] - runs[:, 0] >= _PACKET_SAMPLES]:
            valid[first:stop] = False
