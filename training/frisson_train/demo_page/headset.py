"""The simulated listener's headset, whose sensors come loose and whose battery runs down."""

import asyncio
import time
from collections.abc import AsyncGenerator, Iterator
from itertools import count, islice

import numpy as np

from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.sources import StreamItem, Telemetry
from frisson.sources.paced import PacedSource
from frisson.sources.simulate import SimulatedListener
from frisson_train.demo_page.player import PretendPlayer

# Of the planted effect: weak enough that the learner is still being tested after some days.
_STRENGTH = 0.35
# In each period, one sensor is loose for these seconds.
_FAULT_PERIOD_S, _LOOSE_SECONDS = 150, range(100, 125)
_LOOSE_UV = 150
_BATTERY_PERCENT, _LOWEST_PERCENT, _S_PER_PERCENT = 84, 5, 180


class SimulatedHeadset(PacedSource):
    """EEG that follows the liking of what is playing. Each second of it moves the player on.

    The learner has no guess for a sitting's first play, so with a `head_start` that passes at once.
    """

    def __init__(self, player: PretendPlayer, seed: int, head_start: bool = False) -> None:
        telemetry = Telemetry(device="Simulated headset")
        super().__init__(
            MUSE,
            _seconds(player, telemetry, seed),
            speed=1,
            description="a simulated listener",
            layout_remedy="the demo needs a model fitted on a Muse's channels",
            simulated=True,
            telemetry=telemetry,
        )
        self._player, self._head_start = player, head_start

    async def read(self) -> AsyncGenerator[StreamItem]:
        for block in islice(self.pieces, self._player.remaining_s * self._head_start):
            yield block
        for block in self.pieces:
            yield block
            await asyncio.sleep(1 - time.monotonic() % 1)


def _seconds(player: PretendPlayer, telemetry: Telemetry, seed: int) -> Iterator[Block]:
    listener, random = SimulatedListener(seed, _STRENGTH), np.random.default_rng(seed)
    song, eeg, rate = None, np.empty(0), MUSE.rate_hz
    for second in count():
        if player.song is not song:
            song = player.song
            eeg = listener.listen(song.rating, song.duration_s).microvolts()
        microvolts = eeg[:, player.position_s * rate :][:, :rate].copy()
        period, within = divmod(second, _FAULT_PERIOD_S)
        if within in _LOOSE_SECONDS:
            microvolts[period % len(MUSE.channels)] += random.normal(0, _LOOSE_UV, rate)
        telemetry.battery_percent = max(_BATTERY_PERCENT - second / _S_PER_PERCENT, _LOWEST_PERCENT)
        yield Block.from_microvolts(second * rate, microvolts)
        player.advance()
