"""Fills short gaps so that the filters keep running. The filling itself is never measured."""

from collections.abc import Sequence

import numpy as np

from frisson.dsp.coefficients import TAP_FRACTION_BITS
from frisson.dsp.quality import GOOD, LOST, raw_faults
from frisson.eeg.samples import SAMPLE_LIMIT, Block, Integers, Mask, all_set


class GapBridge:
    """Fills each gap with a linear forecast from the samples before it, a second at a time."""

    def __init__(self, forecast: Sequence[Sequence[int]], channels: int, rate_hz: int) -> None:
        self._forecast = np.array(forecast, np.int64)
        self._longest, self._context = self._forecast.shape
        self._signal = np.zeros((channels, self._context + rate_hz), np.int64)
        self._whole = [False] * channels
        self._open_gap = [0] * channels

    def push(self, second: Block) -> tuple[Integers, list[int]]:
        """The filled second as (channels, rate), and each channel's fault: GOOD if it has none.

        A channel is LOST when it has a gap too long, or too early, to forecast.
        """
        self._signal[:, : self._context] = self._signal[:, -self._context :]
        filled = self._signal[:, self._context :]
        np.maximum(np.minimum(second.samples, SAMPLE_LIMIT), -SAMPLE_LIMIT, out=filled)
        if all_set(second.valid):
            self._open_gap, lost = [0] * len(filled), []
        else:
            lost = [row for row, valid in enumerate(second.valid) if not self._fill(row, valid)]
        faults = raw_faults(filled) if len(lost) < len(filled) else [LOST] * len(filled)
        for row in lost:
            faults[row] = LOST
        self._whole = [fault == GOOD for fault in faults]
        for row, whole in enumerate(self._whole):
            if not whole:
                filled[row] = 0
        return filled, faults

    def _fill(self, channel: int, valid: Mask) -> bool:
        """Fills one channel's gaps in place. False if one of them cannot be forecast."""
        carried, self._open_gap[channel] = self._open_gap[channel], 0
        missing = len(valid) - np.count_nonzero(valid)
        if not missing or missing == len(valid) > self._longest:
            return not missing
        signal = self._signal[channel]
        edges = np.flatnonzero(np.diff(valid, prepend=True, append=True))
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
