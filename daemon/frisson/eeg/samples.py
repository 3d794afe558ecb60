"""Integer samples, the only form in which a signal reaches the core."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

SAMPLE_FRACTION_BITS = 5
# 24 bits in steps of 1/32 µV span ±262 mV, which holds any amplifier's DC offset.
SAMPLE_LIMIT = 2**23 - 1


def all_set(mask: Mask) -> bool:
    """As `mask.all()`, in a fifth of its time on a second of samples."""
    return int(np.count_nonzero(mask)) == mask.size


def as_index(rows: Sequence[int]) -> slice | list[int]:
    """An index for these rows. For neighbours it is a slice, which copies nothing."""
    first = min(rows, default=0)
    stop = first + len(rows)
    return slice(first, stop) if list(rows) == list(range(first, stop)) else list(rows)


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive samples, shaped (channels, samples), of which the first has number `start`.

    Where `valid` is false the sample is missing and its value means nothing.
    """

    start: int
    samples: NDArray[np.int32]
    valid: Mask

    @classmethod
    def from_microvolts(cls, start: int, microvolts: ArrayLike) -> Self:
        """Quantise. NaN, infinity and values out of range become missing."""
        with np.errstate(over="ignore", invalid="ignore"):
            # Through float32, as over OSC, so that a file and its stream give the same integers.
            steps = np.rint(np.asarray(microvolts, np.float32) * 2**SAMPLE_FRACTION_BITS)
            valid = np.abs(steps) <= SAMPLE_LIMIT
        return cls(start, np.where(valid, steps, 0).astype(np.int32), valid)

    @classmethod
    def missing(cls, start: int, channels: int, length: int) -> Self:
        shape = (channels, length)
        return cls(start, np.zeros(shape, np.int32), np.zeros(shape, np.bool_))

    @property
    def length(self) -> int:
        return int(self.samples.shape[1])

    def microvolts(self) -> Floats:
        """The samples in µV, with NaN where they are missing."""
        return np.where(self.valid, self.samples / 2**SAMPLE_FRACTION_BITS, np.nan)

    def rows(self, rows: list[int]) -> "Block":
        return Block(self.start, self.samples[rows], self.valid[rows])

    def cut(self, first: int, stop: int) -> "Block":
        """Columns `first` to `stop`, keeping their sample numbers."""
        return Block(self.start + first, self.samples[:, first:stop], self.valid[:, first:stop])
