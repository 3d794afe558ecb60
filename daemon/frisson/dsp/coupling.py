"""Phase-amplitude coupling from binned sums."""

import hashlib
from functools import cache

import numpy as np

from frisson.dsp.window import MAX_WINDOW_S
from frisson.eeg.samples import Floats, Integers

SURROGATES = 48


def modulation_index(bin_envelopes: Integers, bin_samples: Integers) -> Floats:
    """Tort's index over the last axis: 0 if the envelope ignores the phase, 1 at most."""
    means = bin_envelopes / np.maximum(bin_samples, 1)
    totals = np.add.reduce(means, axis=-1, keepdims=True)
    bins = means.shape[-1]
    # Against uniform, as p·log(p·bins): log(bins) less the entropy would cancel digits.
    # Each 0 is made a 1 where it would be divided by, or have its logarithm taken.
    ratios = means * (bins / (totals + (totals == 0)))
    divergence = np.add.reduce(ratios * np.log(ratios + (ratios == 0)), axis=-1)
    index: Floats = np.maximum(divergence / (bins * np.log(bins)), 0)
    return index


def surrogate_z(bin_envelopes: Integers, bin_samples: Integers) -> Floats:
    """Each site's z-score against its surrogates, from per-second sums (seconds, sites, bins).

    A surrogate rotates each second's bins by its own angle. That keeps the spectrum, the bursts and
    the length, and destroys only a preferred phase that lasts from one second to the next.
    """
    seconds, sites, bins = bin_envelopes.shape
    # A row for each bin of each second, so that all the sites are rotated at once.
    rows = np.hstack([bin_envelopes, bin_samples]).swapaxes(1, 2).reshape(seconds * bins, -1)
    totals = np.zeros((1 + SURROGATES, bins, 2 * sites), np.int64)
    for rotation in _rotations(bins)[:seconds]:
        totals += rows.take(rotation, axis=0)
    envelopes, samples = np.split(np.ascontiguousarray(totals.transpose(2, 0, 1)), 2)
    # The root is near to normal, where the index itself has a long tail.
    roots = np.sqrt(modulation_index(envelopes, samples))
    z: Floats = (roots[:, 0] - roots[:, 1:].mean(axis=1)) / np.maximum(
        roots[:, 1:].std(axis=1), 1e-9
    )
    return z


@cache
def _rotations(bins: int) -> Integers:
    """Indices into seconds × bins, as (seconds, 1 + SURROGATES, bins); the first is unrotated."""
    # From a hash, since a model must meet the same surrogates under any version of numpy.
    noise = hashlib.shake_128(b"surrogates").digest(2 * MAX_WINDOW_S * (1 + SURROGATES))
    shifts = np.frombuffer(noise, "<u2").astype(np.int64).reshape(MAX_WINDOW_S, -1, 1)
    shifts[:, 0] = 0
    return (np.arange(bins) + shifts) % bins + bins * np.arange(MAX_WINDOW_S)[:, None, None]
