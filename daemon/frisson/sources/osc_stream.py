"""Datagrams and the time in, numbered samples out. No socket and no clock."""

import logging
import math

import numpy as np

from frisson.layout import Layout
from frisson.samples import Block
from frisson.sources.osc_packet import MalformedOsc, leading_numbers, split_messages

log = logging.getLogger(__name__)

# OSC has no sample counter, so only a silence shows a gap. Phones pause for a tenth of this.
SILENCE_S = 1.0
# After a long freeze of the whole process, this much flushes the longest window.
_LONGEST_FILL_S = 600


class OscStream:
    def __init__(self, layout: Layout, address_ending: str) -> None:
        self._channels = len(layout.channels)
        self._rate = layout.rate_hz
        self._ending = address_ending.encode()
        self._missing_row = (math.nan,) * self._channels
        self._rows: list[tuple[float, ...]] = []
        self._next = 0
        # The time up to which samples, real or missing, have been accounted for.
        self._covered_until: float | None = None
        self._in_gap = False
        self._logged_causes: set[str] = set()
        self.counters = {"malformed": 0, "gaps": 0}

    @property
    def started(self) -> bool:
        return self._covered_until is not None

    @property
    def second_complete(self) -> bool:
        return self._next % self._rate + len(self._rows) >= self._rate

    def deadline(self) -> float | None:
        """When `take` must be called, even if nothing arrives."""
        return None if self._covered_until is None else self._covered_until + SILENCE_S

    def receive(self, datagram: bytes, now: float) -> None:
        try:
            messages = split_messages(datagram)
        except MalformedOsc as error:
            self._count(error)
            return
        for address, body in messages:
            if not address.endswith(self._ending):
                continue
            try:
                self._rows.append(leading_numbers(body, self._channels))
            except MalformedOsc as error:
                self._count(error)
                if not self.started or self._in_gap:
                    continue
                # It was meant to be a sample, so it keeps its place in the stream.
                self._rows.append(self._missing_row)
            self._covered_until = now
            self._in_gap = False

    def _count(self, error: MalformedOsc) -> None:
        self.counters["malformed"] += 1
        if (cause := str(error)) not in self._logged_causes:
            self._logged_causes.add(cause)
            log.warning("malformed OSC: %s; further cases are only counted, in `status`", cause)

    def take(self, now: float) -> Block | None:
        """What has arrived. After a silence, an empty block whose number skips the gap."""
        if self._rows:
            block = Block.from_microvolts(self._next, np.array(self._rows, np.float64).T)
            self._rows = []
            self._next += block.length
            return block
        if self._covered_until is None or now < self._covered_until + SILENCE_S:
            return None
        if not self._in_gap:
            self._in_gap = True
            self.counters["gaps"] += 1
        seconds = max(1, int(now - self._covered_until))
        self._covered_until += seconds
        # Up to a whole second, so that the one under way is reported now.
        self._next = (-(-self._next // self._rate) + min(seconds, _LONGEST_FILL_S)) * self._rate
        return Block.missing(self._next, self._channels, 0)
