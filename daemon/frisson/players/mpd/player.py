"""Follows MPD, and offers its commands, its queue and its collection as one player."""

import asyncio
import logging
from contextlib import suppress

from frisson.messages import Action
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track
from frisson.players import OnReport
from frisson.players.mpd.actions import MpdActions
from frisson.players.mpd.collection import MpdCollection
from frisson.players.mpd.connection import (
    FAILURES,
    Address,
    Client,
    ask_current,
    connected,
    problem_of,
)
from frisson.players.mpd.picking import Picking
from frisson.players.mpd.songs import NAME, report_of
from frisson.players.queues import Choose, Queued
from frisson.process.tasks import in_background, pause_before_retry
from frisson.settings import Settings

log = logging.getLogger(__name__)

# A dead peer never ends an `idle`, so ask anyway this often.
_HEARTBEAT_S = 30.0
_RETRY_S = (1, 2, 5, 10)
# Mopidy tells of a stream's new title under `playlist`.
_SUBSYSTEMS = ("player", "playlist", "options", "database", "sticker")


class Mpd(MpdCollection):
    """Follows MPD on one connection, and opens another for each job."""

    name = NAME

    def __init__(self, address: Address, settings: Settings, on_report: OnReport) -> None:
        super().__init__(address, settings)
        self._on_report = on_report
        self._picking = Picking(address, settings)
        self._actions = MpdActions(address, settings, self._picking)
        self._failures = 0
        self.problem: str | None = None

    def start(self) -> None:
        in_background(self._run())

    async def _run(self) -> None:
        while True:
            try:
                async with connected(self._address, self._settings) as client:
                    await self._follow(client)
            except FAILURES as error:
                if self.problem is None:
                    log.warning("%s", problem_of(error))
                self.problem = problem_of(error)
            self._on_report(PlayerReport(self.name, PlayerState.UNKNOWN))
            await pause_before_retry(_RETRY_S[min(self._failures, len(_RETRY_S) - 1)])
            self._failures += 1

    async def _follow(self, client: Client) -> None:
        changed = asyncio.Event()

        async def watch() -> None:
            with suppress(*FAILURES):  # the next question fails too, and says why
                async for subsystems in client.idle(_SUBSYSTEMS):
                    self.library_version += "database" in subsystems
                    self.stars_version += "database" in subsystems or "sticker" in subsystems
                    changed.set()
            changed.set()

        await ask_current(client)  # a server that refuses us has not changed its library
        self.library_version += 1
        self.stars_version += 1
        watching = asyncio.create_task(watch())
        try:
            while True:
                changed.clear()
                await self._report(client)
                with suppress(TimeoutError):
                    # Not `wait_for`, which in Python 3.11 can swallow the daemon's stop.
                    async with asyncio.timeout(_HEARTBEAT_S):
                        await changed.wait()
                if watching.done():
                    raise ConnectionError("connection lost")
        finally:
            watching.cancel()
            self._picking.note_lost_connection()

    async def _report(self, client: Client) -> None:
        status, song = await ask_current(client)
        if self.problem:
            log.info("MPD: connected")
        self.problem, self._failures = None, 0
        self._picking.note_playing(status)
        self._actions.note_playing(song)
        self._on_report(report_of(status, song))

    async def carry_out(self, action: Action, track: Track, deadline: float) -> None:
        await self._actions.carry_out(action, track, deadline)

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        return await self._actions.undo(action, track, position)

    async def keep_pick(self, choose: Choose) -> Queued:
        return await self._picking.keep_pick(choose)

    async def withdraw_pick(self) -> None:
        await self._picking.withdraw_pick()

    async def set_stars(self, track_id: str, rating: float | None) -> None:
        if not self._actions.played_in_parts(track_id):
            await super().set_stars(track_id, rating)


def open_player(settings: Settings, _broker: object, on_report: OnReport) -> Mpd:
    assert settings.mpd
    return Mpd(settings.mpd, settings, on_report)
