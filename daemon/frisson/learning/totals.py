"""A compact table of two numbers for each song, artist and album."""

import copy
import struct
from typing import Self

_ENTRY = struct.Struct("qff")
_BUCKETS = 256


class Totals:
    """Maps a hash to a pair of numbers, held as one complex, in a seventh of a dict's memory.

    Each bucket is a string of packed entries. It is replaced and never changed, so forks share it.
    """

    def __init__(self) -> None:
        self._buckets = [b""] * _BUCKETS

    def fork(self) -> Self:
        fork = copy.copy(self)
        fork._buckets = self._buckets.copy()
        return fork

    def __getitem__(self, key: int) -> complex:
        """Zero for a new key."""
        bucket, at = self._find(key)
        return complex(*_ENTRY.unpack_from(bucket, at)[1:]) if at < len(bucket) else 0j

    def __setitem__(self, key: int, pair: complex) -> None:
        bucket, at = self._find(key)
        entry = _ENTRY.pack(key, pair.real, pair.imag)
        self._buckets[key % _BUCKETS] = bucket[:at] + entry + bucket[at + _ENTRY.size :]

    def _find(self, key: int) -> tuple[bytes, int]:
        """The key's bucket, and where its entry is or would go."""
        bucket = self._buckets[key % _BUCKETS]
        at = bucket.find(struct.pack("q", key))
        return bucket, len(bucket) if at < 0 else at
