"""Exact integer FIR filters at the speed of BLAS.

Integers below 2**53 are exact in float64, and so are their products and sums, in any order and
with or without fused multiply-add. The arrays here are floats in name only.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frisson.eeg.samples import Floats, Integers

# Outputs per row of the matrix product. Each row copies a filter's length of history, so longer
# rows copy less, while their matrices hold more zeros.
ROW = 16


def saturate(values: Floats, limit: int) -> Floats:
    """Clips to ±limit in place, at a fraction of the overhead of `clip`."""
    return np.maximum(np.minimum(values, limit, out=values), -limit, out=values)


class FirInput:
    """The last three seconds of a signal, of which a centred filter gives the middle one."""

    def __init__(self, channels: int, rate_hz: int) -> None:
        # A second is this many rows of outputs, of which the last may run over.
        self.rows = -(-rate_hz // ROW)
        history = np.zeros((channels, 2 * rate_hz + self.rows * ROW))
        self._oldest, self._middle, self._newest = (
            history[:, second * rate_hz : (second + 1) * rate_hz] for second in range(3)
        )
        self._windows = sliding_window_view(history, 2 * rate_hz + ROW, axis=1)[:, ::ROW]

    def push(self, second: Floats | Integers) -> None:
        """Takes a second, shaped (channels, rate)."""
        self._oldest[:] = self._middle
        self._middle[:] = self._newest
        self._newest[:] = second

    def windows(self) -> Floats:
        """The samples in reach of each row of outputs, shaped (channels, rows, samples)."""
        return self._windows.copy()


class Fir:
    """Centred filters of one length, run as a single matrix product."""

    def __init__(self, filters: Sequence[Sequence[int]], shift: int, rate_hz: int) -> None:
        """Each output is its sum of products over 2**shift, rounded half to even."""
        taps = np.array(filters)[:, ::-1].T / 2**shift
        length = len(taps)
        toeplitz = np.zeros((length + ROW - 1, len(filters), ROW))
        for column in range(ROW):
            toeplitz[column : column + length, :, column] = taps
        self._matrix = toeplitz.reshape(len(toeplitz), -1)
        self._reach = slice(rate_hz - length // 2, rate_hz + length // 2 + ROW)

    def __call__(self, windows: Floats) -> Floats:
        """From a `FirInput`'s windows to outputs, shaped (channels, rows, filters, ROW)."""
        channels, rows, samples = windows.shape
        outputs = windows.reshape(-1, samples)[:, self._reach] @ self._matrix
        return np.rint(outputs, out=outputs).reshape(channels, rows, -1, ROW)
