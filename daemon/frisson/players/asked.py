"""What players share that can be asked what they play, and that signal when it changes."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from contextlib import AbstractAsyncContextManager, suppress

from frisson.errors import printable
from frisson.messages import Action
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track
from frisson.players import OnReport
from frisson.process.tasks import in_background, pause_before_retry

log = logging.getLogger(__name__)

ANSWER_S = 5.0
_RETRY_S = (1, 2, 5, 10)
# One change brings several signals. This also limits the questions that a flood of them causes.
_SETTLE_S = 0.2
# Not every change is signalled, and a dead peer signals none.
_HEARTBEAT_S = 10.0
# A position is often missing as a track begins.
_RECHECK_S = 1.5
# A stop before the next track would hide a skip by hand, so a gap this short goes unreported.
_LONGEST_GAP_S = 2.0
# An answer older than this no longer says what is playing now.
_FRESH_S = 1.0
_LONGEST_TRACK_S = 10**7


def seconds(value: object, per_second: int) -> float | None:
    """A player's time in seconds, or None if it cannot be one."""
    if isinstance(value, int | float) and 0 <= value <= _LONGEST_TRACK_S * per_second:
        return value / per_second
    return None


def can_skip(report: PlayerReport | None, track: Track) -> bool:
    """Whether this track is playing, and will be when a command arrives."""
    if report is None or report.state is not PlayerState.PLAYING or not report.music:
        return False
    ending = report.duration and report.duration - (report.position or 0) <= 2 * _FRESH_S
    return report.track == track and not ending


class AskedPlayer(ABC):
    """Reconnects for ever, asks after each signal, and skips only on a fresh answer."""

    name: str
    # What its connection, questions and commands may raise.
    failures: tuple[type[Exception], ...]

    def __init__(self, on_report: OnReport) -> None:
        self._on_report = on_report
        self._changed = asyncio.Event()
        self._attempts = 0
        self.problem: str | None = None

    @abstractmethod
    def _connected(self) -> AbstractAsyncContextManager[None]:
        """A connection that sets `_changed` on each signal, and when it is lost."""

    @abstractmethod
    async def _ask(self) -> PlayerReport | None:
        """What is playing, or None between tracks. This raises once the connection is lost."""

    @abstractmethod
    async def _may_skip(self, track: Track) -> bool:
        """Ask anew whether "next" would skip this track."""

    @abstractmethod
    async def _next(self) -> None: ...

    @abstractmethod
    def _describe(self, cause: str) -> str:
        """The problem, with its remedy, when the player cannot be followed."""

    def start(self) -> None:
        in_background(self._run())

    async def _run(self) -> None:
        while True:
            try:
                async with self._connected():
                    await self._follow()
            except self.failures as error:
                problem = self._describe(_cause(error))
                if self._attempts == 0:
                    log.warning("%s", problem)
                self.problem = problem
            self._on_report(PlayerReport(self.name, PlayerState.UNKNOWN))
            await pause_before_retry(_RETRY_S[min(self._attempts, len(_RETRY_S) - 1)])
            self._attempts += 1

    async def _follow(self) -> None:
        signalled, answered_at = True, time.monotonic()
        in_gap = False
        while True:
            self._changed.clear()
            async with asyncio.timeout(ANSWER_S):
                report = await self._ask()
            if self._attempts:
                log.info("%s: connected", self.name)
            self.problem, self._attempts = self._notice(), 0
            if report or not in_gap:
                answered_at = time.monotonic()
            in_gap = report is None
            if report or time.monotonic() - answered_at >= _LONGEST_GAP_S:
                self._on_report(report or PlayerReport(self.name, PlayerState.UNKNOWN))
            wait_s = _LONGEST_GAP_S if in_gap else _RECHECK_S if signalled else _HEARTBEAT_S
            with suppress(TimeoutError):
                async with asyncio.timeout(wait_s):
                    await self._changed.wait()
            if signalled := self._changed.is_set():
                await asyncio.sleep(_SETTLE_S)

    def _notice(self) -> str | None:
        """A problem that remains while it is connected."""
        return None

    async def carry_out(self, action: Action, track: Track, deadline: float) -> None:
        if action is not Action.SKIP:
            return
        try:
            async with asyncio.timeout(2 * ANSWER_S):
                while (asked := time.monotonic()) < deadline:
                    if not await self._may_skip(track):
                        return
                    if time.monotonic() < min(deadline, asked + _FRESH_S):
                        await self._next()
                        return
                raise TimeoutError("its answers came too late")
        except self.failures as error:
            self._log_failure("skip", error)

    def _log_failure(self, what: str, error: Exception) -> None:
        log.warning("%s could not %s (%s)", self.name, what, _cause(error))


def _cause(error: Exception) -> str:
    # It may quote the other program.
    return printable(str(error)[:200]) or "no answer"
