"""Hashes that stand for songs, artists and albums. They are the same in every process."""

import unicodedata
from functools import lru_cache
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.uint64]
Rows = NDArray[np.integer]
# Single precision, since there can be one for each of 100 000 songs.
Values = NDArray[np.float32]

# An album's key is its artist's key, with a hash of its name in these low bits.
_ALBUM_BITS = 24
_NAME_MASK = (1 << _ALBUM_BITS) - 1


def text_key(text: str) -> int:
    """64 bits."""
    return int.from_bytes(blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest())


@lru_cache(maxsize=64)
def album_key(artist: str, album: str) -> int:
    """0 with no artist, and the artist's own key with no album. Sorting groups them by artist."""
    artist, album = _folded(artist), _folded(album)
    if not artist:
        return 0
    name = text_key(album) % _NAME_MASK + 1 if album else 0
    return text_key(artist) & ~_NAME_MASK | name


def artists_of(albums: Keys) -> Keys:
    return albums & ~np.uint64(_NAME_MASK)


def find(known: Keys, keys: Keys) -> tuple[Rows, Rows]:
    """Which of `keys` are in the sorted `known`, and where in it."""
    if not len(known):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    places = known.searchsorted(keys)
    found = (known.take(places, mode="clip") == keys).nonzero()[0]
    return found, places[found]


def distinct(keys: Keys) -> tuple[Keys, Rows]:
    """The sorted distinct keys, and each key's place among them.

    `np.unique` would import `numpy.ma`, and take twice the memory.
    """
    known = np.sort(keys)
    is_first = np.ones(len(known), bool)
    is_first[1:] = known[1:] != known[:-1]
    known = known[is_first]
    return known, known.searchsorted(keys).astype(np.int32)


def sums(groups: Rows, values: Values | np.float32, size: int) -> Values:
    """The sum of the values in each group. `np.bincount` would widen both arguments first."""
    totals = np.zeros(size, np.float32)
    np.add.at(totals, groups, values)
    return totals


def _folded(tag: str) -> str:
    return " ".join(unicodedata.normalize("NFC", tag).casefold().split())
