"""Likes, skips and their undoing."""

import asyncio
import logging
import posixpath
import re
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from mpd import CommandError

from frisson.messages import Action
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track
from frisson.players.mpd.connection import (
    FAILURES,
    Address,
    Client,
    ask_current,
    briefly_connected,
    cause_of,
    entries_between,
    entry_with_id,
    takes_priorities,
)
from frisson.players.mpd.picking import Picking
from frisson.players.mpd.songs import Song, Status, audio_of, is_url, report_of, track_of
from frisson.settings import Settings

log = logging.getLogger(__name__)

# Our own name, so that ratings made by hand in other clients are left alone.
STICKER = "frisson_like"
# An answer older than this no longer says what is playing now.
_FRESH_S = 1.0
_RECENT = 50
_POLL_S = 0.05


class MpdActions:
    """Carries out actions on the very entry that was heard, which a track's id does not name."""

    def __init__(self, address: Address, settings: Settings, picking: Picking) -> None:
        self._address, self._settings, self._picking = address, settings, picking
        self._recent: dict[Track, Song] = {}
        self._skipped: Song | None = None

    def note_playing(self, song: Song) -> None:
        if "file" in song:
            self._recent.pop(track := track_of(song), None)
            self._recent[track] = song
            if len(self._recent) > _RECENT:
                del self._recent[next(iter(self._recent))]

    def played_in_parts(self, track_id: str) -> bool:
        """Whether a recent track with this id was part of a file, by a cue sheet."""
        return any(track.id == track_id and "range" in song for track, song in self._recent.items())

    @asynccontextmanager
    async def _commanding(self, what: str) -> AsyncIterator[Client]:
        try:
            async with briefly_connected(self._address, self._settings) as client:
                yield client
        except FAILURES as error:
            stickers = "; is sticker_file set in mpd.conf?" * ("sticker" in str(error))
            log.warning("MPD could not %s (%s)%s", what, cause_of(error), stickers)

    async def carry_out(self, action: Action, track: Track, deadline: float) -> None:
        async with self._commanding(action) as client:
            if action is Action.LIKE:
                if file := await self._sticker_holder(client, track):
                    await client.sticker_set("song", file, STICKER, "1")
                return
            self._skipped = None
            while (asked := time.monotonic()) < deadline:
                status, song = await ask_current(client)
                if not _can_skip(report_of(status, song), track):
                    return
                if time.monotonic() < min(deadline, asked + _FRESH_S):
                    self._skipped = song
                    await client.next()
                    return
            raise TimeoutError("its answers came too late")

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        async with self._commanding("undo") as client:
            if action is not Action.LIKE:
                return await self._go_back(client, track, position)
            if file := await self._sticker_holder(client, track):
                with suppress(CommandError):  # it has no such sticker
                    await client.sticker_delete("song", file, STICKER)
                    return True
        return False

    async def _sticker_holder(self, client: Client, track: Track) -> str | None:
        """The song in MPD's database that is this track and no more. Only those take stickers."""
        if is_url(track.id):
            return None
        self.note_playing(await client.currentsong())
        song = self._recent.get(track, {})
        return await _listed_part(client, song) if "range" in song else track.id

    async def _go_back(self, client: Client, track: Track, position: float) -> bool:
        status, interrupted = await ask_current(client)
        was_pick, skipped = self._picking.is_pick(interrupted.get("id", "")), self._skipped
        heard = skipped if skipped and track_of(skipped) == track else self._recent.get(track)
        entry_id = await _find_again(client, status, track, heard)
        if entry_id is None and heard:
            entry_id = await _insert(client, heard, int(status.get("song", 0)))
        if entry_id is None:
            return False
        if not await takes_priorities(client):
            # This is Mopidy, where a seek calls off a change of track that is still under way.
            await client.playid(entry_id)
            while (await client.status()).get("songid") != entry_id:
                await asyncio.sleep(_POLL_S)
        await client.seekid(entry_id, f"{position:.1f}")
        if interrupted.get("id", entry_id) != entry_id and not was_pick:
            self._picking.note_interrupted(interrupted["id"])
            # Mopidy also consumes the song that it leaves.
            if not await entry_with_id(client, interrupted["id"]):
                await _insert(client, interrupted, int((await client.status())["song"]) + 1)
        return True


def _can_skip(report: PlayerReport, track: Track) -> bool:
    # Radio has no duration, and there `next` would leave the station.
    remaining = (report.duration or 0) - (report.position or 0)
    return (
        report.track == track and report.state is PlayerState.PLAYING and remaining > 2 * _FRESH_S
    )


async def _find_again(
    client: Client, status: Status, track: Track, heard: Song | None
) -> str | None:
    """The id of the entry that was heard, or else of the nearest earlier one of that track."""
    entry = await entry_with_id(client, heard["id"]) if heard else None
    if entry and heard and audio_of(entry) == audio_of(heard):
        return str(entry["id"])
    if status["consume"] != "0":
        return None  # any other entry of it has yet to play
    end = int(status.get("song", status["playlistlength"]))
    earlier = reversed(await entries_between(client, max(0, end - _RECENT), end))
    return next((entry["id"] for entry in earlier if track_of(entry) == track), None)


async def _insert(client: Client, song: Song, position: int) -> str:
    """Put a song that has left the queue back. Returns its new id."""
    listed = await _listed_part(client, song) if "range" in song else song["file"]
    if listed != song["file"] and (track := re.fullmatch(r"(.+)/track(\d+)", listed or "")):
        # It was loaded from a cue sheet, and only that gives it the same name and tags again.
        sheet, number = track[1], int(track[2])
        await client.load(sheet, f"{number - 1}:{number}", position)
        return str((await client.playlistinfo(position))[0]["id"])
    entry_id: str = await client.addid(song["file"], position)
    if listed != song["file"]:
        await client.rangeid(entry_id, song["range"].replace("-", ":"))
    return entry_id


async def _listed_part(client: Client, part: Song) -> str | None:
    """The name in MPD's database of a cue sheet's track, if it lists that track by itself."""
    for song in await client.find("file", part["file"]):
        if audio_of(song) == audio_of(part):
            return str(song["file"])
    if not isinstance(part.get("title"), str) or is_url(part["file"]):
        return None
    folder = posixpath.dirname(part["file"])
    for song in await client.find("title", part["title"], *(("base", folder) if folder else ())):
        if song.get("range") == part["range"] and song.get("album") == part.get("album"):
            return str(song["file"])
    return None
