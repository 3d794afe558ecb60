"""Rank correlation without SciPy, which the daemon does not load."""

import numpy as np

from frisson.eeg.samples import Floats


def spearman(first: Floats, second: Floats) -> float:
    """Spearman's correlation. 0 if either side is constant: a failure to predict, not an error."""
    a, b = _centred_ranks(first), _centred_ranks(second)
    size = float(a @ a) * float(b @ b)
    return float(a @ b / np.sqrt(size)) if size else 0.0


def _centred_ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right") - len(values)) / 2
