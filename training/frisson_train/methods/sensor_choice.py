"""Which sensors a method is fitted on. Only signal quality decides it, and never a rating.

Each function takes a mask, shaped (plays, channels), of the sensors that were usable.
"""

import numpy as np

from frisson.eeg.samples import Mask
from frisson.methods.base import MIN_SENSORS

# Tracks are scarcer than sensors, so a sensor goes rather than more than a fifth of the tracks.
_KEPT_SHARE = 0.8


def reliable_together(usable: Mask) -> list[int]:
    """For a method that needs all of its sensors: the most that nearly always work at once."""
    counts = usable.sum(axis=0)
    rows: list[int] = np.argsort(-counts, kind="stable").tolist()
    while usable[:, rows].all(axis=1).sum() < _KEPT_SHARE * counts.max():
        rows.pop()
    return sorted(rows)


def ever_usable(usable: Mask) -> list[int]:
    """For a method that can do without some: every sensor that it has a chance to learn."""
    rows = np.flatnonzero(usable.any(axis=0))
    return rows.tolist() if len(rows) >= MIN_SENSORS else list(range(usable.shape[1]))
