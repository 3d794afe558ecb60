"""Cuts blocks of any size into whole seconds."""

from collections.abc import Iterator

from frisson.eeg.samples import Block


class Framer:
    """Gathers blocks into whole seconds, so that their sizes cannot change any result.

    Seconds count from sample 0. Numbers that a source skips become missing samples, and numbers
    that it repeats are dropped.
    """

    def __init__(self, channels: int, rate_hz: int) -> None:
        self._channels = channels
        self._rate = rate_hz
        self._second = Block.missing(0, channels, rate_hz)
        self._position = 0

    def push(self, block: Block) -> Iterator[Block]:
        stop = block.start + block.length
        while self._position < stop:
            second = self._second
            second_stop = second.start + self._rate
            first, last = max(self._position, block.start), min(stop, second_stop)
            if first < last:
                into = slice(first - second.start, last - second.start)
                taken = slice(first - block.start, last - block.start)
                second.samples[:, into] = block.samples[:, taken]
                second.valid[:, into] = block.valid[:, taken]
            self._position = last
            if last == second_stop:
                self._second = Block.missing(second_stop, self._channels, self._rate)
                yield second
