"""Gathers seconds of EEG into takes, and hands them to the disk a few at a time."""

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.music.play import Play
from frisson.process.tasks import in_background
from frisson.state.disk import Disk
from frisson.state.recorder import Recorder, Take

# With the second under way, a crash loses no more than this.
_BATCH_S = 3
# A headset that has been off for this long ends the take.
_ABSENT_S = 10


class Tape:
    def __init__(self, recorder: Recorder, disk: Disk, simulated: bool) -> None:
        self._recorder, self._disk, self._simulated = recorder, disk, simulated
        self._take: Take | None = None
        self._batch: list[Block] = []
        self._absent_s = 0

    @property
    def problem(self) -> str | None:
        stalled = "the disk is not keeping up, so recording has stopped; check the card"
        return stalled if self._disk.stalled else self._recorder.problem

    @property
    def rolling(self) -> bool:
        return self._take is not None and self.problem is None

    def add(
        self, second: Block, layout: Layout, listener: str, kind: str, play: Play | None, worn: bool
    ) -> None:
        self._absent_s = 0 if worn else self._absent_s + 1
        take = self._take
        same = take and (take.listener, take.kind, take.layout) == (listener, kind, layout)
        if not (take and same and take.play is play) or self._absent_s > _ABSENT_S:
            self.stop()
            if not worn:
                return
            self._take = Take(listener, kind, play, layout, self._simulated)
        self._batch.append(second)
        if play:
            play.logged = True
        if len(self._batch) >= _BATCH_S:
            self.flush()

    def flush(self) -> None:
        take, batch, self._batch = self._take, self._batch, []
        if self._disk.stalled:
            self._take = None  # what follows the hole must go in a new file
        elif take and batch:
            in_background(self._disk.run(lambda: self._recorder.append(take, batch)))

    def stop(self) -> None:
        self.flush()
        if self._take:
            self._take = None
            in_background(self._disk.run(self._recorder.close))
