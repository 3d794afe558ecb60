"""The running daemon's access to its state folder."""

import asyncio
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from frisson.bundle import Bundle
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.messages import LearningStatus
from frisson.process.tasks import in_background
from frisson.settings import Settings
from frisson.state.backups import BackupSchedule
from frisson.state.catch_up import Unmeasured, unmeasured_plays
from frisson.state.database import DamagedDatabase, Database, reopen_database
from frisson.state.disk import DiskThread
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.preferences import Preferences, load_preferences, save_preferences
from frisson.state.profile import Profile, read_profile
from frisson.state.recorder import MB, Recorder, Segment
from frisson.state.recovery import replace_damaged, run_on_database
from frisson.state.signal_table import SignalTable

_BACKUP_CHECK_S = 3600

T = TypeVar("T")


class Storage:
    """A state folder, and the thread that reads and writes it in the order of the calls.

    The methods that return no future block, and are for start-up and shutdown.
    """

    def __init__(self, folder: StateFolder, quota_mb: int) -> None:
        self._folder, self._disk = folder, DiskThread()
        self._recorder = Recorder(folder, quota_mb)
        self._backups, self._backups_checked = BackupSchedule(), -math.inf

    @property
    def stalled(self) -> bool:
        """Whether so much is waiting for the disk that more is refused."""
        return self._disk.stalled

    @property
    def recording_problem(self) -> str | None:
        if self.stalled:
            return "the disk is not keeping up, so recording has stopped; check the card"
        return self._recorder.problem

    @property
    def used_mb(self) -> int:
        return round(self._recorder.used_bytes / MB)

    def load_preferences(self, settings: Settings) -> Preferences:
        return load_preferences(self._folder, settings)

    def save_preferences(self, preferences: Preferences) -> asyncio.Future[bool]:
        """Write them as they are now. The result is whether that worked."""
        snapshot = preferences.model_copy(deep=True)

        def save() -> bool:
            with suppress(OSError):
                save_preferences(self._folder, snapshot)
                return True
            return False

        return self._disk.run(save)

    def read_profile(
        self, known: Profile, layout: Layout | None, configured: Bundle | None
    ) -> Profile:
        profile = read_profile(self._folder, known, layout, configured)
        self._recorder.recount()  # a command may have erased recordings
        return profile

    def reread_profile(
        self, known: Profile, layout: Layout | None, configured: Bundle | None
    ) -> asyncio.Future[Profile]:
        """It follows a change, so a backup may be due."""

        def reread() -> Profile:
            self._back_up(self._folder.listener(known.listener))
            return self.read_profile(known, layout, configured)

        return self._disk.run(reread)

    def keep_backed_up(self) -> None:
        """Call often. It looks at the start and each hour, since no further change may come."""
        if not 0 <= time.time() - self._backups_checked < _BACKUP_CHECK_S:
            self._backups_checked = time.time()
            in_background(self._disk.run(self._back_up_everyone))

    def _back_up_everyone(self) -> None:
        with suppress(OSError):
            for folder in self._folder.listeners():
                self._back_up(folder)

    def _back_up(self, folder: ListenerFolder) -> None:
        with suppress(FrissonError, OSError):  # the profile will meet the same, and say so
            try:
                self._backups.back_up_if_due(folder)
            except DamagedDatabase:
                replace_damaged(folder)

    def transact(self, listener: str, job: Callable[[Database], T]) -> asyncio.Future[T]:
        """Run a job in one transaction on a listener's database."""
        return self._disk.run(lambda: run_on_database(self._folder.listener(listener), job))

    def revisit(self, listener: str, job: Callable[[Database], T]) -> asyncio.Future[T]:
        """As `transact`, for a job on what is stored already. It never makes a database."""

        def run() -> T:
            folder = self._folder.listener(listener)
            try:
                with reopen_database(folder) as database:
                    return job(database)
            except DamagedDatabase:
                # Such a job may have half filled its caller's tables, so it is not run again.
                replace_damaged(folder)
                raise FrissonError("a damaged log has been replaced; try again") from None

        return self._disk.run(run)

    def browse(
        self, listener: str, job: Callable[[Database, ListenerFolder], T]
    ) -> asyncio.Future[T]:
        """As `revisit`, for a job that also needs the listener's files."""
        return self.revisit(listener, lambda db: job(db, self._folder.listener(listener)))

    def last_learning_status(self, listener: str) -> LearningStatus | None:
        with reopen_database(self._folder.listener(listener)) as database:
            return SignalTable(database).last_status()

    def unmeasured_plays(self, listener: str) -> asyncio.Future[list[Unmeasured]]:
        def find(database: Database) -> list[Unmeasured]:
            return list(unmeasured_plays(database, self._folder.listener(listener)))

        return self.revisit(listener, find)

    def read_recorded(self, play: Unmeasured) -> asyncio.Future[tuple[Layout, list[Block]] | None]:
        return self._disk.run(play.read)

    def record(self, segment: Segment, seconds: Sequence[Block]) -> None:
        in_background(self._disk.run(lambda: self._recorder.append(segment, seconds)))

    def end_recording(self) -> None:
        in_background(self._disk.run(self._recorder.close))

    def close(self) -> None:
        """Finish all that is waiting, and close the open recording."""
        self._disk.close()
        self._recorder.close()


def require_storage(storage: Storage | None) -> Storage:
    if storage is None:
        raise FrissonError("the daemon has no state folder to keep this in; set state_dir")
    return storage
