"""One second's rhythms reduced to integer sums, which add up over any window."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from frisson.dsp.polar import PHASE_BINS, phase_bin
from frisson.dsp.rhythms import Rhythms
from frisson.eeg.samples import Integers


class Sums(NamedTuple):
    """The integer sums of a second or a window. A pair is a slower band and a faster one."""

    # (channels,): valid samples.
    samples: Integers
    # (bands, channels): sum of the envelope.
    envelopes: Integers
    # (bands - 1, channels, bins): samples in each phase bin, for every band but the fastest.
    bin_samples: Integers
    # (pairs, channels, bins): the fast band's envelope, summed by the slow band's phase bin.
    bin_envelopes: Integers


class SumPacker:
    """Packs a second's `Sums` into one vector, so that a window is a single addition."""

    def __init__(self, bands: int, channels: int) -> None:
        self.pairs = list(combinations(range(bands), 2))
        self._shapes = (
            (channels,),
            (bands, channels),
            (bands - 1, channels, PHASE_BINS),
            (len(self.pairs), channels, PHASE_BINS),
        )
        self._ends = np.cumsum([np.prod(shape) for shape in self._shapes]).tolist()
        self.size: int = self._ends[-1]
        self._first_bins = PHASE_BINS * np.arange(channels)[:, None]
        self._all_bins = PHASE_BINS * channels

    def measure(self, rhythms: Rhythms) -> Integers:
        """One second's sums, shaped (size,)."""
        envelopes = rhythms.envelopes
        bins = phase_bin(rhythms.real[:-1], rhythms.imag[:-1])
        bins += self._first_bins
        counted = None
        if not rhythms.valid.all():
            envelopes = envelopes * rhythms.valid
            counted = rhythms.valid.ravel()
        indices = [plane.ravel() for plane in bins]
        weights = [plane.ravel() for plane in envelopes]
        return np.concatenate(
            [
                rhythms.valid.sum(axis=1),
                envelopes.sum(axis=2).ravel(),
                *(np.bincount(index, counted, self._all_bins) for index in indices),
                *(
                    np.bincount(indices[slow], weights[fast], self._all_bins)
                    for slow, fast in self.pairs
                ),
            ],
            dtype=np.int64,
            casting="unsafe",
        )

    def unpack(self, vector: Integers) -> Sums:
        """Views into a vector from `measure`, or into a total of such vectors."""
        spans = zip([0, *self._ends], self._ends, self._shapes, strict=False)
        return Sums(*(vector[first:stop].reshape(shape) for first, stop, shape in spans))
