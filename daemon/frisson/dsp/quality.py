"""Which samples are EEG. Integer rules with no memory, so training and live agree.

The limits come from real recordings: see docs/signal-quality.md.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from frisson.dsp.coefficients import Coefficients
from frisson.samples import SAMPLE_FRACTION_BITS, Floats, Integers, Mask

# Coarse steps make ties in a quiet signal, so a pile-up counts only across this much range.
_RAIL_RANGE = 200 << SAMPLE_FRACTION_BITS
_QUARTERS = 4


class Contact(IntEnum):
    """One channel in one second. From SETTLING on, none of its samples are used."""

    GOOD = 0
    FAIR = 1
    SETTLING = 2
    POOR = 3
    RAILED = 4
    FLAT = 5
    LOST = 6


class Artifact(IntEnum):
    NONE = 0
    BLINK = 1
    JAW = 2
    MOVEMENT = 3


class Quality(NamedTuple):
    # A Contact for each channel.
    contact: Integers
    artifact: Artifact = Artifact.NONE


def raw_faults(second: Integers) -> Integers:
    """GOOD, RAILED or FLAT for each channel. Routes have different rails, so none is assumed."""
    rate = second.shape[1]
    low, high = second.min(axis=1, keepdims=True), second.max(axis=1, keepdims=True)
    at_extremes = ((second == low) | (second == high)).sum(axis=1)
    changes = (second[:, 1:] != second[:, :-1]).sum(axis=1)
    faults = np.zeros(len(second), np.int64)
    faults[changes < rate // 5] = Contact.FLAT
    faults[(at_extremes > rate // 12) & ((high - low)[:, 0] > _RAIL_RANGE)] = Contact.RAILED
    return faults


class ArtifactGate:
    """Eyes and movement swell the slowest band; muscle and a loose sensor swell the fast ones."""

    def __init__(self, coefficients: Coefficients, rate_hz: int) -> None:
        self._limits = coefficients.limits
        self._fast = np.array([b.low_hz >= self._limits.fast_from_hz for b in coefficients.bands])
        edges = rate_hz * np.arange(_QUARTERS + 1) // _QUARTERS
        self._starts, self._lengths = edges[:-1], np.diff(edges)
        self._fast_sum_limit = self._limits.fast * self._lengths

    def judge(self, envelopes: Floats, settled: Mask) -> tuple[Quality, Mask]:
        """The second's quality, and its usable samples, from (bands, channels, rate) envelopes."""
        quarters = np.add.reduceat(envelopes[self._fast], self._starts, axis=2)
        fast = quarters.max(axis=0)
        loud = fast > self._fast_sum_limit
        contact = np.where(settled, Contact.GOOD.value, Contact.SETTLING.value)
        contact[settled & (2 * fast > self._fast_sum_limit).all(axis=1)] = Contact.FAIR
        contact[settled & loud.all(axis=1)] = Contact.POOR
        in_use = contact < Contact.SETTLING.value
        limits, samples = self._limits, max(1, np.count_nonzero(in_use) * envelopes.shape[2])
        level = limits.slow_ratio * int(quarters[0, in_use].sum()) // samples
        slow_limit = min(max(level, limits.slow_least), limits.slow_most)
        # An artifact is cut from every channel, so that left and right cover the same moments.
        swell = envelopes[0, in_use].max(axis=0, initial=0)
        slow = swell > slow_limit
        bursts = loud[in_use].any(axis=0)
        artifact = Artifact.NONE
        if 4 * np.count_nonzero(slow) > 3 * slow.size:
            artifact = Artifact.MOVEMENT
        elif slow.any():
            artifact = Artifact.BLINK
        elif bursts.any():
            artifact = Artifact.JAW
        if slow.any():
            slow = 4 * swell > slow_limit  # its flanks too
        return Quality(contact, artifact), in_use[:, None] & ~(slow | bursts.repeat(self._lengths))
