"""Gives each sample of a stream its place, and marks what was lost, as a file's reader would."""

from collections.abc import Iterator

import numpy as np

from frisson.eeg.samples import Block, Floats
from frisson.recordings.muselsl import mark_lost_packets
from frisson.sources.lsl.channels import ChannelMap
from frisson.sources.lsl.gaps import GapFinder

# Longer than the run of zeros that stands for a lost packet.
_ZEROS_CONTEXT = 16


class SamplePlacer:
    """Turns chunks into runs of samples and the gaps between them.

    A sample is held back only while later ones could show a gap before it, or that it is one of the
    zeros that stand for a lost packet.
    """

    def __init__(self, channels: ChannelMap) -> None:
        self._channels = channels
        self._gaps = GapFinder(channels.layout.rate_hz)
        self._unplaced = np.empty((len(channels.columns), 0))
        # The first `_passed` of these have been given out, and show where a run of zeros began.
        self._recent, self._passed = self._unplaced, 0

    @property
    def progress(self) -> tuple[int, float]:
        """How many samples have a place, lost ones included, and the stamp of the last."""
        return self._gaps.placed, self._gaps.last_stamp

    def push(self, values: Floats, stamps: Floats, final: bool = False) -> Iterator[Floats | int]:
        """Yields runs of samples, and between them the number lost. `final` holds nothing back.

        `values` are shaped (columns, samples). A run is in µV, shaped (channels, samples), with NaN
        for missing.
        """
        channels = self._channels
        counter = None if channels.counter_column is None else values[channels.counter_column]
        lost = self._gaps.push(stamps, counter, final)
        microvolts = np.hstack([self._unplaced, channels.microvolts(values)])
        self._unplaced, first = microvolts[:, len(lost) :], 0
        for row in np.flatnonzero(lost).tolist():
            yield self._mark_lost_packets(microvolts[:, first:row], final=True)
            yield int(lost[row])
            first = row
        yield self._mark_lost_packets(microvolts[:, first : len(lost)], final)

    def _mark_lost_packets(self, microvolts: Floats, final: bool) -> Floats:
        block = Block.from_microvolts(0, np.hstack([self._recent, microvolts]))
        self._recent, stop = block.microvolts(), block.length
        if (self._recent[:, self._passed :] == 0).any():
            mark_lost_packets(block)
        marked = block.microvolts()
        # Zeros at the end may yet turn out to be a lost packet.
        open_run = np.ones(len(marked), np.bool_)
        while not final and stop > self._passed:
            if not (open_run := open_run & (marked[:, stop - 1] == 0)).any():
                break
            stop -= 1
        first, kept = self._passed, stop if final else max(0, stop - _ZEROS_CONTEXT)
        self._recent, self._passed = self._recent[:, kept:], stop - kept
        return marked[:, first:stop]
