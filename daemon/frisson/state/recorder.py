"""Writes EEG to a listener's folder. It runs on the disk thread."""

import errno
import logging
import os
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.music.play import Play
from frisson.recordings.bdf import BdfWriter, bytes_per_second, measure, shorten
from frisson.settings import MIN_RECORDED_REST_S
from frisson.state.database import Database
from frisson.state.folder import RESERVE_BYTES, ListenerFolder, StateFolder
from frisson.state.quota import make_room, used_bytes, why_full
from frisson.state.recovery import run_on_database
from frisson.state.rows import RecordingRow

log = logging.getLogger(__name__)

MB = 10**6
_LONGEST_FILE_S = 1800
_RETRY_S = 60
# Freeing a little more than is needed makes it a rare job.
_SLACK = 0.02
_DISK_FULL = "the disk is full, so recording has stopped; free some space"


@dataclass(frozen=True, eq=False)
class Segment:
    """An unbroken stretch of EEG of one kind: a play, a rest, or music that no player named."""

    listener: str
    kind: str
    play: Play | None
    layout: Layout
    simulated: bool
    # The names of its files so far. Only the disk thread uses them.
    files: list[str] = field(default_factory=list)

    @property
    def shortest_s(self) -> int:
        """A file with fewer seconds is of no use."""
        return MIN_RECORDED_REST_S if self.kind == "rest" else 1

    def trim(self, seconds: int, database: Database, folder: ListenerFolder) -> None:
        """Cut seconds from the end of its closed files."""
        while seconds > 0 and self.files:
            path = folder.recordings / self.files[-1]
            length_s = measure(path)[1] if path.exists() else 0
            kept_s = length_s - seconds
            if kept_s >= self.shortest_s:
                shorten(path, kept_s)
            else:
                path.unlink(missing_ok=True)
                database.erase_recording(self.files.pop())
            seconds -= length_s


class _OpenFile(NamedTuple):
    segment: Segment
    folder: ListenerFolder
    writer: BdfWriter


class Recorder:
    """Writes each segment to a BDF file, within the quota. A failure becomes its `problem`."""

    def __init__(self, state: StateFolder, quota_mb: int) -> None:
        self._state, self._quota = state, quota_mb * MB
        self._open: _OpenFile | None = None
        self._wait_s = 0
        self.used_bytes = used_bytes(state)
        self.problem: str | None = None

    def append(self, segment: Segment, seconds: Sequence[Block]) -> None:
        if self._wait_s > 0:
            self._wait_s -= len(seconds)
            return
        try:
            self._append(segment, seconds)
        except (OSError, FrissonError) as error:
            full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
            problem = _DISK_FULL if full else f"recording has stopped: {error}"
            if problem != self.problem:
                log.warning("%s", problem)
            self.problem, self._wait_s = problem, _RETRY_S
            self.close()
        else:
            self.problem = None

    def _append(self, segment: Segment, seconds: Sequence[Block]) -> None:
        file = self._open
        if file and (file.segment is not segment or file.writer.seconds >= _LONGEST_FILE_S):
            self.close()
        self._check_room(len(seconds) * bytes_per_second(segment.layout))
        _, _, writer = self._open = self._open or self._begin(segment, time.time() - len(seconds))
        before = writer.size if writer.seconds else 0
        writer.append(seconds)
        self.used_bytes += writer.size - before

    def _check_room(self, size: int) -> None:
        if shutil.disk_usage(self._state.path).free < RESERVE_BYTES + size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if self.used_bytes + size <= self._quota:
            return
        target = int(self._quota * (1 - _SLACK)) - size
        spared = self._open.writer.path.name if self._open else None
        self.used_bytes = make_room(self._state, target, spared)
        if self.used_bytes + size > self._quota:
            raise FrissonError(why_full(self._state, spared))

    def _begin(self, segment: Segment, started: float) -> _OpenFile:
        folder, when = self._state.listener(segment.listener), time.localtime(started)
        name = f"{time.strftime('%Y%m%d-%H%M%S', when)}-{segment.kind}-{os.urandom(3).hex()}.bdf"
        day, play = time.strftime("%Y-%m-%d", when), segment.play.id if segment.play else None

        def list_it(database: Database) -> None:
            if segment.play:
                database.save_play(segment.play)
            database.add_recording(
                RecordingRow(name, segment.kind, play, started, day, segment.simulated)
            )

        # The row comes first, so that no crash leaves a file that the database does not know.
        run_on_database(folder, list_it)
        writer = BdfWriter(folder.recordings / name, segment.layout, started, segment.simulated)
        segment.files.append(name)
        return _OpenFile(segment, folder, writer)

    def close(self) -> None:
        if self._open is None:
            return
        (segment, folder, writer), self._open = self._open, None
        with suppress(OSError, FrissonError):  # the next file will meet the same, and say so
            writer.close()
            if writer.seconds < segment.shortest_s:
                writer.path.unlink(missing_ok=True)
                self.used_bytes -= writer.size if writer.seconds else 0
                run_on_database(folder, lambda database: database.erase_recording(writer.path.name))

    def recount(self) -> None:
        """Measure the recordings again, since a command may have erased some."""
        self.used_bytes = used_bytes(self._state)
