"""Neural Gas (Martinetz, Berkovich and Schulten): a codebook that spreads over its data."""

import numpy as np

from frisson.eeg.samples import Floats

_STEPS_PER_WORD = 40
_SETTLING_ROUNDS = 2


def neural_gas(points: Floats, size: int, random: np.random.Generator) -> Floats:
    """A codebook of shape (size, dimensions) for (points, dimensions).

    Each sampled point pulls every word towards it, more weakly the further the word ranks by
    distance. The learning rate and the neighbourhood both decay.
    """
    steps = _STEPS_PER_WORD * size
    words = points[random.choice(len(points), size, replace=len(points) < size)].astype(np.float64)
    rates, reaches = np.geomspace(0.5, 0.02, steps), np.geomspace(size / 4, 0.1, steps)
    pulls, pull = rates[:, None] * np.exp(-np.arange(size) / reaches[:, None]), np.empty(size)
    for point, by_rank in zip(points[random.integers(len(points), size=steps)], pulls, strict=True):
        offsets = point - words
        pull[np.einsum("ij,ij->i", offsets, offsets).argsort()] = by_rank
        offsets *= pull[:, None]
        words += offsets
    # The limit that the fading tends to, in batch: each word settles on the mean of its points.
    for _ in range(_SETTLING_ROUNDS):
        nearest = ((words**2).sum(axis=1) - 2 * points @ words.T).argmin(axis=1)
        sums, counts = np.zeros_like(words), np.bincount(nearest, minlength=size)[:, None]
        np.add.at(sums, nearest, points)
        words = np.where(counts > 0, sums / np.maximum(counts, 1), words)
    return words
