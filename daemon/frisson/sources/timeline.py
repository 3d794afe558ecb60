"""Numbers the samples of a live stream, and keeps the count going while it is silent."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block

# No samples for this long is a gap. A healthy link pauses for a sixth of it at most.
SILENCE_S = 1.0
# A longer gap, as after a freeze of the process, is cut to this: it still empties every window.
LONGEST_GAP_S = 600

# One instant's value on each channel, in µV.
Row = Sequence[float]


class Timeline:
    """Gathers a live stream's rows into numbered blocks, with losses and silences as missing.

    Time is the sample count, so a headset's crystal may drift without causing a gap.
    """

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
        """Whether any sample has been added."""
        return self._covered_until is not None

    @property
    def count(self) -> int:
        """The number of samples so far, real or missing, taken or not."""
        return self._next + len(self._rows)

    @property
    def second_complete(self) -> bool:
        """Whether the waiting rows complete a second, so that `take` is due."""
        return self._next % self.layout.rate_hz + len(self._rows) >= self.layout.rate_hz

    def deadline(self, now: float) -> float:
        """When `take` must be called, even if nothing arrives."""
        return (now if self._covered_until is None else self._covered_until) + SILENCE_S

    def add(self, rows: Iterable[Row], now: float) -> None:
        """Appends samples in µV: a row per instant, with NaN for missing."""
        self._rows.extend(rows)
        self._covered_until = now
        self._flowing = True

    def skip(self, samples: int) -> None:
        """Appends samples known to be lost, except in a silence, which the clock measures."""
        if self._flowing:
            self._rows.extend([self._missing_row] * samples)

    def take(self, now: float) -> Block | None:
        """The waiting rows as a block, or None if there are none.

        In a silence it is an empty block, whose `start` skips the missing seconds.
        """
        rate = self.layout.rate_hz
        if self._rows:
            values = np.fromiter(chain.from_iterable(self._rows), np.float64)
            block = Block.from_microvolts(self._next, values.reshape(len(self._rows), -1).T)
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
