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
    entries_between,
    entry_with_id,
)
from frisson.players.mpd.own_entries import PRIORITY, OwnEntries
from frisson.players.mpd.random_mode import SAMPLE, RandomMode
from frisson.players.mpd.songs import Song, Status, is_stream, priority_of, same_album, track_of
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
        self._lock = asyncio.Lock()
        # As our last look left them: MPD's status, and our entries before the current one.
        self._left: Status = {}
        self._behind: set[str] = set()
        self._untied_version = ""
        self._refusals = 0
        self._failing = False

    def note_playing(self, status: Status) -> None:
        if status["playlistlength"] == "0":
            self._random.forget()
        elif status["state"] != "stop" and "songid" in status:
            self._random.note_playing(status["songid"])

    def note_lost_connection(self) -> None:
        self._own.doubt()
        self._random.forget()
        self._left, self._refusals = {}, 0

    def note_interrupted(self, entry_id: str) -> None:
        """An undo cut this entry short. If it is a person's, it plays next in random mode too."""
        if self._left.get("random") == "1" and not self._own.added(entry_id):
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
        """Take back what is in a person's way. Returns the pick, or why none, or room for one."""
        if await self._own.trim(client, status.get("songid")):
            status = await client.status()
            await self._own.update(client, status)
        found: Song | NotPicking | list[Song]
        if reason := await self._reason_to_stay_out(client, status, song):
            await self._own.take_back(client, self._own.waiting)
            found = reason
        elif status["random"] == "1":
            found = await self._review_shuffled(client, status)
        else:
            found = await self._review_in_order(client, status, song)
        if isinstance(found, NotPicking):
            return Queued(why_not=found)
        if not isinstance(found, list):
            return Queued(track_of(found))
        if status["state"] != "play":
            return Queued(why_not=NotPicking.NOT_PLAYING)
        # Any later change makes the choice void.
        return _Vacancy({**status, "playlist": (await client.status())["playlist"]}, found)

    async def _reason_to_stay_out(
        self, client: Client, status: Status, song: Song
    ) -> NotPicking | None:
        if status["state"] == "stop" or "file" not in song:
            return NotPicking.NOT_PLAYING
        if is_stream(song) and not float(status.get("duration", 0)):
            return NotPicking.RADIO
        if status["single"] != "0":
            return NotPicking.OWN_CHOICE
        if "1" in (status["random"], status["repeat"]) and await self._is_album(
            client, status, song
        ):
            return NotPicking.ALBUM
        if status["random"] == "1" and not self._own.has_priorities:
            return NotPicking.CANNOT_QUEUE
        return None

    async def _is_album(self, client: Client, status: Status, song: Song) -> bool:
        """Whether all that a person queued is the current song's album, with more of it to come."""
        length = int(status["playlistlength"])
        if length > SAMPLE or not song.get("album") or self.is_pick(song["id"]):
            return False
        if status["repeat"] == "0" and self.is_pick(status.get("nextsongid", "")):
            return False
        entries = await entries_between(client, 0, length) if "nextsongid" in status else []
        theirs = [entry for entry in entries if not self.is_pick(entry["id"])]
        return len(theirs) > 1 and all(same_album(song, entry) for entry in theirs)

    async def _review_in_order(
        self, client: Client, status: Status, song: Song
    ) -> Song | NotPicking | list[Song]:
        own, position = self._own, int(status["song"])
        if own.waiting and (not own.waiting.added or own.waiting.position < position):
            await own.take_back(client, own.waiting)
        # After "previous" or an undo, played picks are ahead again. The nearest one stays.
        ahead = [entry for entry in own.entries if entry.position > position]
        ahead.sort(key=lambda entry: entry.position)
        theirs_follows = int(status["playlistlength"]) - position - 1 > len(ahead)
        for entry in ahead if theirs_follows else ahead[1:]:
            await own.take_back(client, entry)
        upcoming = await entry_with_id(client, (await client.status()).get("nextsongid"))
        if theirs_follows:
            in_album = upcoming and same_album(song, upcoming) and not self.is_pick(song["id"])
            return NotPicking.ALBUM if in_album else NotPicking.OWN_CHOICE
        if not ahead or not upcoming or upcoming["id"] != ahead[0].id:
            return NotPicking.OWN_CHOICE if ahead else []
        if not ahead[0].waiting:
            await own.claim(client, upcoming, added=True)
        return upcoming

    async def _review_shuffled(
        self, client: Client, status: Status
    ) -> Song | NotPicking | list[Song]:
        own, request = self._own, await self._random.next_request(client)
        if waiting := own.waiting:
            wanted = request["id"] if request else waiting.id
            is_next = waiting.id == wanted == status.get("nextsongid")
            if not is_next or await self._is_tied(client, waiting.id):
                await own.take_back(client, waiting)
                status = await client.status()
        upcoming = await entry_with_id(client, status.get("nextsongid"))
        if own.waiting and upcoming and not request:
            return upcoming
        if upcoming and priority_of(upcoming):
            return NotPicking.OWN_CHOICE
        if request:
            if not priority_of(request):
                await own.claim(client, request, added=False)
            return NotPicking.OWN_CHOICE
        unheard = await self._random.unheard(client, status, upcoming) if upcoming else []
        theirs = [entry for entry in unheard if not self.is_pick(entry["id"])]
        songs = [entry for entry in theirs if not is_stream(entry) and not priority_of(entry)]
        return NotPicking.OWN_CHOICE if theirs and not songs else songs

    async def _is_tied(self, client: Client, entry_id: str) -> bool:
        """Whether a person has given an entry the same priority as the one that waits."""
        if (await client.status())["playlist"] == self._untied_version:
            return False
        await client.prioid(0, entry_id)
        upcoming = await entry_with_id(client, (await client.status()).get("nextsongid"))
        await client.prioid(PRIORITY, entry_id)
        self._untied_version = (await client.status())["playlist"]
        return bool(upcoming and priority_of(upcoming))

    async def _place(self, client: Client, track: Track, entries: list[Song]) -> None:
        if entries:
            # The tracks of a loaded cue sheet share an id, and differ in their tags.
            matches = [entry for entry in entries if track_of(entry).id == track.id]
            entry = max(matches, key=lambda entry: track_of(entry) == track, default=None)
        else:
            entry = await append_playable(client, track.id)
        if entry:
            await self._own.claim(client, entry, added=not entries)
            self._untied_version = (await client.status())["playlist"]
        else:
            self._refusals += 1
