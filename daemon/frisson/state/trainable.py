"""Which plays have enough recorded EEG for `frisson-train fit`. The daemon and training share it.

Length is all that can be told without reading the samples, so `fit` may still find one too noisy.
"""

import math
import os
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from frisson.errors import FrissonError
from frisson.methods.base import MIN_COVERAGE
from frisson.recordings import bdf
from frisson.state.database import Database
from frisson.state.rows import is_recording_name

# The default window: long enough to steady a score, and short enough to skip while that matters.
QUICK_WINDOW_S = 20
# The most that any method drops of a track: its onset, the filters' delay, and its own reach.
_DROPPED_S = 8


def seconds_needed(window_s: int) -> int:
    """The shortest unbroken stretch of a track that can fill enough of one window."""
    return math.ceil(MIN_COVERAGE * window_s) + _DROPPED_S


TRAINABLE_S = seconds_needed(QUICK_WINDOW_S)


def is_trainable(recorded_s: int, heard_s: int) -> bool:
    """Whether one recording of a play is enough. `heard_s` is the play's time with a headset on."""
    # A recording runs on a little after the headset comes off, so a short one may be half empty.
    # A long one needs no such check, which a crash that left `heard_s` behind would fail.
    return min(recorded_s, heard_s) >= TRAINABLE_S or recorded_s >= 2 * TRAINABLE_S


def is_play_trainable(database: Database, play: str) -> bool:
    return bool(list(_trainable_songs(database, "id = ?", play)))


def count_trainable(database: Database) -> int:
    """How many songs have a play that is both rated and trainable."""
    return sum(1 for _ in groupby(_trainable_songs(database, "rating NOT NULL")))


def _trainable_songs(database: Database, condition: str, *values: object) -> Iterator[str]:
    """The song of each trainable recording of these plays, in the order of the songs."""
    lengths = _RecordingLengths(database.folder.recordings)
    query = "SELECT song, heard_s, file FROM plays JOIN recordings ON play = id WHERE kept AND "
    for song, heard_s, file in database.execute(f"{query}{condition} ORDER BY song", values):
        if is_recording_name(file) and is_trainable(lengths.seconds(file), heard_s):
            yield song


class _RecordingLengths:
    """The seconds in each of a folder's recordings, mostly from the file's size alone."""

    def __init__(self, folder: Path) -> None:
        self._folder = str(folder)
        # Of the last file whose header was read: its bytes, its seconds, and its bytes a second.
        self._last: tuple[int, int, int] | None = None

    def seconds(self, file: str) -> int:
        """0 if the file is missing or damaged."""
        path = f"{self._folder}/{file}"
        try:
            size = os.stat(path).st_size  # noqa: PTH116 (a Path for each would triple the cost)
            if self._last:
                last_size, last_seconds, per_second = self._last
                more, remainder = divmod(size - last_size, per_second)
                if not remainder:  # whole seconds apart, so of the same layout
                    return max(last_seconds + more, 0)
            layout, seconds = bdf.measure(Path(path))
        except (OSError, FrissonError):
            return 0
        self._last = (size, seconds, bdf.bytes_per_second(layout)) if seconds else self._last
        return seconds
