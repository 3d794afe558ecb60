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
_ROW = 16


def saturate(values: Floats, limit: int) -> Floats:
    """Clips to ±limit in place, at a fraction of the overhead of `clip`."""
    return np.maximum(np.minimum(values, limit, out=values), -limit, out=values)


class FirBank:
    """Centred filters over whole seconds. Each output is the second before the one pushed."""

    def __init__(
        self, filters: Sequence[Sequence[int]], shift: int, channels: int, rate_hz: int
    ) -> None:
        """Each output is its sum of products over 2**shift, rounded half to even."""
        self._rate = rate_hz
        rows = -(-rate_hz // _ROW)
        self._history = np.zeros((channels, 2 * rate_hz + rows * _ROW))
        self._windows = sliding_window_view(self._history, 2 * rate_hz + _ROW, axis=1)[:, ::_ROW]
        self._outputs = np.empty((len(filters), channels, rows * _ROW))
        self._products = [
            (
                slice(rate_hz - len(taps) // 2, rate_hz + len(taps) // 2 + _ROW),
                _toeplitz(taps) / 2**shift,
                output.reshape(-1, _ROW),
            )
            for taps, output in zip(filters, self._outputs, strict=True)
        ]

    def push(self, second: Floats | Integers) -> Floats:
        """(channels, rate) in, (filters, channels, rate) out; the next push reuses the result."""
        rate = self._rate
        self._history[:, : 2 * rate] = self._history[:, rate : 3 * rate]
        self._history[:, 2 * rate : 3 * rate] = second
        rows = np.ascontiguousarray(self._windows).reshape(-1, self._windows.shape[-1])
        for reach, matrix, output in self._products:
            np.matmul(rows[:, reach], matrix, out=output)
        np.rint(self._outputs, out=self._outputs)
        return self._outputs[:, :, :rate]


def _toeplitz(taps: Sequence[int]) -> Floats:
    matrix = np.zeros((len(taps) + _ROW - 1, _ROW))
    for column in range(_ROW):
        matrix[column : column + len(taps), column] = taps[::-1]
    return matrix
