"""Simulated stamps with a known truth: a headset's samples, as links and hosts delay them."""

from dataclasses import dataclass, field

import numpy as np

from frisson.eeg.samples import Block
from frisson.recordings.timing.placement import place_rows

UNIX = 1_700_000_000
RATES = (125, 128, 200, 220, 250, 256, 500, 512)


@dataclass
class Link:
    """`stalls` are (start, seconds, speed of catching up), and `losses` (start, seconds)."""

    rate: int = 256
    seconds: float = 30
    burst: int = 1
    jitter_s: float = 0.0
    drift: float = 0.0
    stalls: list = field(default_factory=list)
    losses: list = field(default_factory=list)
    seed: int = 0

    def receive(self):
        """The number of each sample that arrived, and when, in seconds from the start."""
        rng = np.random.default_rng(self.seed)
        numbers = np.arange(round(self.seconds * self.rate))
        for start, seconds in self.losses:
            first = round(start * self.rate)
            numbers = numbers[(numbers < first) | (numbers >= first + round(seconds * self.rate))]
        # A burst leaves with its last sample. The recording begins and ends within one.
        phase = rng.integers(self.burst)
        bursts, within = np.divmod(numbers + phase, self.burst)
        sent = ((bursts + 1) * self.burst - phase) / (self.rate * (1 + self.drift))
        arrived = sent + rng.exponential(self.jitter_s, bursts[-1] + 1)[bursts]
        for start, seconds, speed in self.stalls:
            queued = start + seconds + (sent - start) / speed
            arrived = np.where(sent > start, np.maximum(arrived, queued), arrived)
        return numbers, np.maximum.accumulate(arrived + 12e-6 * within * (self.burst > 12))


def placed(times, rate=None, counter=None, **options):
    """The rate, and the sample number that each row was given."""
    rows = np.arange(len(times), dtype=np.int32)[None]
    rate, signal = place_rows(Block(0, rows, rows >= 0), times, rate, counter, **options)
    np.testing.assert_array_equal(signal.samples[signal.valid], rows[0])
    return rate, np.flatnonzero(signal.valid[0])
