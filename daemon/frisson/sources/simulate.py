"""A simulated listener, whose made-up EEG follows their made-up ratings.

The planted effect is far stronger than any reported in people. It exercises the software and
says nothing about brains.
"""

import logging
from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block, Floats
from frisson.settings import Settings
from frisson.sources.paced import PacedSource

log = logging.getLogger(__name__)

TRACK_S = 120
# What follows the rating: band power, theta-gamma coupling, or how alpha and beta take turns.
Effect = Literal["power", "coupling", "dynamics"]
# A band in Hz, and its log gain per rating step on TP9, AF7, AF8 and TP10.
_EFFECTS = (
    ((4, 8), (0.0, 0.08, 0.08, 0.0)),
    ((8, 13), (-0.10, 0.0, 0.0, 0.05)),
    ((30, 49), (0.0, 0.16, 0.08, 0.0)),
)
# Bands also wander from track to track for no reason, as real ones do.
_WANDERING_BANDS = ((0, 4), (4, 8), (8, 13), (13, 20), (20, 30), (30, 49), (49, 128))
_WANDER = 0.07
_MAINS_UV = np.array([40.0, 3.0, 3.0, 25.0])
_BLINK_UV = np.array([60.0, 25.0, 25.0, 60.0])
_BLINKS_PER_S = 0.15


class SimulatedListener:
    """Makes a Muse's EEG, with mains and blinks, in which one `effect` follows the rating.

    `strength` scales the effect. The same seed gives the same ratings and EEG.
    """

    def __init__(self, seed: int, strength: float = 1.0, effect: Effect = "power") -> None:
        self._random = np.random.default_rng(seed)
        self._strength = strength
        self._effect = effect
        self._position = 0

    def ratings(self, count: int) -> list[int]:
        """Ratings from 1 to 5 in equal shares, shuffled."""
        return [int(n) % 5 + 1 for n in self._random.permutation(count)]

    def listen(self, rating: float, seconds: int) -> Block:
        """The next stretch of EEG, during a track with this rating."""
        length = seconds * MUSE.rate_hz
        times = (self._position + np.arange(length)) / MUSE.rate_hz
        microvolts = self._rhythms(rating, length)
        microvolts += _MAINS_UV[:, None] * np.sin(2 * np.pi * 50.02 * times)
        for moment in self._random.choice(times, self._random.poisson(_BLINKS_PER_S * seconds)):
            microvolts -= _BLINK_UV[:, None] * np.exp(-(((times - moment) / 0.1) ** 2))
        block = Block.from_microvolts(self._position, microvolts + 30)
        self._position += length
        return block

    def _rhythms(self, rating: float, length: int) -> Floats:
        """Coloured noise with the planted effect, in µV, shaped (channels, length)."""
        channels = len(MUSE.channels)
        hz = np.fft.rfftfreq(length, 1 / MUSE.rate_hz)
        shape = 2 + 50 / (1 + hz) + 12 * np.exp(-(((hz - 10) / 1.5) ** 2))
        log_gain = np.zeros((channels, len(hz)))
        for low, high in _WANDERING_BANDS:
            log_gain[:, (hz >= low) & (hz < high)] += self._random.normal(0, _WANDER, (channels, 1))
        for (low, high), gains in _EFFECTS:
            steps = self._strength * (rating - 3) * (self._effect == "power")
            log_gain[:, (hz >= low) & (hz < high)] += steps * np.array(gains)[:, None]
        noise = np.fft.rfft(self._random.standard_normal((channels, length)))
        spectrum = noise * shape * np.exp(log_gain)
        signal = np.fft.irfft(spectrum, length)

        def band(low: float, high: float) -> NDArray[np.complex128]:
            return np.fft.ifft(2 * spectrum * ((hz >= low) & (hz < high)), length)

        def modulate(low: float, high: float, by: Floats) -> Floats:
            """What to add to the signal. The band's power stays as it was."""
            change: Floats = band(low, high).real * ((1 + by) / np.sqrt(np.mean((1 + by) ** 2)) - 1)
            return change

        depth = min(1.0, self._strength * (rating - 1) / 6)
        if self._effect == "coupling":
            signal[1] += modulate(26, 42, depth * np.cos(np.angle(band(4, 8)[1])))[1]
        elif self._effect == "dynamics":
            turns = self._random.uniform(2, 4, length // MUSE.rate_hz + 1).cumsum() * MUSE.rate_hz
            turn = np.where(np.searchsorted(turns, np.arange(length)) % 2, depth, -depth)
            signal += modulate(8, 13, turn) + modulate(15, 28, -turn)
        return signal


def _endless_tracks(listener: SimulatedListener) -> Iterator[Block]:
    while True:
        for rating in listener.ratings(5):
            log.info("the simulated listener starts a track that they rate %d", rating)
            yield listener.listen(rating, TRACK_S)


def open_source(settings: Settings) -> PacedSource:
    return PacedSource(
        MUSE,
        _endless_tracks(SimulatedListener(settings.seed)),
        settings.speed,
        description="a simulated listener",
        layout_remedy="the simulator needs a model fitted on a Muse's channels",
        simulated=True,
    )
