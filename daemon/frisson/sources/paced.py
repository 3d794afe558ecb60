"""A source for samples that are already in memory, released at the pace of a headset."""

import asyncio
from collections.abc import AsyncGenerator, Iterable
from dataclasses import dataclass, field

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.sources import StreamItem, Telemetry


@dataclass
class PacedSource:
    """Yields `pieces` a second at a time, at `speed` times real time."""

    layout: Layout
    pieces: Iterable[Block]
    speed: float
    description: str
    layout_remedy: str
    simulated: bool = False
    live: bool = False
    layout_is_fixed: bool = True
    telemetry: Telemetry = field(default_factory=lambda: Telemetry(may_be_headset=False))

    async def read(self) -> AsyncGenerator[StreamItem]:
        loop = asyncio.get_running_loop()
        rate, began = self.layout.rate_hz, loop.time()
        for piece in self.pieces:
            for first in range(0, piece.length, rate):
                block = piece.cut(first, first + rate)
                due = began + (block.start + block.length) / rate / self.speed
                await asyncio.sleep(due - loop.time())
                yield block

    def close(self) -> None:
        """Nothing is held open."""
