"""Keeps the learner in step with the current listener's database.

Its result is always that of a new `Learner` given every stored play in order. To save time, one
that has taken all but the last few plays is kept, for as long as those plays stay as they were.
The work is done on the event loop, about a millisecond at a time, so that no score waits for it.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from frisson.changes import Changes, ListeningChanged, ProfileChanged
from frisson.errors import FrissonError
from frisson.learning.learner import Learner
from frisson.learning.meter import PlayMeter, feed_recording
from frisson.learning.model import LearnedModel
from frisson.learning.reference import SittingReference
from frisson.listening.listeners import Listeners
from frisson.messages import LearningState, LearningStatus
from frisson.music.play import Play
from frisson.process.tasks import in_background
from frisson.state.catch_up import Unmeasured
from frisson.state.database import Database
from frisson.state.signal_table import LAST, MeasuredPlay, SignalRow, SignalTable
from frisson.state.storage import Storage

# Ratings usually land on one of the last few plays.
_RECENT_PLAYS = 30
_PATIENCE_S = 1.0
_PAGE_PLAYS, _PLAYS_AT_A_TIME, _CAUGHT_UP_TOGETHER = 250, 10, 20


class _Checkpoint(NamedTuple):
    """A learner that has taken the plays up to a number, and the fingerprint that they had."""

    learner: Learner
    through: int = 0
    fingerprint: str | None = None


class Learning:
    """The current listener's learner, while their switch `learn` is on.

    It publishes `ListeningChanged` whenever its status or model has changed.
    """

    def __init__(
        self,
        listeners: Listeners,
        storage: Storage | None,
        changes: Changes,
        clock: Callable[[], float],
    ) -> None:
        self._listeners, self._storage = listeners, storage
        self._changes, self._clock = changes, clock
        self._update: asyncio.Task[None] | None = None
        self._again = False
        # The play that is under way, whose recording is not yet whole.
        self._open_play: str | None = None
        self._status: LearningStatus | None = None
        self._begin()
        if self._listener and storage:
            with suppress(FrissonError, OSError):  # the update will meet the same, and say so
                self._status = storage.last_learning_status(self._listener) or self._status
        changes.subscribe(ProfileChanged, lambda _: self.update())

    def _begin(self) -> None:
        self._listener = self._learner_of()
        self._checkpoint: _Checkpoint | None = None
        self._fingerprint: str | None = None
        self._model: LearnedModel | None = None
        self._status = Learner().result().status if self._listener else None
        self._set_catching_up()

    def _learner_of(self) -> str | None:
        return self._listeners.current if self._listeners.is_on("learn") else None

    @property
    def _is_current(self) -> bool:
        return self._listener is not None and self._listener == self._learner_of()

    @property
    def status(self) -> LearningStatus | None:
        if not (self._is_current and self._status):
            return None
        tested, bundle = self._status["bundle"], self._listeners.bundle
        if tested and not (bundle and bundle.id == tested["id"]):
            return {**self._status, "bundle": None}
        return self._status

    @property
    def bundle_state(self) -> LearningState | None:
        """Where the installed bundle stands in the running test, if it has faced it."""
        status = self.status
        return status["bundle"]["state"] if status and status["bundle"] else None

    @property
    def seals(self) -> bool:
        """Whether scores should stay hidden from the listener until they have rated the track."""
        if not self._listeners.is_on("learn"):
            return False
        if bundle := self._listeners.bundle:
            return not (bundle.manifest.validated and self.bundle_state == LearningState.DETECTED)
        return not (self.model and self.model.validated)

    @property
    def model(self) -> LearnedModel | None:
        return self._model if self._is_current else None

    def model_for(self, sitting: str) -> LearnedModel | None:
        """The model, with no reference unless its last play was in this sitting."""
        model = self.model
        if model and model.reference.sitting != sitting:
            return replace(model, reference=SittingReference(sitting))
        return model

    def play_began(self, play: Play) -> None:
        self._open_play = play.id

    def play_ended(self) -> None:
        self._open_play = None
        self.update()

    def add(self, play: Play, row: SignalRow) -> None:
        """Store a measured play. An `update` that begins after this will see it."""

        def save(database: Database) -> None:
            database.save_play(play)
            SignalTable(database).add(row)

        if self._storage:
            play.stored = True
            in_background(self._storage.transact(play.listener, save))

    def update(self) -> None:
        """Bring the result up to date, in the background."""
        if self._listener != self._learner_of():
            if self._update:
                self._update.cancel()
            self._update = None
            self._begin()
        self._again = True
        if self._listener and self._storage and (self._update is None or self._update.done()):
            self._update = asyncio.create_task(self._run(self._storage, self._listener))
            in_background(self._update)

    async def start(self) -> None:
        """Begin the first update, and wait a moment for it unless its status is known already."""
        self.update()
        if self._status and self._status["catching_up"]:
            await self.settled()

    async def settled(self) -> None:
        """Wait for an update that is under way, unless it is a long one."""
        if self._update:
            await asyncio.wait([self._update], timeout=_PATIENCE_S)

    async def _run(self, storage: Storage, listener: str) -> None:
        while self._again:
            self._again, open_play = False, self._open_play
            unmeasured = await storage.unmeasured_plays(listener)
            if unmeasured := [item for item in unmeasured if item.play != open_play]:
                self._set_catching_up()
                self._changes.publish(ListeningChanged(self._clock()))
                await _catch_up(storage, listener, unmeasured)
            await self._replay(storage, listener)

    async def _replay(self, storage: Storage, listener: str) -> None:
        known = self._checkpoint or _Checkpoint(Learner())

        def survey(database: Database) -> tuple[str, bool, int, str]:
            table = SignalTable(database)
            through = table.number_before_last(_RECENT_PLAYS)
            holds = (
                known.through <= through and table.fingerprint(known.through) == known.fingerprint
            )
            return table.fingerprint(), holds, through, table.fingerprint(through)

        fingerprint, holds, through, settled = await storage.transact(listener, survey)
        if fingerprint == self._fingerprint:
            return
        # Until it is whole again, in case this is cut short.
        self._checkpoint = None
        known = known if holds else _Checkpoint(Learner())
        await _feed(known.learner, storage, listener, known.through, through)
        self._checkpoint = _Checkpoint(known.learner, through, settled)
        learner = known.learner.fork()
        await _feed(learner, storage, listener, through, LAST)
        (status, self._model), self._fingerprint = learner.result(), fingerprint
        self._status = status
        self._changes.publish(ListeningChanged(self._clock()))
        if through:  # a short history takes no time to go through again
            await storage.transact(
                listener, lambda db: SignalTable(db).keep_status(status, fingerprint)
            )

    def _set_catching_up(self) -> None:
        self._fingerprint = None
        if self._status:
            self._status = {**self._status, "catching_up": True}


async def _feed(
    learner: Learner, storage: Storage, listener: str, after: int, through: int
) -> None:
    """Give a learner the stored plays in a range of numbers."""
    while after < through:

        def read(database: Database, after: int = after) -> list[MeasuredPlay]:
            return SignalTable(database).plays(after, through, _PAGE_PLAYS)

        page = await storage.transact(listener, read)
        for place, play in enumerate(page):
            learner.add(play.observation)
            if not place % _PLAYS_AT_A_TIME:
                await asyncio.sleep(0)
        after = page[-1].number if len(page) == _PAGE_PLAYS else through


async def _catch_up(storage: Storage, listener: str, unmeasured: list[Unmeasured]) -> None:
    """Measure plays from their recordings, and store them a few at a time."""
    for first in range(0, len(unmeasured), _CAUGHT_UP_TOGETHER):
        rows = []
        for item in unmeasured[first : first + _CAUGHT_UP_TOGETHER]:
            meter = PlayMeter()
            if recorded := await storage.read_recorded(item):
                for _ in feed_recording(meter, *recorded):
                    await asyncio.sleep(0)
            rows.append(item.row(meter))
        await storage.transact(listener, partial(_add_all, rows))


def _add_all(rows: list[SignalRow], database: Database) -> None:
    table = SignalTable(database)
    for row in rows:
        table.add(row)
