"""Changes the rate of a signal that is already band-limited, a second at a time."""

import numpy as np

from frisson.eeg.samples import Floats

# Input samples on either side of each output. The output is this many late.
_REACH = 12
_KAISER_BETA = 7.0
_TAP_BITS = 16


class Resampler:
    """Windowed-sinc interpolation with integer taps: integers in, integers out."""

    def __init__(self, from_hz: int, to_hz: int) -> None:
        self._matrix: Floats | None = None
        self._tail: Floats | None = None
        if from_hz != to_hz:
            wanted = _REACH + np.arange(to_hz) * from_hz / to_hz
            offsets = np.arange(from_hz + 2 * _REACH)[:, None] - wanted
            inside = np.maximum(1 - (offsets / _REACH) ** 2, 0)
            taps = np.sinc(offsets) * np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
            self._matrix = np.rint(taps / taps.sum(axis=0) * 2**_TAP_BITS) / 2**_TAP_BITS

    def push(self, second: Floats) -> Floats:
        """(..., from_hz) in, a new (..., to_hz) out."""
        if self._matrix is None:
            return second.copy()
        tail = np.zeros((*second.shape[:-1], 2 * _REACH)) if self._tail is None else self._tail
        self._tail = second[..., -2 * _REACH :].copy()
        resampled: Floats = np.rint(np.concatenate([tail, second], axis=-1) @ self._matrix)
        return resampled

    def forget(self) -> None:
        """Call at a break in the signal, so that the next second starts from silence."""
        self._tail = None
