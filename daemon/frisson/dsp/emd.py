"""Empirical mode decomposition of many short signals at once.

At a few hundred samples, the cost of sifting is all in the calls. So every row sifts in step,
and all their spline envelopes are one tridiagonal system.
"""

import numpy as np
from scipy.linalg.lapack import dgtsv

from frisson.eeg.samples import Floats, Integers

# The middle of Huang's range for the change between siftings.
SIFT_THRESHOLD = 0.25
_MAX_SIFTINGS = 20
MAX_MODES = 8


def decompose(signals: Floats) -> tuple[Floats, Integers]:
    """The intrinsic modes of (rows, samples), shaped (modes, samples), and each mode's row.

    Each row's modes come fastest first.
    """
    residue, sifted = signals.astype(np.float64), signals.astype(np.float64)
    rows = np.arange(len(signals))
    siftings, found = np.zeros(len(rows), int), np.zeros(len(rows), int)
    modes, owners = [np.zeros((0, signals.shape[1]))], [rows[:0]]
    while len(rows):
        # The lower envelope is the upper one of the signal upside down.
        envelopes, peaks = _upper_envelopes(np.concatenate([sifted, -sifted]))
        mean = (envelopes[: len(rows)] - envelopes[len(rows) :]) / 2
        oscillating = peaks.reshape(2, -1).min(axis=0) >= 2
        change, energy = (np.einsum("ij,ij->i", curves, curves) for curves in (mean, sifted))
        sifted -= mean
        siftings += 1
        done = oscillating & ((change < SIFT_THRESHOLD * energy) | (siftings >= _MAX_SIFTINGS))
        if done.any():
            modes.append(sifted[done])
            owners.append(rows[done])
            residue[done] -= sifted[done]
            sifted[done], siftings[done] = residue[done], 0
            found += done
        if not (unfinished := oscillating & (found < MAX_MODES)).all():
            rows, residue, sifted = rows[unfinished], residue[unfinished], sifted[unfinished]
            siftings, found = siftings[unfinished], found[unfinished]
    return np.concatenate(modes), np.concatenate(owners)


def _upper_envelopes(curves: Floats) -> tuple[Floats, Integers]:
    """Natural cubic splines through each row's maxima and ends, and the number of maxima."""
    is_knot = np.ones(curves.shape, np.bool_)
    middle = curves[:, 1:-1]
    np.logical_and(middle > curves[:, :-2], middle >= curves[:, 2:], out=is_knot[:, 1:-1])
    counts = is_knot.sum(axis=1)
    last = np.cumsum(counts) - 1
    first = last - counts + 1
    knots = np.flatnonzero(is_knot)
    heights = curves.ravel()[knots]
    # An end is held at its neighbouring maximum, unless the signal there is higher.
    heights[first] = np.maximum(heights[first], heights[first + 1])
    heights[last] = np.maximum(heights[last], heights[last - 1])

    widths = np.diff(knots, append=knots[-1] + 1)
    slopes = np.diff(heights, append=0) / widths
    diagonal, bends = np.ones(len(knots)), np.zeros(len(knots))
    diagonal[1:] = 2.0 * (widths[:-1] + widths[1:])
    bends[1:] = 3 * (slopes[1:] - slopes[:-1])
    # No curvature at a row's ends, which also parts each row's equations from the next row's.
    inner = np.ones(len(knots))
    inner[first] = inner[last] = 0
    links = widths[:-1] * inner[:-1] * inner[1:]
    square = dgtsv(links, diagonal, links, bends * inner)[3]
    following = np.append(square[1:], 0)

    spline = np.repeat((following - square) / (3 * widths), widths)
    offsets = np.arange(curves.size) - np.repeat(knots, widths)
    for term in (square, slopes - widths * (2 * square + following) / 3, heights):
        spline *= offsets
        spline += np.repeat(term, widths)
    return spline.reshape(curves.shape), counts - 2
