"""A rolling total whose cost per second does not depend on its length."""

import numpy as np

from frisson.eeg.samples import Integers

MIN_WINDOW_S = 5
MAX_WINDOW_S = 300
_INT32_MAX = 2**31 - 1


class RollingSum:
    """The sum of the last `seconds` vectors, in `total`, which is updated in place.

    Integers add and subtract exactly, so the total cannot drift however long it runs.
    """

    def __init__(self, seconds: int, size: int) -> None:
        self._ring = np.zeros((seconds, size), np.int32)
        self._oldest = 0
        self.total = np.zeros(size, np.int64)

    def push(self, vector: Integers | None) -> None:
        """Move on by one second; None stands for a second with nothing in it."""
        if vector is not None and np.maximum.reduce(np.abs(vector)) > _INT32_MAX:
            # No EEG comes near this, so the ring is half the size until something does.
            self._ring = self._ring.astype(np.int64, copy=False)
        slot = self._ring[self._oldest]
        self.total -= slot
        slot[:] = 0 if vector is None else vector
        if vector is not None:
            self.total += vector
        self._oldest = (self._oldest + 1) % len(self._ring)
