"""From a study's rows to the signal of each play, passing over what cannot be read."""

import os
import pickle
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import IO, Self

import numpy as np

from frisson.bundle import sha256
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError
from frisson.recordings import NO_HINTS, Hints, Recording
from frisson_train.progress import progress
from frisson_train.readers import read_recording
from frisson_train.study.excerpts import Excerpt, PlaySignal
from frisson_train.study.left_out import LeftOut
from frisson_train.study.trials import SLACK_S, Trial

# So that one odd file at the top of a table does not set the channels for all.
_COMPARED_RECORDINGS = 3
# Two days of a Muse.
_KEPT_BYTES = 2**30


class RecordingReader:
    """Reads a study's recordings, of which a fit makes several passes.

    What was slow to parse is kept in a temporary file with no name, and not in memory, where every
    worker would hold it too.
    """

    def __init__(self, hints: Hints = NO_HINTS) -> None:
        self._hints = hints
        # Where each begins in the file.
        self._kept: dict[Path, int] = {}

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def read(self, path: Path) -> Recording:
        if path in self._kept:
            self._file.seek(self._kept[path])
            kept: Recording = pickle.load(self._file)
            return kept
        try:
            recording = read_recording(path, self._hints)
        except OSError as error:
            raise FrissonError(f"{path}: {error.strerror or error}") from None
        if recording.format != "bdf":
            with suppress(OSError):  # then it is parsed again
                self._keep(path, pickle.dumps(recording, protocol=5))
        return recording

    def _keep(self, path: Path, data: bytes) -> None:
        start = self._file.seek(0, os.SEEK_END)
        if start + len(data) <= _KEPT_BYTES and self._file.write(data) == len(data):
            self._kept[path] = start

    def __reduce__(self) -> tuple[type[Self], tuple[Hints]]:
        """A worker is sent none of the recordings."""
        return type(self), (self._hints,)


def common_layout(trials: Sequence[Trial], reader: RecordingReader) -> Layout:
    """The first layout that most of the first few readable recordings can supply."""
    layouts: list[Layout] = []
    errors: list[FrissonError] = []
    for path in dict.fromkeys(trial.recording for trial in trials if trial.kind == "track"):
        try:
            layouts.append(reader.read(path).layout)
        except FrissonError as error:
            errors.append(error)
        if len(layouts) == _COMPARED_RECORDINGS or len(set(layouts)) < len(layouts):
            break
    if not layouts:
        raise errors[0]

    def suppliers(wanted: Layout) -> int:
        return sum(None not in map(layout.find, wanted.channels) for layout in layouts)

    return max(layouts, key=lambda layout: 2 * suppliers(layout) > len(layouts))


def read_plays(
    trials: Sequence[Trial],
    channels: Sequence[str] | None,
    reader: RecordingReader,
    leave_out: Callable[[LeftOut], None] = lambda row: None,
    on_read: Callable[[Recording], None] = lambda recording: None,
    doing: str = "Features",
) -> Iterator[tuple[Trial, PlaySignal]]:
    """The signal of each track or noise row with the rest before it, a recording at a time.

    With no `channels`, each recording gives all of its own.
    """
    by_recording: dict[Path, list[Trial]] = defaultdict(list)
    for trial in trials:
        by_recording[trial.recording].append(trial)
    rests: dict[tuple[str, str], Excerpt] = {}
    # A copied file would put one signal on both sides of a split.
    seen: dict[str, Trial] = {}
    for path, in_recording in progress(by_recording.items(), doing, "recording"):
        try:
            recording = reader.read(path)
            rows = _with_channels(recording, channels or recording.layout.channels, path)
        except FrissonError as error:
            for trial in in_recording:
                leave_out(LeftOut.of(trial, str(error)))
            continue
        on_read(recording)
        for trial in sorted(in_recording, key=lambda trial: trial.start):
            if reason := _outruns(trial, recording.seconds):
                leave_out(LeftOut.of(trial, reason))
                continue
            rate_hz = recording.layout.rate_hz
            excerpt = Excerpt.of(recording.signal, rate_hz, trial.start, trial.duration).rows(rows)
            if trial.kind == "rest":
                rests[trial.sitting] = excerpt
                continue
            _refuse_duplicate(trial, excerpt, seen)
            rest = rests.get(trial.sitting)
            yield trial, PlaySignal(excerpt, rest if rest and rest.rate_hz == rate_hz else None)


def _with_channels(recording: Recording, channels: Sequence[str], path: Path) -> list[int]:
    try:
        return recording.layout.rows_for(channels)
    except FrissonError as error:
        raise FrissonError(
            f"{path.name} has {error}; choose common channels with --channels"
        ) from None


def _outruns(trial: Trial, seconds: float) -> str | None:
    end = trial.start + trial.duration
    if end <= seconds + SLACK_S:
        return None
    remedy = trial.spreadsheet_time or "correct start or duration, unless the file was cut short"
    return f"ends at {end:g} s, but {trial.recording.name} lasts {seconds:.1f} s; {remedy}"


def _refuse_duplicate(trial: Trial, excerpt: Excerpt, seen: dict[str, Trial]) -> None:
    first = excerpt.second(0).samples
    # Dead or railed sensors look alike in any two recordings.
    varied = max(len(np.unique(channel)) for channel in first) > 3
    if varied and (original := seen.setdefault(sha256(first.tobytes()), trial)) != trial:
        raise FrissonError(
            f"{trial.where}: holds the same EEG as {original.where}; remove one of them"
        )
