"""Which entries of MPD's queue are ours, across restarts of MPD and of the daemon.

MPD cannot label an entry, and uses its ids again after a restart. So ours are noted in a small
file, and recognised only on good evidence. An entry in doubt is a person's, and is left alone.
"""

import asyncio
import json
import logging
import time
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from mpd import CommandError
from pydantic import TypeAdapter

from frisson.players.mpd.connection import Client, entry_with_id, takes_priorities
from frisson.players.mpd.songs import Song, Status, audio_of, priority_of

log = logging.getLogger(__name__)

# The lowest, so that a person's own outranks it. MPD clears it when the entry starts.
PRIORITY = 1
# Played picks that stay in the queue, for "previous" and undo.
KEPT = 5


@dataclass
class OwnEntry:
    """An entry that we added, or a person's that we only raised."""

    id: str
    position: int
    checksum: int
    added: bool
    waiting: bool = True


@dataclass
class _Notes:
    """Our entries, oldest first, and the queue's length and version when they were noted."""

    entries: list[OwnEntry] = field(default_factory=list)
    length: int = 0
    version: int = 0
    noted_at: float = 0.0


class OwnEntries:
    """Our entries, and every change that we make to them."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._notes = _Notes()
        self._stored: list[OwnEntry] | None = None
        self._stored_length = 0
        self._recognised = self._lost_connection = False
        self.has_priorities = False

    @property
    def entries(self) -> list[OwnEntry]:
        return list(self._notes.entries)

    @property
    def waiting(self) -> OwnEntry | None:
        return next((entry for entry in self._notes.entries if entry.waiting), None)

    def added(self, entry_id: str) -> bool:
        return any(entry.id == entry_id and entry.added for entry in self._notes.entries)

    def doubt(self) -> None:
        """Note that MPD was out of reach, and so may have restarted."""
        self._recognised, self._lost_connection = False, True

    async def update(self, client: Client, status: Status) -> None:
        """Catch up with the queue, in which our entries may have moved, started or gone."""
        version = int(status["playlist"])
        if not self._recognised or version < self._notes.version:
            self.has_priorities = await takes_priorities(client)
            self._notes.entries = await self._recognise(client, status)
            self._recognised, self._stored_length = True, -1
        for entry in self.entries:
            song = await entry_with_id(client, entry.id)
            # A priority that we did not give makes it a person's choice.
            if not song or not _is(entry, song) or priority_of(song) > PRIORITY * entry.waiting:
                self.disown(entry)
                continue
            entry.position, raised = int(song["pos"]), priority_of(song) == PRIORITY
            if entry.id == status.get("songid") or (self.has_priorities and not raised):
                if raised:  # a seek starts an entry without clearing its priority
                    await client.prioid(0, entry.id)
                entry.waiting = False
                if not entry.added:
                    self.disown(entry)
        self._notes.length, self._notes.version = int(status["playlistlength"]), version
        self._notes.noted_at = time.time()

    async def _recognise(self, client: Client, status: Status) -> list[OwnEntry]:
        notes = self._notes
        if 0 <= time.time() - notes.noted_at < int((await client.stats()).get("uptime", 0)):
            return notes.entries  # MPD has run since then, so its ids hold
        length = int(status["playlistlength"])
        if length != notes.length or not all(0 <= own.position < length for own in notes.entries):
            return []
        # Mopidy tells no uptime. Its queue's version is 1 once it has restored that queue.
        versions = {1} if self._lost_connection else {1, notes.version}
        if not self.has_priorities and int(status["playlist"]) not in versions:
            return []
        for entry in notes.entries:
            [song] = await client.playlistinfo(entry.position)
            if self.has_priorities:
                marked = priority_of(song) == PRIORITY * entry.waiting
            else:
                marked = song["id"] == entry.id
            if not marked or not _is(entry, song):
                return []
            entry.id = song["id"]
        return notes.entries

    async def claim(self, client: Client, song: Song, added: bool) -> None:
        """Make this entry the one that waits."""
        entry = OwnEntry(song["id"], int(song["pos"]), _checksum(song), added)
        others = [other for other in self._notes.entries if other.id != entry.id]
        self._notes.entries = [*others, entry]
        if self.has_priorities:
            await client.prioid(PRIORITY, entry.id)

    def disown(self, entry: OwnEntry) -> None:
        self._notes.entries.remove(entry)

    async def take_back(self, client: Client, entry: OwnEntry | None) -> None:
        """Delete an entry that we added, or put back the priority of a person's."""
        if entry:
            with suppress(CommandError):  # it has just gone
                await (client.deleteid(entry.id) if entry.added else client.prioid(0, entry.id))
            self.disown(entry)

    async def trim(self, client: Client, current_id: str | None) -> bool:
        """Delete the oldest played picks. Returns whether there were any."""
        played = [entry for entry in self.entries if not entry.waiting and entry.id != current_id]
        for entry in played[:-KEPT]:
            await self.take_back(client, entry)
        return len(played) > KEPT

    async def load(self) -> None:
        if self._stored is None:
            self._stored = []
            if self._path:
                with suppress(OSError, ValueError):  # then none is ours
                    text = await asyncio.to_thread(self._path.read_bytes)
                    self._notes = TypeAdapter(_Notes).validate_json(text)
                    self._stored = _copied(self._notes.entries)

    async def store(self) -> None:
        notes = self._notes
        same_length = notes.length == self._stored_length or not notes.entries
        if not self._path or (notes.entries == self._stored and same_length):
            return
        self._stored, self._stored_length = _copied(notes.entries), notes.length
        try:
            await asyncio.to_thread(_write, self._path, notes)
        except OSError as error:
            log.debug("MPD's picks will not be recognised after a restart (%s)", error)


def _write(path: Path, notes: _Notes) -> None:
    if notes.entries:
        path.touch(mode=0o600)
        path.write_text(json.dumps(asdict(notes)))
    else:
        path.unlink(missing_ok=True)


def _copied(entries: list[OwnEntry]) -> list[OwnEntry]:
    return [OwnEntry(**asdict(entry)) for entry in entries]


def _checksum(song: Song) -> int:
    # Not the name itself, so that the file is no record of what was heard.
    return zlib.crc32("\n".join(audio_of(song)).encode()) & 0xFFFF


def _is(entry: OwnEntry, song: Song) -> bool:
    return entry.checksum == _checksum(song)
