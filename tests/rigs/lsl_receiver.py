"""The LSL source without liblsl, its thread or a real clock."""

import numpy as np

from frisson.dsp.framing import Framer
from frisson.eeg.layout import MUSE, Layout
from frisson.eeg.samples import Block
from frisson.sources.lsl.stream import LslStream
from frisson.sources.lsl.updates import (
    Chunk,
    Connecting,
    Opened,
    Searching,
    StreamColumn,
    StreamHeader,
)
from rigs.lsl_apps import labelled
from rigs.signals import noise

MUSE_COLUMNS = labelled(MUSE.channels)


class Receiver:
    def __init__(self, columns=MUSE_COLUMNS, rate_hz=256, name="Muse", names=None, local=True):
        self.stream = LslStream(names)
        self.telemetry, self.now, self._ticks = self.stream.telemetry, 0.0, 0
        self.items, self.states = [], set()
        self.open(columns, rate_hz, name, local)

    def open(self, columns, rate_hz, name, local=True):
        columns = [()] * columns if isinstance(columns, int) else columns
        header = StreamHeader(name, "EEG", "", "laptop", "1", len(columns), rate_hz, True)
        self.rate_hz = rate_hz
        self.tell(Connecting(header))
        self.tell(Opened(header, tuple(StreamColumn(*column) for column in columns), local))

    def tell(self, update):
        self.items.extend(self.stream.receive(update, self.now))

    def wait(self, seconds):
        self.now += seconds
        while self._ticks + 1 <= self.now:
            self._ticks += 1
            items = list(self.stream.tick(self._ticks))
            assert items, "the watchdog would starve"
            self.items += items

    def push(self, values, stamps, chunk=48, speed=1.0):
        for first in range(0, len(stamps), chunk):
            part = slice(first, first + chunk)
            self.wait(len(stamps[part]) / self.rate_hz / speed)
            self.tell(Chunk(values[:, part].astype(float), stamps[part], self.now))
            self.states.add(self.telemetry.state)
        return self

    def signal(self):
        """All the whole seconds since the last layout, in µV with NaN for missing."""
        layout = self.stream.layout
        since = max((n for n, e in enumerate(self.items) if isinstance(e, Layout)), default=-1)
        framer = Framer(len(layout.channels), layout.rate_hz)
        blocks = filter(None, self.items[since + 1 :])
        return np.hstack([second.microvolts() for block in blocks for second in framer.push(block)])

    def assert_gave(self, expected):
        self.tell(Searching("gone"))
        signal, length = self.signal(), expected.shape[1]
        np.testing.assert_array_equal(
            signal[:, :length], Block.from_microvolts(0, expected).microvolts()
        )
        assert np.isnan(signal[:, length:]).all()


def eeg_at(rate_hz, seconds=20):
    return noise(Layout(MUSE.channels, rate_hz), seconds)
