"""Follows whichever of a desktop's players last began to play music, and skips on it."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

from frisson.errors import shown
from frisson.messages import Action
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track
from frisson.players import OnReport
from frisson.players.asked import ANSWER_S, AskedPlayer, can_skip
from frisson.players.mpris.bus import FAILURES, SessionBus, connected
from frisson.players.mpris.metadata import NAME, Answer, answer_of

_MAX_PLAYERS = 32
# It only repeats another player.
_PROXY = "playerctld"
# A player that takes longer is left out until it answers.
_SLOW_S = 3.0
# How long a player may take to show what "previous" did.
_PREVIOUS_S = 1.5


class Mpris(AskedPlayer):
    """All the players on the session bus as one, or only those with the name that is wanted."""

    name = NAME
    failures = FAILURES

    def __init__(self, wanted: str | None, on_report: OnReport) -> None:
        super().__init__(on_report)
        self._wanted = wanted and wanted.removeprefix("org.mpris.MediaPlayer2.")
        self._session: SessionBus | None = None
        self._present: list[str] = []
        self._unanswered: dict[str, asyncio.Task[Answer | None]] = {}
        # In the order in which they began.
        self._sounding: list[str] = []
        self._followed = ""
        # The track for which a position other than 0 has been seen.
        self._timed: Track | None = None
        # The player and the track of the last skip.
        self._skipped: tuple[str, Track] | None = None

    def _describe(self, cause: str) -> str:
        return (
            f"cannot reach the desktop's session bus ({cause}); start `frisson run` from a "
            "terminal on the desktop, as its user, and not with sudo or as the system's service"
        )

    def _notice(self) -> str | None:
        if self._wanted and self._present and not any(map(self._is_wanted, self._present)):
            others = shown(", ".join(dict.fromkeys(n.partition(".")[0] for n in self._present)))
            return f"no player is called {shown(self._wanted)}; start it, or name one of {others}"
        return None

    def _is_wanted(self, player: str) -> bool:
        if not self._wanted:
            return player != _PROXY
        return f"{player}.".casefold().startswith(f"{self._wanted}.".casefold())

    @asynccontextmanager
    async def _connected(self) -> AsyncIterator[None]:
        try:
            async with connected(self._changed.set) as self._session:
                yield
        finally:
            for question in self._unanswered.values():
                question.cancel()
            self._session, self._unanswered = None, {}

    @property
    def _bus(self) -> SessionBus:
        if self._session is None:
            raise ConnectionError("connection lost")
        return self._session

    async def _answer(self, player: str) -> Answer:
        return answer_of(player, await self._bus.properties(player))

    async def _answer_if_any(self, player: str) -> Answer | None:
        with suppress(*FAILURES):  # it has quit, or has the name and not the interface
            return await self._answer(player)
        return None

    async def _ask_all(self) -> dict[str, Answer]:
        self._present = await self._bus.players()
        self._unanswered = {n: task for n, task in self._unanswered.items() if not task.done()}
        wanted = [*filter(self._is_wanted, self._present)][:_MAX_PLAYERS]
        asked = {
            player: asyncio.create_task(self._answer_if_any(player))
            for player in wanted
            if player not in self._unanswered
        }
        self._unanswered |= asked
        if asked:
            _, late = await asyncio.wait(asked.values(), timeout=_SLOW_S)
            for question in late:
                question.add_done_callback(lambda _: self._changed.set())
        return {n: answer for n, task in asked.items() if task.done() and (answer := task.result())}

    async def _ask(self) -> PlayerReport | None:
        reports = {player: answer.report for player, answer in (await self._ask_all()).items()}
        sounding = [name for name, said in reports.items() if said.state is PlayerState.PLAYING]
        self._sounding = [n for n in dict.fromkeys(self._sounding + sounding) if n in sounding]
        music = [player for player in self._sounding if reports[player].music]
        idle = self._followed if self._followed in reports else next(iter(reports), "")
        player = (music or self._sounding or [idle])[-1]
        if player != self._followed and self._followed:
            # Otherwise turning to another player would pass for a skip by hand.
            self._on_report(PlayerReport(NAME, PlayerState.UNKNOWN))
        self._followed = player
        if not player:
            return PlayerReport(NAME, PlayerState.UNKNOWN)
        report = reports[player]
        if report.position:
            self._timed = report.track
        elif report.position is None or report.track != self._timed:
            return replace(report, position=None, lacks_position=True)  # some always say 0
        return report

    async def _may_skip(self, track: Track) -> bool:
        if not (player := self._followed):
            return False
        answer = await self._answer(player)
        # Radio has no length, and there "next" would leave the station.
        if answer.can_go_next and answer.report.duration and can_skip(answer.report, track):
            self._skipped = player, track
            return True
        return False

    async def _next(self) -> None:
        assert self._skipped
        await self._bus.command(self._skipped[0], "Next")

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        if action is not Action.SKIP or not self._skipped or self._skipped[1] != track:
            return False
        (player, _), self._skipped = self._skipped, None
        try:
            async with asyncio.timeout(2 * ANSWER_S):
                answer = await self._go_back(player, track)
                if answer.report.track != track:
                    return False
                with suppress(*FAILURES):  # not every player can seek
                    if answer.entry:
                        at = round(position * 10**6)
                        await self._bus.command(player, "SetPosition", "ox", answer.entry, at)
                return True
        except FAILURES as error:
            self._log_failure("undo", error)
            return False

    async def _go_back(self, player: str, track: Track) -> Answer:
        """Go to the previous track. In many players the first press only rewinds this one."""
        answer = first = await self._answer(player)
        for _ in range(2):
            if track == first.report.track or not first.can_go_previous:
                break
            await self._bus.command(player, "Previous")
            with suppress(TimeoutError):
                async with asyncio.timeout(_PREVIOUS_S):
                    while answer.report.track == first.report.track or not answer.report.music:
                        await asyncio.sleep(0.1)
                        answer = await self._answer(player)
            rewound = (answer.report.position or 0) < (first.report.position or 0)
            if answer.report.track != first.report.track or not rewound:
                break
        return answer
