"""Envelope and phase bin of an integer analytic signal, with no trigonometry."""

import numpy as np

from frisson.eeg.samples import Floats, Integers

PHASE_BINS = 18

_SCALE = 4096
# round(_SCALE × cos / (|cos| + sin)) at 20, 40, ... 160 degrees.
_BIN_EDGES = np.array([3003, 2227, 1499, 614, -614, -1499, -2227, -3003])
_UPPER_HALF = np.searchsorted(-_BIN_EDGES, -np.arange(-_SCALE, _SCALE + 1))
_BIN_TABLE = np.concatenate([_UPPER_HALF, PHASE_BINS - 1 - _UPPER_HALF])


def envelope(real: Floats, imag: Floats, out: Floats | None = None) -> Floats:
    """The integer square root of real² + imag², exact while that sum is below 2**52."""
    squares = np.multiply(real, real, out=out)
    squares += imag * imag
    return np.floor(np.sqrt(squares, out=squares), out=squares)


def phase_bin(real: Floats, imag: Floats) -> Integers:
    """Each sample's phase bin. Bin k holds the phases from 20k to 20(k + 1) degrees.

    real / (|real| + |imag|) falls steadily from 0 to 180 degrees, so one integer division and a
    table stand in for the arctangent.
    """
    span = np.abs(real)
    span += np.abs(imag)
    np.maximum(span, 1, out=span)
    # Dividing before scaling is still exact, since the scale is a power of two.
    position = np.divide(real, span, out=span)
    position *= _SCALE
    position += _SCALE
    index = position.astype(np.int64)
    index += (imag < 0) * (2 * _SCALE + 1)
    return _BIN_TABLE.take(index, mode="clip")  # the index is always in range
