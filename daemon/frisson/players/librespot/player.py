"""Follows go-librespot, skips its tracks and queues picks."""

import asyncio
import json
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from websockets.asyncio.client import ClientConnection

from frisson.messages import Action, NotPicking
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track, tag_text
from frisson.players import OnReport
from frisson.players.asked import AskedPlayer, can_skip
from frisson.players.librespot.api import FAILURES, Api, Refused, Status
from frisson.players.librespot.picking import PickTracker
from frisson.players.queues import Choose, Queued

_SONG = re.compile(r"spotify:track:\w+")


def report_of(status: Status) -> PlayerReport | None:
    """None while a track loads."""
    if status.stopped:
        return PlayerReport(Librespot.name, PlayerState.STOPPED)
    if status.track is None or status.buffering:
        return None
    state = PlayerState.PAUSED if status.paused else PlayerState.PLAYING
    return PlayerReport(
        Librespot.name, state, status.track, status.position, status.duration, status.is_song
    )


class Librespot(AskedPlayer):
    """Takes each event as a reason to ask for the status, which is the whole truth."""

    name = "librespot"
    failures = FAILURES

    def __init__(self, api: Api, on_report: OnReport) -> None:
        super().__init__(on_report)
        self._api, self._picks = api, PickTracker()
        self._listening = self._queue_failed = False

    def _describe(self, cause: str) -> str:
        return (
            f"cannot follow go-librespot at {self._api.address} ({cause}); check that it runs "
            "with its server enabled, and the librespot_ settings"
        )

    @asynccontextmanager
    async def _connected(self) -> AsyncIterator[None]:
        async with self._api.events() as events:
            self._listening = True
            listening = asyncio.create_task(self._listen(events))
            try:
                yield
            finally:
                listening.cancel()
                self._listening = False
                self._picks.missed_events()

    async def _listen(self, events: ClientConnection) -> None:
        with suppress(*FAILURES):
            async for message in events:
                self._note(message)
        self._listening = False
        self._changed.set()

    def _note(self, message: str | bytes) -> None:
        with suppress(ValueError, RecursionError, AttributeError):
            event = json.loads(message)
            if (kind := tag_text(event.get("type"))) != "volume":
                self._changed.set()
            uri, context = (tag_text(event.get("data").get(key)) for key in ("uri", "context_uri"))
            self._picks.note_event(kind, uri, context)

    async def _status(self) -> Status:
        status = await self._api.status()
        if not self._listening:
            raise ConnectionError("connection lost")
        self._picks.note_status(status)
        return status

    async def _ask(self) -> PlayerReport | None:
        return report_of(await self._status())

    async def _may_skip(self, track: Track) -> bool:
        return can_skip(await self._ask(), track)

    async def _next(self) -> None:
        await self._api.command("next")

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        """Never works: after a queued track, its "previous" goes to the wrong one."""
        return False

    async def keep_pick(self, choose: Choose) -> Queued:
        if not self._listening:
            return Queued(why_not=NotPicking.NOT_PLAYING)
        try:
            queued = self._picks.outcome(await self._status()) or await self._queue(choose)
        except FAILURES as error:
            if not self._queue_failed:
                self._log_failure("queue a pick", error)
            queued = Queued(why_not=NotPicking.CANNOT_QUEUE)
        self._queue_failed = queued.why_not is NotPicking.CANNOT_QUEUE
        return queued

    async def _queue(self, choose: Choose) -> Queued:
        pick = await choose(None)
        # A person may have chosen something meanwhile.
        if outcome := self._picks.outcome(await self._status()):
            return outcome
        if not pick or pick.id in self._picks.recent_ids or not _SONG.fullmatch(pick.id):
            return Queued(why_not=NotPicking.NO_CANDIDATES)
        # First, since a request whose answer is lost may still have been carried out.
        self._picks.queued(pick)
        try:
            await self._api.command("add_to_queue", uri=pick.id)
        except (Refused, ConnectionRefusedError):
            self._picks.queued(None)
            raise
        return Queued(pick)

    async def withdraw_pick(self) -> None:
        """Its API cannot take a track out of the queue."""
