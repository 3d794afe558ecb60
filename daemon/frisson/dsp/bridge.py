"""Fills short gaps so that the filters keep running. The filling itself is never measured."""

from collections.abc import Sequence

import numpy as np

from frisson.dsp.coefficients import TAP_FRACTION_BITS
from frisson.dsp.quality import Contact, raw_faults
from frisson.eeg.samples import SAMPLE_LIMIT, Block, Integers, Mask


class GapBridge:
    """Fills each gap with a linear forecast from the samples before it, a second at a time."""

    def __init__(self, forecast: Sequence[Sequence[int]], channels: int, rate_hz: int) -> None:
        self._forecast = np.array(forecast, np.int64)
        self._longest, self._context = self._forecast.shape
        self._signal = np.zeros((channels, self._context + rate_hz), np.int64)
        self._whole = np.zeros(channels, np.bool_)
        self._open_gap = np.zeros(channels, np.int64)

    def push(self, second: Block) -> tuple[Integers, Integers]:
        """The filled second as (channels, rate), and each channel's fault: GOOD if it has none.

        A channel is LOST when it has a gap too long, or too early, to forecast.
        """
        self._signal[:, : self._context] = self._signal[:, -self._context :]
        filled = self._signal[:, self._context :]
        np.maximum(np.minimum(second.samples, SAMPLE_LIMIT), -SAMPLE_LIMIT, out=filled)
        complete = second.valid.all(axis=1)
        self._open_gap[complete] = 0
        with_gaps = np.flatnonzero(~complete).tolist()
        lost = [channel for channel in with_gaps if not self._fill(channel, second.valid[channel])]
        faults = raw_faults(filled)
        faults[lost] = Contact.LOST
        self._whole = faults == Contact.GOOD.value
        filled[~self._whole] = 0
        return filled, faults

    def _fill(self, channel: int, valid: Mask) -> bool:
        """Fills one channel's gaps in place. False if one of them cannot be forecast."""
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
