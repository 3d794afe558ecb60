"""Which samples are EEG. Integer rules with no memory, so training and live agree.

The limits come from real recordings: see docs/signal-quality.md.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from frisson.dsp.coefficients import Coefficients
from frisson.eeg.samples import SAMPLE_FRACTION_BITS, Floats, Integers, Mask

# Coarse steps make ties in a quiet signal, so a pile-up counts only across this much range.
_RAIL_RANGE = 200 << SAMPLE_FRACTION_BITS
_QUARTERS = 4


class Contact(IntEnum):
    """The state of one channel in one second. From SETTLING on, none of its samples are used."""

    GOOD = 0
    FAIR = 1
    SETTLING = 2
    POOR = 3
    RAILED = 4
    FLAT = 5
    LOST = 6


class Artifact(IntEnum):
    """What spoiled part of one channel's second."""

    NONE = 0
    BLINK = 1
    JAW = 2
    MOVEMENT = 3


class Quality(NamedTuple):
    """The judgement of one second: a `Contact` and an `Artifact` code for each channel."""

    contact: Integers
    artifacts: Integers

    @property
    def artifact(self) -> Artifact:
        """What the wearer did. A burst on just one of several sensors is no clench of the jaw."""
        seen = [Artifact(code) for code in self.artifacts.tolist() if code]
        for kind in (Artifact.MOVEMENT, Artifact.BLINK):
            if kind in seen:
                return kind
        shared = len(seen) > 1 or (seen and np.count_nonzero(self.contact < Contact.SETTLING) == 1)
        return Artifact.JAW if shared else Artifact.NONE


def raw_faults(second: Integers) -> Integers:
    """GOOD, RAILED or FLAT for each channel of a second shaped (channels, rate).

    The same headset has different rails through different apps, so none is assumed.
    """
    rate = second.shape[1]
    low, high = second.min(axis=1, keepdims=True), second.max(axis=1, keepdims=True)
    at_extremes = ((second == low) | (second == high)).sum(axis=1)
    changes = (second[:, 1:] != second[:, :-1]).sum(axis=1)
    faults = np.zeros(len(second), np.int64)
    faults[changes < rate // 5] = Contact.FLAT
    faults[(at_extremes > rate // 12) & ((high - low)[:, 0] > _RAIL_RANGE)] = Contact.RAILED
    return faults


class ArtifactGate:
    """Judges contact, and marks the samples that are free of artifacts.

    Eyes and movement raise the slowest band's envelope; muscle and a loose sensor the fast ones'.
    """

    def __init__(self, coefficients: Coefficients, rate_hz: int) -> None:
        self._limits, self._per_sensor = coefficients.limits, coefficients.per_sensor
        self.fast_rows = np.array(
            [coefficients.all_bands.index(b) for b in coefficients.fast_bands]
        )
        edges = rate_hz * np.arange(_QUARTERS + 1) // _QUARTERS
        self._starts, self._lengths = edges[:-1], np.diff(edges)
        self._fast_sum_limit = self._limits.fast * self._lengths

    def judge(self, envelopes: Floats, settled: Mask) -> tuple[Quality, Mask]:
        """The second's quality, and its usable samples, from (bands, channels, rate) envelopes."""
        quarters = np.add.reduceat(envelopes[self.fast_rows], self._starts, axis=2)
        fast = quarters.max(axis=0)
        loud = fast > self._fast_sum_limit
        contact = np.where(settled, Contact.GOOD.value, Contact.SETTLING.value)
        contact[settled & (2 * fast > self._fast_sum_limit).all(axis=1)] = Contact.FAIR
        contact[settled & loud.all(axis=1)] = Contact.POOR
        in_use = contact < Contact.SETTLING.value
        slow, level, rate = envelopes[0], quarters[0].sum(axis=1), envelopes.shape[2]
        if self._per_sensor:
            slow_limit = self._slow_limit(level, rate)[:, None]
        else:
            # Bundle format 1 cuts an artifact on any channel from all of them.
            samples = max(1, np.count_nonzero(in_use) * rate)
            slow_limit = self._slow_limit(level[in_use].sum(keepdims=True), samples)
            slow = slow[in_use].max(axis=0, initial=0, keepdims=True)
            loud = loud[in_use].any(axis=0, keepdims=True)
        over_limit = (slow > slow_limit).sum(axis=1)
        artifacts, clear = np.zeros(len(contact), np.int64), in_use[:, None].repeat(rate, axis=1)
        if loud.any():
            artifacts[in_use & loud.any(axis=1)] = Artifact.JAW
            clear &= ~loud.repeat(self._lengths, axis=1)
        if over_limit.any():
            artifacts[in_use & (over_limit > 0)] = Artifact.BLINK
            artifacts[in_use & (4 * over_limit > 3 * rate)] = Artifact.MOVEMENT
            clear &= (over_limit == 0)[:, None] | (4 * slow <= slow_limit)  # its flanks go too
        return Quality(contact, artifacts), clear

    def _slow_limit(self, fast_sums: Floats, samples: int) -> Floats:
        limits = self._limits
        level = limits.slow_ratio * fast_sums // samples
        return np.minimum(np.maximum(level, limits.slow_least), limits.slow_most)
