"""Two groups of tracks, and how well a feature separates them."""

import numpy as np

from frisson.eeg.samples import Floats, Mask
from frisson.errors import FrissonError
from frisson_train.study.targets import Targets

ICV_MASK = 0.3


def two_groups(targets: Targets) -> tuple[Mask, Mask, str]:
    """Liked against disliked tracks; or, of labels, the second commonest against the commonest."""
    if targets.classes:
        counts = np.bincount(targets.values.astype(int))
        low, high = sorted(np.argsort(-counts, kind="stable")[:2].tolist())
        groups = targets.values == high, targets.values == low
        names = f"{targets.classes[high]} against {targets.classes[low]}"
    else:
        groups, names = (targets.values > 3, targets.values < 3), "liked against disliked"
    if min(group.sum() for group in groups) < 2:
        raise FrissonError(f"a contrast of {names} needs two tracks of each; add some")
    return *groups, names


def separability(first: Floats, second: Floats) -> Floats:
    """J, equation 6 of Adamos et al., over the first axis."""
    scatter = first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)
    ratio: Floats = (first.mean(axis=0) - second.mean(axis=0)) ** 2 / np.maximum(scatter, 1e-30)
    return ratio


def consistency(maps: Floats) -> Floats:
    """ICV, equation 7, from the J maps of growing stretches along the first axis."""
    mean = maps.mean(axis=0)
    steady: Floats = mean / np.maximum(maps.std(axis=0, ddof=1), 1e-12) * (mean >= ICV_MASK)
    return steady


def randomisation(first: Floats, second: Floats, shuffles: int = 199) -> Floats:
    """A p-value for each J, against the largest J anywhere in each shuffle of the groups.

    Among thousands of cells some always look good, which comparing with the largest allows for.
    """
    pooled, random = np.concatenate([first, second]), np.random.default_rng(0)
    orders = (random.permutation(len(pooled)) for _ in range(shuffles))
    peaks = np.sort([separability(*np.split(pooled[o], [len(first)])).max() for o in orders])
    as_large = shuffles - np.searchsorted(peaks, separability(first, second) * (1 - 1e-9))
    return (1 + as_large) / (1 + shuffles)
