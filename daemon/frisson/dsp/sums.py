"""One second's rhythms reduced to integer sums, which add up over any window."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from frisson.dsp.polar import PHASE_BINS, phase_bin
from frisson.dsp.rhythms import Rhythms
from frisson.eeg.samples import Floats, Integers, all_set, as_index


class Sums(NamedTuple):
    """The integer sums of a second or a window. A pair is a slower band and a faster one."""

    # (channels,): valid samples.
    samples: Integers
    # (bands, channels): sum of the envelope.
    envelopes: Integers
    # (slow bands, channels, bins): samples in each phase bin, for each band that leads a pair.
    bin_samples: Integers
    # (pairs, channels, bins): the fast band's envelope, summed by the slow band's phase bin.
    bin_envelopes: Integers


class SumPacker:
    """Packs a second's `Sums` into one vector, so that a window is a single addition."""

    def __init__(
        self, bands: int, channels: int, pairs: Sequence[tuple[int, int]] | None = None
    ) -> None:
        """Without `pairs`, it measures all of them."""
        self.pairs = list(combinations(range(bands), 2) if pairs is None else pairs)
        slow_bands = sorted({slow for slow, _ in self.pairs})
        # For each pair, its row of `bin_samples`.
        self.phase_rows = np.array([slow_bands.index(slow) for slow, _ in self.pairs], np.intp)
        self._slow_bands = as_index(slow_bands) if slow_bands else None
        self._shapes = (
            (channels,),
            (bands, channels),
            (len(slow_bands), channels, PHASE_BINS),
            (len(self.pairs), channels, PHASE_BINS),
        )
        self._ends = np.cumsum([np.prod(shape) for shape in self._shapes]).tolist()
        self.size: int = self._ends[-1]
        # A histogram is of one slow band's phases, weighted by one row of `measure`'s weights.
        self._phases = np.array([*range(len(slow_bands)), *self.phase_rows], np.intp)
        self._weights = np.array([0] * len(slow_bands) + [1 + fast for _, fast in self.pairs])
        self._first_bins = np.arange(0, self.size - self._ends[1], PHASE_BINS)
        self._first_bins = self._ends[1] + self._first_bins.reshape(-1, channels, 1)

    def measure(self, rhythms: Rhythms) -> Integers:
        """One second's sums, shaped (size,)."""
        valid = rhythms.valid
        weights: Floats = np.concatenate([valid[None], rhythms.envelopes])
        if not all_set(valid):
            weights *= valid
        totals: Floats = np.add.reduce(weights, axis=2).ravel()
        if self._slow_bands is None:
            return totals.astype(np.int64)
        bins = phase_bin(rhythms.real[self._slow_bands], rhythms.imag[self._slow_bands])
        bins = bins.take(self._phases, axis=0)
        bins += self._first_bins
        sums = np.bincount(bins.ravel(), weights.take(self._weights, axis=0).ravel(), self.size)
        sums[: len(totals)] = totals
        return sums.astype(np.int64)

    def unpack(self, vector: Integers) -> Sums:
        """Views into a vector from `measure`, or into a total of such vectors."""
        spans = zip([0, *self._ends], self._ends, self._shapes, strict=False)
        return Sums(*(vector[first:stop].reshape(shape) for first, stop, shape in spans))
