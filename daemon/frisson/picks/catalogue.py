"""A player's library, in about 40 bytes a track."""

import json
import zlib
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from frisson.music.track import Track
from frisson.picks.keys import Keys, Rows, album_key, distinct, find, text_key

BLOCK_ROWS = 8192
_PAGE_ROWS = 128
# An id's hash is short, since a match is checked against the text.
_ID_MASK = 0xFFFF_FFFF
_ROW = np.dtype([("song", np.uint64), ("album", np.uint64), ("id", np.uint32)])

_Tags = tuple[str, str, str, str]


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
        self._pages: list[bytes] = []
        self._open_page: list[_Tags] = []
        self._copies_merged = True

    def __len__(self) -> int:
        return len(self._pages) * _PAGE_ROWS + len(self._open_page)

    def add(self, tracks: Iterable[Track]) -> None:
        for track in tracks:
            if not (place := len(self) % BLOCK_ROWS):
                self._blocks.append(np.empty(BLOCK_ROWS, _ROW))
            album = album_key(track.artist, track.album)
            self._blocks[-1][place] = text_key(track.song), album, text_key(track.id) & _ID_MASK
            self._open_page.append((track.id, track.title, track.artist, track.album))
            self._copies_merged = False
            if len(self._open_page) == _PAGE_ROWS:
                text = json.dumps(self._open_page, ensure_ascii=False, separators=(",", ":"))
                self._pages.append(zlib.compress(text.encode(errors="surrogatepass")))
                self._open_page = []

    def track(self, row: int) -> Track:
        if not 0 <= row < len(self):
            raise IndexError(f"no row {row} in a catalogue of {len(self)}")
        return Track(*self._page(row // _PAGE_ROWS)[row % _PAGE_ROWS])

    def rows_of(self, track_ids: Iterable[str]) -> Rows:
        """The rows of these ids, in the order given. Unknown ids are dropped."""
        wanted = list(track_ids)
        keys = distinct(np.array([text_key(name) & _ID_MASK for name in wanted], np.uint64))[0]
        found: dict[str, int] = {}
        for start, block in self._filled_blocks():
            matches = (start + find(keys, block["id"].astype(np.uint64))[0]).tolist()
            for number, rows in groupby(matches, lambda row: row // _PAGE_ROWS):
                page = self._page(number)
                for row in rows:
                    found.setdefault(page[row % _PAGE_ROWS][0], row)
        return np.array([found[name] for name in wanted if name in found], np.intp)

    def blocks(self) -> Iterator[Block]:
        """Every row's keys. All the files of one song have the album of the first."""
        if not self._copies_merged:
            self._merge_copies()
        for start, block in self._filled_blocks():
            yield Block(slice(start, start + len(block)), block["song"], block["album"])

    def keys(self, row: int) -> tuple[Keys, Keys]:
        """One row's song and album, as `blocks` last gave them, each in an array of one."""
        entry = self._blocks[row // BLOCK_ROWS][row % BLOCK_ROWS :][:1]
        return entry["song"], entry["album"]

    def _filled_blocks(self) -> Iterator[tuple[int, np.ndarray]]:
        for start, block in zip(range(0, len(self), BLOCK_ROWS), self._blocks, strict=True):
            yield start, block[: len(self) - start]

    def _page(self, number: int) -> list[_Tags]:
        if number == len(self._pages):
            return self._open_page
        text = zlib.decompress(self._pages[number]).decode(errors="surrogatepass")
        page: list[_Tags] = json.loads(text)
        return page

    def _merge_copies(self) -> None:
        blocks = [block for _, block in self._filled_blocks()]
        songs = np.concatenate([block["song"] for block in blocks])
        songs.sort()
        songs = songs[1:][songs[1:] == songs[:-1]]
        albums = np.empty_like(songs)
        # Backwards, so that the first file is written last.
        for block in reversed(blocks):
            copies, places = find(songs, block["song"][::-1])
            albums[places] = block["album"][::-1][copies]
        for block in blocks:
            copies, places = find(songs, block["song"])
            block["album"][copies] = albums[places]
        self._copies_merged = True
