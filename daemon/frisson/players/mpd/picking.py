"""Keeps one pick after MPD's current song, and out of the way of what a person queued."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import NamedTuple

from frisson.errors import FrissonError
from frisson.messages import NotPicking
from frisson.music.track import Track
from frisson.players.mpd.adding import append_playable
from frisson.players.mpd.connection import (
    FAILURES,
    Address,
    Client,
    ask_current,
    briefly_connected,
    cause_of,
)
from frisson.players.mpd.own_entries import OwnEntries
from frisson.players.mpd.random_mode import RandomMode
from frisson.players.mpd.rules import QueueRules
from frisson.players.mpd.songs import Song, Status, track_of
from frisson.players.queues import Choose, Queued
from frisson.settings import Settings

log = logging.getLogger(__name__)

NOTES_FILE = "mpd-picks.json"
# Choices for one call, and refusals during one song.
TRIES = 5
# A sleeping disk has to spin up before MPD can read a file.
_EDIT_S = 20.0
_SITUATION = ("playlist", "songid", "state", "random", "repeat", "single")


class _Vacancy(NamedTuple):
    """Room for a pick: from these entries of a person's, or with none, from the library."""

    status: Status
    entries: list[Song]


class Picking:
    """A `Queue`. Each call looks at the queue afresh, at a cost that its length does not change."""

    def __init__(self, address: Address, settings: Settings) -> None:
        self._address, self._settings = address, settings
        self._own = OwnEntries(settings.state_dir / NOTES_FILE if settings.state_dir else None)
        self._random = RandomMode(address, settings)
        self._rules = QueueRules(self._own, self._random)
        self._lock = asyncio.Lock()
        # As our last look left them: MPD's status, and our entries before the current one.
        self._left: Status = {}
        self._behind: set[str] = set()
        self._refusals = 0
        self._failing = False

    def note_playing(self, status: Status) -> None:
        if status.get("state") == "stop":
            self._random.forget()  # whoever starts it again wants their queue again
        elif "songid" in status:
            self._random.note_playing(status["songid"])

    def note_lost_connection(self) -> None:
        self._own.doubt()
        self._random.forget()
        self._left, self._refusals = {}, 0

    def note_interrupted(self, entry_id: str) -> None:
        """An undo cut this entry of a person's short, so it plays next in random mode too."""
        if self._left.get("random") == "1":
            self._random.request([entry_id])

    def is_pick(self, entry_id: str) -> bool:
        return self._own.added(entry_id)

    async def keep_pick(self, choose: Choose) -> Queued:
        async with self._lock:
            try:
                queued = await self._keep_pick(choose)
            except (*FAILURES, FrissonError) as error:
                self._warn("queue a pick", error)
                return Queued(why_not=NotPicking.CANNOT_QUEUE)
        self._failing = False
        return queued

    async def withdraw_pick(self) -> None:
        async with self._lock:
            try:
                await self._own.load()
                if self._own.waiting:
                    async with self._editing() as (client, _, _):
                        await self._own.take_back(client, self._own.waiting)
            except FAILURES as error:
                self._warn("withdraw the pick", error)

    def _warn(self, job: str, error: Exception) -> None:
        if not self._failing:
            log.warning("MPD could not %s (%s)", job, cause_of(error))
        self._failing = True

    @asynccontextmanager
    async def _editing(self) -> AsyncIterator[tuple[Client, Status, Song]]:
        """A connection, with our entries brought up to date before its use and noted after it."""
        await self._own.load()
        async with briefly_connected(self._address, self._settings, _EDIT_S) as client:
            status, song = await ask_current(client)
            self.note_playing(status)
            await self._own.update(client, status)
            await self._note_edits(status)
            added = sum(entry.added for entry in self._own.entries)
            yield client, status, song
            # Counted and not asked for, so that a person's addition meanwhile is noticed later.
            added = sum(entry.added for entry in self._own.entries) - added
            self._left = {**status, "playlistlength": int(status["playlistlength"]) + added}
            await self._own.update(client, after := await client.status())
            position = int(after.get("song", 0))
            self._behind = {entry.id for entry in self._own.entries if entry.position < position}
        await self._own.store()

    async def _note_edits(self, status: Status) -> None:
        """See what a person has done to the queue since our last look during this song."""
        if status.get("songid") != self._left.get("songid"):
            self._refusals = 0
        elif status["random"] == "0":
            self._random.requests.clear()
            for entry in self._own.entries:
                if entry.id in self._behind and entry.position > int(status.get("song", 1 << 32)):
                    self._own.disown(entry)  # they moved it, to hear it again
        elif self._own.waiting and self._left:
            growth = int(status["playlistlength"]) - self._left["playlistlength"]
            await self._random.note_additions(growth, self._left["playlist"])

    async def _keep_pick(self, choose: Choose) -> Queued:
        for tries_left in reversed(range(TRIES + 1)):
            async with self._editing() as (client, status, song):
                outcome = await self._review(client, status, song)
            if isinstance(outcome, Queued):
                return outcome
            # Our own edits bring a report, and with it another call, so refusals are remembered.
            if self._refusals >= TRIES or not tries_left:
                break
            ids = [track_of(entry).id for entry in outcome.entries]
            if (track := await choose(list(dict.fromkeys(ids)) or None)) is None:
                return Queued(why_not=NotPicking.OWN_CHOICE if ids else NotPicking.NO_CANDIDATES)
            async with self._editing() as (client, status, _):
                if all(status.get(key) == outcome.status.get(key) for key in _SITUATION):
                    await self._place(client, track, outcome.entries)
        return Queued(why_not=NotPicking.CANNOT_QUEUE)

    async def _review(self, client: Client, status: Status, song: Song) -> Queued | _Vacancy:
        """The pick, or why there is none, or room for one."""
        if await self._own.trim(client, status.get("songid")):
            status = await client.status()
            await self._own.update(client, status)
        found = await self._rules.apply(client, status, song)
        if isinstance(found, NotPicking):
            return Queued(why_not=found)
        if not isinstance(found, list):
            return Queued(track_of(found))
        if status["state"] != "play":
            return Queued(why_not=NotPicking.NOT_PLAYING)
        # Any later change makes the choice void.
        return _Vacancy({**status, "playlist": (await client.status())["playlist"]}, found)

    async def _place(self, client: Client, track: Track, entries: list[Song]) -> None:
        if entries:
            # The tracks of a loaded cue sheet share an id, and differ in their tags.
            matches = [entry for entry in entries if track_of(entry).id == track.id]
            entry = max(matches, key=lambda entry: track_of(entry) == track, default=None)
        else:
            entry = await append_playable(client, track.id)
        if entry:
            await self._own.claim(client, entry, added=not entries)
            await self._rules.note_untied(client)
        else:
            self._refusals += 1
