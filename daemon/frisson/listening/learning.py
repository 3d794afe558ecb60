"""Keeps the learner in step with the current listener's database, and says what it has found.

The work is done on the event loop, about a millisecond at a time, so that no score waits for it.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from frisson.changes import Changes, ListeningChanged, ProfileChanged
from frisson.errors import FrissonError
from frisson.learning.model import LEARNER, LearnedModel
from frisson.learning.progress import Progress
from frisson.learning.reference import SittingReference
from frisson.learning.sealing import passed_models
from frisson.listening.listeners import Listeners
from frisson.messages import LearningState, LearningStatus
from frisson.process.memory import tidy_after_work
from frisson.process.tasks import in_background
from frisson.state.storage import Storage

if TYPE_CHECKING:
    from frisson.listening.stored_learner import StoredLearner

# How long a response or a stop waits for an update, and how long a start does.
_PATIENCE_S, _PATIENCE_AT_START_S = 1.0, 0.3
# The wait after each failure in a row. A failed write can itself look like a change to the folder.
_RETRY_S = (0, 2, 10, 60)
_CATCHING_UP = "Catching up on earlier plays."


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
        self._is_due = self._stopped = False
        # The id of the play that is under way.
        self._open_play: str | None = None
        self._status: LearningStatus | None = None
        self._stored: StoredLearner | None = None
        self._begin()
        if self._listener and storage:
            with suppress(FrissonError, OSError):  # the update will meet the same, and say so
                self._status = storage.last_learning_status(self._listener) or self._status
        changes.subscribe(ProfileChanged, lambda _: self.update())

    def _begin(self) -> None:
        """Forget all that was learned, and turn to whoever learns now."""
        self._listener, self._failures, self._retry_at = self._learner_of(), 0, 0.0
        self._stored = None
        self._model: LearnedModel | None = None
        self._status = None
        if self._listener and self._storage:
            # Loaded only for a listener who learns, since its tables take most of a megabyte.
            from frisson.learning.learner import Learner
            from frisson.listening.stored_learner import StoredLearner

            self._stored = StoredLearner(self._storage, self._listener, self._fall_behind)
            self._status = _behind(Learner().result().status, _CATCHING_UP)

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
        bundle = self._listeners.bundle
        scoring = bundle.id if bundle else LEARNER
        return self._listeners.is_on("learn") and scoring not in passed_models(self.status, bundle)

    @property
    def progress(self) -> Progress:
        return self._stored.progress if self._stored and self._is_current else Progress()

    @property
    def model(self) -> LearnedModel | None:
        return self._model if self._is_current else None

    def model_for(self, sitting: str) -> LearnedModel | None:
        """The model, with no reference unless its last play was in this sitting."""
        model = self.model
        if model and model.reference.sitting != sitting:
            return replace(model, reference=SittingReference(sitting))
        return model

    def play_began(self, play: str) -> None:
        self._open_play = play

    def play_ended(self) -> None:
        self._open_play = None
        self.update()

    def update(self) -> None:
        """Bring the result up to date, in the background."""
        if self._listener != self._learner_of():
            self._cancel()
            self._begin()
        self._is_due = True
        self.poll()

    def poll(self) -> None:
        """Begin an update that is due, unless the last one failed only just now."""
        if not (self._is_due and self._stored) or self._stopped or self._clock() < self._retry_at:
            return
        if self._update is None or self._update.done():
            self._update = asyncio.create_task(self._run(self._stored))
            in_background(self._update)

    async def start(self) -> None:
        """Begin the first update. Wait for it if its status is unknown and it should be quick."""
        unknown = self._status and self._status["catching_up"]
        waits = unknown and self._stored and await self._stored.is_short()
        self.update()
        if waits:
            await self.settled(_PATIENCE_AT_START_S)

    async def settled(self, patience_s: float = _PATIENCE_S) -> None:
        """Wait for an update that is under way, unless it is a long one."""
        if self._update and not self._update.done():
            await asyncio.wait([self._update], timeout=patience_s)

    async def stop(self) -> None:
        """Take in the last play if that is quick, so that the next start knows its status."""
        try:
            await self.settled()
        finally:
            self._stopped = True
            self._cancel()

    def _cancel(self) -> None:
        if self._update:
            self._update.cancel()
        self._update = None

    async def _run(self, stored: "StoredLearner") -> None:
        try:
            while self._is_due:
                self._is_due = False
                await stored.catch_up(self._open_play)
                if learned := await stored.replay(self._open_play):
                    self._status, self._model = learned
                    self._changes.publish(ListeningChanged(self._clock()))
                    await stored.keep_status(learned.status)
                    tidy_after_work()
        except Exception as error:
            self._retry_at = self._clock() + _RETRY_S[min(self._failures, len(_RETRY_S) - 1)]
            self._is_due, self._failures = True, self._failures + 1
            stored.forget_result()
            self._fall_behind(f"Learning has stopped for now: {error}")
            if self._failures == 1:
                raise  # to be logged
        else:
            self._failures = 0

    def _fall_behind(self, why: str = _CATCHING_UP) -> None:
        # While it keeps failing, each new try is no news.
        if self._status and not (self._failures and why == _CATCHING_UP):
            self._status = _behind(self._status, why)
            self._changes.publish(ListeningChanged(self._clock()))


def _behind(status: LearningStatus, why: str) -> LearningStatus:
    return {**status, "catching_up": True, "summary": why}
