"""Which samples are EEG. Integer rules with no memory, so training and live agree.

The limits come from real recordings: see docs/signal-quality.md.
"""

from enum import IntEnum
from itertools import compress, pairwise
from operator import gt
from typing import NamedTuple

import numpy as np

from frisson.dsp.coefficients import Coefficients
from frisson.eeg.samples import SAMPLE_FRACTION_BITS, Floats, Integers, Mask, as_index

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


# As plain integers, which are several times quicker to look up and to put in an array.
GOOD, FAIR, SETTLING, POOR, RAILED, FLAT, LOST = map(int, Contact)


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
        seen = [code for code in self.artifacts.tolist() if code]
        if not seen:
            return Artifact.NONE
        for kind in (Artifact.MOVEMENT, Artifact.BLINK):
            if kind in seen:
                return kind
        shared = len(seen) > 1 or np.count_nonzero(self.contact < SETTLING) == 1
        return Artifact.JAW if shared else Artifact.NONE


def raw_faults(second: Integers) -> list[int]:
    """GOOD, RAILED or FLAT for each channel of a second shaped (channels, rate).

    The same headset has different rails through different apps, so none is assumed.
    """
    channels, rate = second.shape
    faults, repeats = [GOOD] * channels, second[:, 1:] == second[:, :-1]
    most_repeats = rate - 1 - rate // 5
    if np.count_nonzero(repeats) > most_repeats:
        faults = [FLAT if np.count_nonzero(row) > most_repeats else GOOD for row in repeats]
    lows, highs = np.minimum.reduce(second, 1).tolist(), np.maximum.reduce(second, 1).tolist()
    for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if high - low > _RAIL_RANGE:
            signal = second[row]
            if np.count_nonzero(signal == low) + np.count_nonzero(signal == high) > rate // 12:
                faults[row] = RAILED
    return faults


class ArtifactGate:
    """Judges contact, and marks the samples that are free of artifacts.

    Eyes and movement raise the slowest band's envelope; muscle and a loose sensor the fast ones'.
    """

    def __init__(self, coefficients: Coefficients, channels: int, rate_hz: int) -> None:
        self._limits, self._rate = coefficients.limits, rate_hz
        self.fast_rows = as_index([*map(coefficients.all_bands.index, coefficients.fast_bands)])
        edges = [rate_hz * quarter // _QUARTERS for quarter in range(_QUARTERS + 1)]
        self._starts, self._quarters = np.array(edges[:-1]), list(pairwise(edges))
        self._fast_sum_limits = [self._limits.fast * (stop - at) for at, stop in self._quarters]
        self._per_sensor = coefficients.per_sensor
        self._all_clear = np.ones((channels, rate_hz), np.bool_)
        self._all_clear.flags.writeable = False

    def judge(self, envelopes: Floats, settled: list[bool]) -> tuple[list[int], list[int], Mask]:
        """Each channel's contact and artifact, and its usable samples.

        The envelopes are shaped (bands, channels, rate).
        """
        sums = np.add.reduceat(envelopes[self.fast_rows], self._starts, axis=2)
        loudest, limits = np.maximum.reduce(sums).tolist(), self._fast_sum_limits
        loud = [list(map(gt, quarters, limits)) for quarters in loudest]
        contacts = [
            self._contact(quarters) if is_settled else SETTLING
            for quarters, is_settled in zip(loudest, settled, strict=True)
        ]
        slow, levels = envelopes[0], list(map(sum, sums[0].tolist()))
        in_use = [row for row, contact in enumerate(contacts) if contact < SETTLING]
        if not self._per_sensor and in_use:
            # Bundle format 1 cuts an artifact on any channel from all of them.
            slow = np.broadcast_to(slow[in_use].max(axis=0), slow.shape)
            loud = [list(map(any, zip(*(loud[row] for row in in_use), strict=True)))] * len(loud)
            slow_limits = [self._slow_limit([levels[row] for row in in_use])] * len(loud)
        else:
            slow_limits = [self._slow_limit([level]) for level in levels]
        swollen = list(map(gt, np.maximum.reduce(slow, 1).tolist(), slow_limits))
        artifacts = [0] * len(contacts)
        if len(in_use) == len(contacts) and not any(swollen) and not any(map(any, loud)):
            return contacts, artifacts, self._all_clear
        clear = np.zeros_like(self._all_clear)
        for row in in_use:
            clear[row] = True
            if swollen[row]:
                clear[row] = 4 * slow[row] <= slow_limits[row]  # its flanks go too
                lasts = 4 * np.count_nonzero(slow[row] > slow_limits[row]) > 3 * self._rate
                artifacts[row] = Artifact.MOVEMENT if lasts else Artifact.BLINK
            for first, stop in compress(self._quarters, loud[row]):
                clear[row, first:stop] = False
                artifacts[row] = artifacts[row] or Artifact.JAW
        return contacts, artifacts, clear

    def _contact(self, quarters: list[float]) -> int:
        """From the greatest sum of a fast band's envelope in each quarter of the second."""
        contact = POOR
        for total, limit in zip(quarters, self._fast_sum_limits, strict=True):
            if 2 * total <= limit:
                return GOOD
            if total <= limit:
                contact = FAIR
        return contact

    def _slow_limit(self, fast_sums: list[float]) -> int:
        """From the first fast band's sum at each of the channels that are judged together."""
        limits = self._limits
        level = limits.slow_ratio * int(sum(fast_sums)) // (len(fast_sums) * self._rate)
        return min(max(level, limits.slow_least), limits.slow_most)
