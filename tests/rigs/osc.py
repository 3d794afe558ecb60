"""Stand-ins for OSC senders, and a receiver with no socket."""

import numpy as np
from pythonosc.osc_message_builder import build_msg

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.settings import Settings
from frisson.sources.osc.stream import OscStream

# From the range kept for documentation. These are only strings: nothing is sent.
PHONE, STRANGER = "192.0.2.7", "192.0.2.99"


class Receiver:
    """An OscStream under a made-up clock, driven as the source drives it."""

    def __init__(self, sink=None, **settings):
        self.stream = OscStream(Settings(**settings))
        self.telemetry = self.stream.telemetry
        self.layout = self.stream.layout
        self._sink = sink
        self._blocks = []
        self._now = self._taken = 0.0

    def receive(self, datagram, now=0.0, sender=PHONE):
        self.wait(now)
        self.stream.receive(datagram, sender, now)
        if self.stream.second_complete:
            self._take(now)
        return self

    def wait(self, until):
        while (due := max(self.stream.deadline(self._taken), self._now)) <= until:
            self._take(due)
        self._now = until

    def _take(self, now):
        self._taken = now
        for item in self.stream.take(now):
            if self._sink:
                self._sink(item, now)
            if isinstance(item, Layout):
                self.layout, self._blocks = item, []
            elif isinstance(item, Block):
                self._blocks.append(item)

    def rows(self):
        """The samples since the last change of layout, as (samples, channels) in µV."""
        self._take(self._now)
        empty = np.zeros((len(self.layout.channels), 0))
        return np.hstack([empty, *(block.microvolts() for block in self._blocks)]).T


def message(address, *values):
    return build_msg(address, list(values)).dgram


def receive_all(datagrams, **settings):
    receiver = Receiver(**settings)
    for datagram in datagrams:
        receiver.receive(datagram)
    return receiver


def sample_messages(rows, address="/muse/eeg"):
    """A datagram for each row. Much quicker than building each one."""
    values = np.asarray(rows, ">f4")
    head = message(address, *[0.0] * values.shape[1])[: -values[0].nbytes]
    return [head + row.tobytes() for row in values]
