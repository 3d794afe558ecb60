"""MPD's library, the stored playlist of picks, and the stars that its clients share."""

import re
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

from mpd import CommandError

from frisson.errors import FrissonError
from frisson.music.track import Track
from frisson.players.mpd.connection import (
    FAILURES,
    Address,
    Client,
    briefly_connected,
    cause_of,
    is_missing,
)
from frisson.players.mpd.listing import open_listing
from frisson.players.mpd.songs import Song, is_stream, is_url, track_of
from frisson.settings import Settings

PLAYLIST = "Frisson picks"
# myMPD and Cantata keep half stars in this sticker, from 1 to 10. Unrated is 0, or no sticker.
# myMPD can pad it with zeros.
RATING = "rating"
_BATCH = 250
# MPD goes through its whole database for each window, so they are few. One fills about half
# of its default output buffer.
_WINDOW = 20_000
_SMALLEST_WINDOW = 20
# Mopidy's own music, with Mopidy-Local or else without. Its other folders are online services.
_MOPIDY_FOLDERS = ("Local media/Tracks", "Files")
_STORE_S = 60.0
_Item = TypeVar("_Item")


class MpdCollection:
    """A `Collection`. Each method makes its own connection, so nothing has to be started."""

    def __init__(self, address: Address, settings: Settings) -> None:
        self._address, self._settings = address, settings
        self.library_version = self.stars_version = 0

    async def library(self) -> AsyncIterator[list[Track]]:
        with _explained("list its songs", "it needs MPD 0.21, or Mopidy with local files"):
            tracks = (track_of(song) async for song in self._songs() if not is_stream(song))
            async for batch in _batched(tracks):
                yield batch

    async def _songs(self) -> AsyncIterator[Song]:
        listed, window = 0, _WINDOW
        while True:
            try:
                async with open_listing(self._address, self._settings) as listing:
                    with suppress(CommandError):  # with every tag, it only takes longer
                        await listing.command("tagtypes", "clear")
                        await listing.command("tagtypes", "enable", "Title", "Artist", "Album")
                    while True:
                        end = listed + window
                        span = f"{listed}:{end}"
                        async for song in listing.records("find", "(base '')", "window", span):
                            listed += 1
                            yield song
                        if listed < end:
                            return
            except ConnectionResetError:
                # MPD hangs up on a client whose answer overfills its output buffer.
                if (window := window // 4) < _SMALLEST_WINDOW:
                    raise
            except CommandError as error:
                if "incorrect arguments" not in str(error):
                    raise
                break
        async for song in self._mopidy_songs():
            yield song

    async def _mopidy_songs(self) -> AsyncIterator[Song]:
        async with open_listing(self._address, self._settings) as listing:
            roots = {record.get("directory") async for record in listing.records("lsinfo")}
            folders = [name for name in _MOPIDY_FOLDERS if name.split("/")[0] in roots][:1]
            if not folders:
                raise CommandError("it has no folder of local music")
            while folders:
                async for record in listing.records("lsinfo", folders.pop()):
                    if "directory" in record:
                        folders.append(record["directory"])
                    elif "file" in record:
                        yield record

    async def store_picks(self, track_ids: Sequence[str]) -> None:
        with _explained("store the playlist of picks", "set playlist_directory in mpd.conf"):
            async with briefly_connected(self._address, self._settings, _STORE_S) as client:
                with _unless_missing():
                    await client.playlistclear(PLAYLIST)
                for track_id in filter(_is_one_line, track_ids):
                    with _unless_missing():
                        await client.playlistadd(PLAYLIST, track_id)

    async def stars(self) -> AsyncIterator[list[tuple[str, float]]]:
        with _explained("list its stars", "set sticker_file in mpd.conf; Mopidy has no stickers"):
            async for batch in _batched(self._stars()):
                yield batch

    async def _stars(self) -> AsyncIterator[tuple[str, float]]:
        async with open_listing(self._address, self._settings) as listing:
            async for record in listing.records("sticker", "find", "song", "", RATING):
                if rated := re.fullmatch(rf"{RATING}=0*([1-9]|10)", str(record.get("sticker"))):
                    yield record["file"], max(1.0, int(rated[1]) / 2)

    async def set_stars(self, track_id: str, rating: float | None) -> None:
        if is_url(track_id) or not _is_one_line(track_id):
            return  # only songs in its database take stickers
        with _explained("keep the stars", "set sticker_file in mpd.conf; Mopidy has no stickers"):
            async with briefly_connected(self._address, self._settings) as client:
                with _unless_missing():
                    if await self._names_several_tracks(client, track_id):
                        return
                    if rating is None:
                        await client.sticker_delete("song", track_id, RATING)
                    else:
                        await client.sticker_set("song", track_id, RATING, round(2 * rating))

    async def _names_several_tracks(self, client: Client, file: str) -> bool:
        """Whether this file is played in parts, by a cue sheet."""
        # MPD leaves a file out of its searches when it lists a cue sheet's tracks instead.
        if not await client.find("file", file):
            return True
        return any("range" in entry for entry in await client.playlistfind("file", file))


def _is_one_line(track_id: str) -> bool:
    return bool(track_id) and "\n" not in track_id


async def _batched(items: AsyncIterator[_Item]) -> AsyncIterator[list[_Item]]:
    batch = []
    async for item in items:
        batch.append(item)
        if len(batch) == _BATCH:
            yield batch
            batch = []
    if batch:
        yield batch


@contextmanager
def _unless_missing() -> Iterator[None]:
    try:
        yield
    except CommandError as error:
        if not is_missing(error):
            raise


@contextmanager
def _explained(job: str, remedy_if_refused: str) -> Iterator[None]:
    try:
        yield
    except FAILURES as error:
        if isinstance(error, ConnectionResetError):
            remedy = "check that it runs, and raise max_output_buffer_size in mpd.conf"
        elif not isinstance(error, CommandError):
            remedy = "check that it runs, and the mpd_ settings"
        elif str(error).startswith(("[3@", "[4@")):
            remedy = "check mpd_password, and what mpd.conf permits it"
        else:
            remedy = remedy_if_refused
        raise FrissonError(f"MPD could not {job} ({cause_of(error)}); {remedy}") from None
