"""A player's library, in about 35 bytes a track."""

import json
import zlib
from array import array
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from frisson.music.track import Track
from frisson.picks.keys import Keys, Rows, album_key, distinct, find, text_key

BLOCK_ROWS = 4096
_PAGE_ROWS = 256
# An id's hash is short, since a match is checked against the text.
_ID_MASK = 0xFFFF
# `album` is a place in the block's own list of album keys, which neighbouring rows share.
_ROW = np.dtype([("song", np.uint64), ("album", np.uint16), ("id", np.uint16)])
_as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Block(NamedTuple):
    """The keys of some consecutive rows."""

    rows: slice
    songs: Keys
    albums: Keys


class Catalogue:
    """Tracks in the order added, as keys in blocks and text in compressed pages.

    Do not add to it while another thread reads it.
    """

    def __init__(self) -> None:
        self._blocks: list[np.ndarray] = []
        self._albums: list[array[int]] = []
        self._pages: list[bytes] = []
        self._open_page: list[bytes] = []
        self._copies_merged = True

    def __len__(self) -> int:
        return len(self._pages) * _PAGE_ROWS + len(self._open_page)

    def add(self, tracks: Iterable[Track]) -> None:
        for track in tracks:
            if not (place := len(self) % BLOCK_ROWS):
                self._blocks.append(np.empty(BLOCK_ROWS, _ROW))
                self._albums.append(array("Q"))
            album, albums = album_key(track.artist, track.album), self._albums[-1]
            if not albums or albums[-1] != album:
                albums.append(album)
            row = text_key(track.song), len(albums) - 1, text_key(track.id) & _ID_MASK
            self._blocks[-1][place] = row
            self._open_page.append(_line(track))
            self._copies_merged = False
            if len(self._open_page) == _PAGE_ROWS:
                self._pages.append(zlib.compress(b"\n".join(self._open_page)))
                self._open_page = []

    def track(self, row: int) -> Track:
        if not 0 <= row < len(self):
            raise IndexError(f"no row {row} in a catalogue of {len(self)}")
        return _track(self._page(row // _PAGE_ROWS)[row % _PAGE_ROWS])

    def rows_of(self, track_ids: Iterable[str]) -> Rows:
        """The rows of these ids, in the order given. Unknown ids are dropped."""
        wanted = list(track_ids)
        keys = distinct(np.array([text_key(name) & _ID_MASK for name in wanted], np.uint64))[0]
        found: dict[str, int] = {}
        for index in range(len(self._blocks)):
            ids = self._filled(index)["id"].astype(np.uint64)
            matches = (index * BLOCK_ROWS + find(keys, ids)[0]).tolist()
            for number, rows in groupby(matches, lambda row: row // _PAGE_ROWS):
                page = self._page(number)
                for row in rows:
                    found.setdefault(_track(page[row % _PAGE_ROWS]).id, row)
        return np.array([found[name] for name in wanted if name in found], np.intp)

    def blocks(self) -> Iterator[Block]:
        """Every row's keys. All the files of one song have the album of the first."""
        if not self._copies_merged:
            self._merge_copies()
        return map(self._block, range(len(self._blocks)))

    def keys(self, row: int) -> tuple[Keys, Keys]:
        """One row's song and album, as `blocks` last gave them, each in an array of one."""
        block, place = self._block(row // BLOCK_ROWS), row % BLOCK_ROWS
        return block.songs[place : place + 1], block.albums[place : place + 1]

    def _filled(self, index: int) -> np.ndarray:
        return self._blocks[index][: len(self) - index * BLOCK_ROWS]

    def _block(self, index: int) -> Block:
        rows, start = self._filled(index), index * BLOCK_ROWS
        albums = np.frombuffer(self._albums[index], np.uint64)[rows["album"]]
        return Block(slice(start, start + len(rows)), rows["song"], albums)

    def _page(self, number: int) -> list[bytes]:
        if number == len(self._pages):
            return self._open_page
        return zlib.decompress(self._pages[number]).split(b"\n")

    def _merge_copies(self) -> None:
        indices = range(len(self._blocks))
        songs = np.concatenate([self._filled(index)["song"] for index in indices])
        songs.sort()
        songs = songs[1:][songs[1:] == songs[:-1]]
        albums = np.empty_like(songs)
        # Backwards, so that the first file is written last.
        for block in map(self._block, reversed(indices)):
            copies, places = find(songs, block.songs[::-1])
            albums[places] = block.albums[::-1][copies]
        for index, block in enumerate(map(self._block, indices)):
            copies, places = find(songs, block.songs)
            moved = block.albums[copies] != albums[places]
            new, new_of = distinct(albums[places[moved]])
            self._blocks[index]["album"][copies[moved]] = len(self._albums[index]) + new_of
            self._albums[index].frombytes(new.tobytes())
        self._copies_merged = True


def _line(track: Track) -> bytes:
    """Its tags as JSON. A path usually holds the title, which is then cut out of it."""
    title = track.title
    before, found, after = track.id.rpartition(title) if title else ("", "", track.id)
    fields = after, track.artist, track.album, *([before] if found else []), title
    return _as_json(fields).encode(errors="surrogatepass")


def _track(line: bytes) -> Track:
    after, artist, album, *before, title = json.loads(line)
    return Track(title.join([*before, after]), title, artist, album)
