"""Recordings in memory, and the one file format that the daemon itself can replay."""

from dataclasses import dataclass

from frisson.layout import Layout
from frisson.samples import Block

# Samples × channels, gaps included: 18 hours of a Muse, or 34 minutes of 64 channels at 512 Hz.
MAX_VALUES = 2**26


@dataclass(frozen=True)
class Recording:
    format: str
    layout: Layout
    signal: Block

    @property
    def seconds(self) -> float:
        return self.signal.length / self.layout.rate_hz
