"""Runs the learner over one listener's database, a little at a time.

The result is always that of a new `Learner` given every stored play in order. To save time, one
that has taken all but the last few plays is kept, for as long as those plays stay as they were.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from frisson.errors import FrissonError
from frisson.learning.learner import Learner
from frisson.learning.meter import PlayMeter, feed_recording
from frisson.learning.progress import Progress
from frisson.learning.status import Learned
from frisson.messages import LearningStatus
from frisson.state.signal_table import MeasuredPlay, SignalTable
from frisson.state.storage import Storage

# Ratings usually land on one of the last few plays.
_RECENT_PLAYS = 30
_SHORT_PLAYS = 2000
_PAGE_PLAYS, _PLAYS_AT_A_TIME, _CAUGHT_UP_TOGETHER = 60, 10, 20

T = TypeVar("T")


class _Prefix(NamedTuple):
    """The measured plays up to a number, by their fingerprint."""

    through: int
    fingerprint: str

    @classmethod
    def before_last(cls, table: SignalTable, plays: int) -> "_Prefix":
        through = table.number_before_last(plays)
        return cls(through, table.fingerprint(through))

    def holds(self, table: SignalTable) -> bool:
        return table.fingerprint(self.through) == self.fingerprint


class StoredLearner:
    """Catches up on recordings, and replays what has changed. It reports work that will be long."""

    def __init__(self, storage: Storage, listener: str, on_long_work: Callable[[], None]) -> None:
        self._storage, self._listener, self._on_long_work = storage, listener, on_long_work
        self._checkpoint: tuple[Learner, _Prefix] | None = None
        # The plays behind the last result, the latest's id, and whether its model lacks that one.
        self._replayed: _Prefix | None = None
        self._latest, self._held_out = "", False
        self.progress = Progress()

    def forget_result(self) -> None:
        """Have the next `replay` give a result, whether or not anything has changed."""
        self._replayed = None

    async def is_short(self) -> bool:
        """Whether the history takes only a moment to go through."""
        with suppress(FrissonError, OSError):  # the update will meet the same, and say so
            return not await self._with_table(lambda table: table.number_before_last(_SHORT_PLAYS))
        return True

    async def catch_up(self, open_play: str | None) -> None:
        """Measure plays from their recordings, but for the one whose recording is not yet whole."""
        found = await self._storage.unmeasured_plays(self._listener)
        if unmeasured := [item for item in found if item.play != open_play]:
            self.forget_result()
            self._on_long_work()
        for first in range(0, len(unmeasured), _CAUGHT_UP_TOGETHER):
            rows = []
            for item in unmeasured[first : first + _CAUGHT_UP_TOGETHER]:
                meter = PlayMeter()
                if recorded := await self._storage.read_recorded(item):
                    for _ in feed_recording(meter, *recorded):
                        await asyncio.sleep(0)
                rows.append(item.row(meter))
            await self._with_table(partial(SignalTable.add_all, rows=rows))

    async def replay(self, open_play: str | None) -> Learned | None:
        """What the stored plays teach, or None if that is as it was last time."""
        while True:
            plays = await self._with_table(partial(_Prefix.before_last, plays=0))
            if plays == self._replayed and self._held_out == (self._latest == open_play):
                return None
            self.forget_result()
            learned = await self._learn(plays.through, open_play)
            # A play that was rated or erased meanwhile may have been read before or after.
            if await self._with_table(plays.holds):
                self._replayed = plays
                return learned

    async def keep_status(self, status: LearningStatus) -> None:
        """Store the last result's status, for the next start and for `frisson data list`."""
        if (plays := self._replayed) and plays.through:
            with suppress(FrissonError, OSError):  # it can be worked out again
                await self._with_table(lambda table: table.keep_status(status, plays.fingerprint))

    async def _learn(self, through: int, open_play: str | None) -> Learned:
        settled, after = await self._advance_checkpoint()
        learner, blind_model = settled.fork(), None
        async for play in self._plays(after, through):
            blind_model = learner.result().model if play.id == open_play else None
            self._latest = play.id
            learner.add(play.observation)
        (status, model), self._held_out = learner.result(), blind_model is not None
        self.progress = learner.progress()
        if blind_model:
            # A play that has been rated, and goes on, must not be scored with its own rating.
            model = replace(
                blind_model,
                validated=model.validated,
                calibration=model.calibration,
                tried_regions=model.tried_regions,
            )
        return Learned(status, model)

    async def _advance_checkpoint(self) -> tuple[Learner, int]:
        """A learner that has taken all but the recent plays, and the number of its last one."""
        # It is put back only once it is whole again, in case this is cut short.
        kept, self._checkpoint = self._checkpoint, None

        def survey(table: SignalTable) -> tuple[_Prefix, bool]:
            return _Prefix.before_last(table, _RECENT_PLAYS), bool(kept and kept[1].holds(table))

        settled, holds = await self._with_table(survey)
        if kept and holds:
            # Erasing a recent play moves the boundary back, but changes nothing before it.
            learner, after, settled = kept[0], kept[1].through, max(kept[1], settled)
        else:
            if kept and settled.through:
                self._on_long_work()
            learner, after, kept = Learner(), 0, None
        async for play in self._plays(after, settled.through):
            learner.add(play.observation)
        self._checkpoint = learner, settled
        return learner, settled.through

    async def _plays(self, after: int, through: int) -> AsyncIterator[MeasuredPlay]:
        """The stored plays in a range of numbers, with pauses for the event loop's other work."""
        while after < through:
            read = partial(SignalTable.plays, after=after, through=through, most=_PAGE_PLAYS)
            page = await self._with_table(read)
            for place, play in enumerate(page, 1):
                yield play
                if not place % _PLAYS_AT_A_TIME:
                    await asyncio.sleep(0)
            after = page[-1].number if len(page) == _PAGE_PLAYS else through

    def _with_table(self, job: Callable[[SignalTable], T]) -> asyncio.Future[T]:
        return self._storage.revisit(self._listener, lambda database: job(SignalTable(database)))
