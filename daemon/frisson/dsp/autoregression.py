"""Least-squares AR coefficients in a window that slides by one sample."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frisson.eeg.samples import Floats

WINDOW = 100
MAX_ORDER = 10
# Relative to the window's energy: it keeps a pure tone solvable, and changes nothing else.
_RIDGE = 1e-9


def sliding_ar(signal: Floats, order: int) -> tuple[Floats, Floats]:
    """Each window's coefficients, latest lag first, and its mean squared error.

    For a signal shaped (..., samples) they are (..., windows, order) and (..., windows). Every
    window's normal equations are a difference of two running sums.
    """
    lagged = sliding_window_view(signal, order + 1, axis=-1)[..., ::-1]
    products = lagged[..., :, None] * lagged[..., None, :]
    running = np.cumsum(products, axis=-3)
    equations = WINDOW - order
    moments = running[..., equations - 1 :, :, :].copy()
    moments[..., 1:, :, :] -= running[..., :-equations, :, :]
    energy = moments[..., :1, :1]
    gram = moments[..., 1:, 1:] + (_RIDGE * energy + np.finfo(float).tiny) * np.eye(order)
    coefficients = np.asarray(np.linalg.solve(gram, moments[..., 1:, :1]), np.float64)[..., 0]
    error = energy[..., 0, 0] - (coefficients * moments[..., 1:, 0]).sum(axis=-1)
    return coefficients, np.maximum(error, 0) / equations
