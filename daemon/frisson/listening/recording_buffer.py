"""Groups seconds of EEG into segments, and hands them to the disk a few at a time."""

from collections import Counter, deque
from functools import partial

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.music.lateness import LONGEST_LAG_S
from frisson.music.play import Play
from frisson.process.tasks import in_background
from frisson.state.recorder import Segment
from frisson.state.storage import Storage

# With the second under way, a crash loses no more than this.
_BATCH_S = 3
# A headset that has been off for this long ends the segment.
_ABSENT_S = 10


class RecordingBuffer:
    """The seconds of the current segment that have not yet gone to the disk thread."""

    def __init__(self, storage: Storage, simulated: bool) -> None:
        self._storage, self._simulated = storage, simulated
        self._segment: Segment | None = None
        self._batch: list[Block] = []
        self._absent_s = 0
        # For each of the latest seconds, the segment that it went to.
        self._latest: deque[Segment | None] = deque(maxlen=LONGEST_LAG_S)

    @property
    def active(self) -> bool:
        return self._segment is not None and self._storage.recording_problem is None

    def add(
        self, second: Block, layout: Layout, listener: str, kind: str, play: Play | None, worn: bool
    ) -> None:
        """Append a second, to a new segment if anything about it differs from the last."""
        self._absent_s = 0 if worn else self._absent_s + 1
        last = self._segment
        same = last and (last.listener, last.kind, last.layout) == (listener, kind, layout)
        if not (last and same and last.play is play) or self._absent_s > _ABSENT_S:
            if not worn:
                self.pass_over()
                return
            self.stop()
            self._segment = Segment(listener, kind, play, layout, self._simulated)
        self._batch.append(second)
        self._latest.append(self._segment)
        if play:
            play.stored = True
        if len(self._batch) >= _BATCH_S:
            self.flush()

    def pass_over(self) -> None:
        """Call for a second that is not to be recorded."""
        self._latest.append(None)
        self.stop()

    def retract(self, seconds: int) -> None:
        """Take the last seconds off the disk again, but for music that no player had named."""
        latest = Counter(self._latest.pop() for _ in range(min(seconds, len(self._latest))))
        for segment, count in latest.items():
            if segment and segment.kind != "unknown":
                self.stop()
                in_background(self._storage.browse(segment.listener, partial(segment.trim, count)))

    def flush(self) -> None:
        segment, batch, self._batch = self._segment, self._batch, []
        if self._storage.stalled:
            self._segment = None  # what follows the hole must go in a new file
        elif segment and batch:
            self._storage.record(segment, batch)

    def stop(self) -> None:
        self.flush()
        if self._segment:
            self._segment = None
            self._storage.end_recording()
