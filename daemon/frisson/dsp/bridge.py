"""Fills short gaps so that the filters keep running. The filling itself is never measured."""

from collections.abc import Sequence

import numpy as np

from frisson.dsp.coefficients import TAP_FRACTION_BITS
from frisson.samples import SAMPLE_LIMIT, Block, Integers, Mask


class GapBridge:
    def __init__(self, forecast: Sequence[Sequence[int]], channels: int, rate_hz: int) -> None:
        self._forecast = np.array(forecast, np.int64)
        self._longest, self._context = self._forecast.shape
        self._signal = np.zeros((channels, self._context + rate_hz), np.int64)
        self._whole = np.zeros(channels, np.bool_)
        self._open_gap = np.zeros(channels, np.int64)

    def push(self, second: Block) -> tuple[Integers, Mask]:
        """The filled second, and for each channel whether it is whole.

        A channel is not whole when it is flat, or has a gap too long or too early to forecast.
        """
        self._signal[:, : self._context] = self._signal[:, -self._context :]
        filled = self._signal[:, self._context :]
        np.clip(second.samples, -SAMPLE_LIMIT, SAMPLE_LIMIT, out=filled)
        whole: Mask = second.valid.all(axis=1)  # type: ignore[assignment]
        self._open_gap[whole] = 0
        for channel in np.flatnonzero(~whole).tolist():
            whole[channel] = self._fill(channel, second.valid[channel])
        whole &= filled.min(axis=1) < filled.max(axis=1)
        filled[~whole] = 0
        self._whole = whole
        return filled, whole

    def _fill(self, channel: int, valid: Mask) -> bool:
        signal = self._signal[channel]
        edges = np.flatnonzero(np.diff(valid, prepend=True, append=True))
        carried, self._open_gap[channel] = int(self._open_gap[channel]), 0
        for first, stop in edges.reshape(-1, 2).tolist():
            length = stop - first
            if length + (carried if first == 0 else 0) > self._longest:
                return False
            if first < self._context and not self._whole[channel]:
                return False
            before = signal[first : first + self._context]
            forecast = (self._forecast[: length + 1] @ before) >> TAP_FRACTION_BITS
            filling = forecast[:length]
            if stop == len(valid):
                self._open_gap[channel] = length
            elif length < self._longest:
                # Lean towards the first sample after the gap, or the join would be a step.
                miss = signal[self._context + stop] - forecast[length]
                filling = filling + miss * np.arange(1, length + 1) // (length + 1)
            np.clip(
                filling,
                -SAMPLE_LIMIT,
                SAMPLE_LIMIT,
                out=signal[self._context + first : self._context + stop],
            )
        return True
