"""Phase-amplitude coupling from binned sums."""

import numpy as np

from frisson.samples import Floats, Integers


def modulation_index(bin_envelopes: Integers, bin_samples: Integers) -> Floats:
    """Tort's index over the last axis: 0 if the envelope ignores the phase, 1 at most."""
    means = bin_envelopes / np.maximum(bin_samples, 1)
    totals = means.sum(axis=-1, keepdims=True)
    bins = means.shape[-1]
    # Against uniform, as p·log(p·bins): log(bins) less the entropy would cancel digits.
    ratios = means * (bins / np.where(totals > 0, totals, 1))
    divergence = (ratios * np.log(np.where(ratios > 0, ratios, 1))).sum(axis=-1)
    index: Floats = np.maximum(divergence / (bins * np.log(bins)), 0)
    return index
