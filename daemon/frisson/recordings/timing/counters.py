"""What a wrapping sample counter says about lost rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from frisson.eeg.samples import Floats, Integers


@dataclass(frozen=True)
class SampleCounter:
    """A column of counts, as the steps between rows. One that is not believed steps by one."""

    # Samples from each row to the next, as far as the counter alone can be trusted.
    advance: Floats
    # The steps at which it skips without starting again, and how far, modulo `period` samples.
    skips: Integers
    skipped: Floats
    period: float

    @classmethod
    def read(cls, counter: Floats | None, rows: int) -> Self:
        """Believes a counter only if it nearly always steps by one, or by two as a Daisy's does."""
        if counter is not None and rows > 1 and bool(((counter >= 0) & (counter < 2**32)).all()):
            stride = 2 if np.median(np.diff(counter)) == 2 else 1
            period = counter.max() // stride + 1
            steps = np.diff(counter // stride) % period
            if np.mean(steps == 1) > 0.8:
                # One garbled count makes two odd steps that add up to two.
                garbled = np.flatnonzero(
                    (steps[:-1] != 1) & ((steps[:-1] + steps[1:]) % period == 2)
                )
                steps[garbled] = steps[garbled + 1] = 1
                skips = np.flatnonzero((steps != 1) & (counter[1:] >= stride))
                advance = np.where((steps > 1) & (steps < period / 2), steps, 1)
                return cls(advance, skips, steps[skips], period)
        return cls(np.ones(max(rows - 1, 0)), np.zeros(0, np.int64), np.zeros(0), 1)

    def exact_loss(
        self, first: int, stop: int, lost: float, doubt: float
    ) -> tuple[int, float] | None:
        """The step and exact size of a loss between rows `first` and `stop`, if a skip matches it.

        The stamps put the loss at `lost` samples, give or take `doubt`.
        """
        for skip in range(*np.searchsorted(self.skips, (first, stop))):
            step = int(self.skips[skip])
            uncounted = (self.skipped[skip] - self.advance[step]) % self.period
            exact = uncounted + self.period * round((lost - uncounted) / self.period)
            if exact > 0 and abs(exact - lost) <= doubt:
                return step, exact
        return None
