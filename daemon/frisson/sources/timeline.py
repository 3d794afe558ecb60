"""Numbers the samples of a live stream, and keeps the count going while it is silent."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block

# A healthy link pauses for a sixth of this at most.
SILENCE_S = 1.0
# After a long freeze of the whole process, this much flushes the longest window.
LONGEST_GAP_S = 600

Row = Sequence[float]


class Timeline:
    """Time is the sample count, so a headset's crystal may drift without causing a gap."""

    def __init__(self, layout: Layout, counters: dict[str, int]) -> None:
        self.layout = layout
        self._counters = counters
        self._missing_row = (math.nan,) * len(layout.channels)
        self._rows: list[Row] = []
        self._next = 0
        # The time up to which samples, real or missing, have been accounted for.
        self._covered_until: float | None = None
        self._flowing = False

    @property
    def started(self) -> bool:
        return self._covered_until is not None

    @property
    def second_complete(self) -> bool:
        return self._next % self.layout.rate_hz + len(self._rows) >= self.layout.rate_hz

    def deadline(self, now: float) -> float:
        """When `take` must be called, even if nothing arrives."""
        return (now if self._covered_until is None else self._covered_until) + SILENCE_S

    def add(self, rows: Iterable[Row], now: float) -> None:
        """Samples in µV, a row per instant, with NaN for missing."""
        self._rows.extend(rows)
        self._covered_until = now
        self._flowing = True

    def skip(self, samples: int) -> None:
        """Samples known to be lost. In a silence, the clock has already counted them."""
        if self._flowing:
            self._rows.extend([self._missing_row] * samples)

    def take(self, now: float) -> Block | None:
        """What has arrived. After a silence, an empty block whose number skips the gap."""
        rate = self.layout.rate_hz
        if self._rows:
            block = Block.from_microvolts(self._next, np.array(self._rows, np.float64).T)
            self._rows = []
            self._next += block.length
            return block
        if self._covered_until is None or now < self._covered_until + SILENCE_S:
            return None
        self._counters["gaps"] += self._flowing
        self._flowing = False
        seconds = max(1, int(now - self._covered_until))
        self._covered_until += seconds
        # Up to a whole second, so that the one under way is reported now.
        self._next = (-(-self._next // rate) + min(seconds, LONGEST_GAP_S)) * rate
        return Block.missing(self._next, len(self.layout.channels), 0)
