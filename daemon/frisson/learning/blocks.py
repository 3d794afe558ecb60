"""A block: up to five labelled plays of one sitting, compared over the same span."""

import numpy as np

from frisson.eeg.samples import Floats

# Each play's values, shaped (spans, values), and its label's surprise.
PlayBlock = tuple[tuple[Floats, float], ...]


def compared(block: PlayBlock) -> tuple[Floats, Floats]:
    """The plays' deviations from the block's mean, shaped (plays, values), and their surprises.

    They are of the longest span that every play has, since beginnings differ from middles, and
    disliked tracks are cut short. A missing value has a deviation of 0.
    """
    span = min(len(values) for values, _ in block) - 1
    table = np.array([values[span] for values, _ in block])
    known = ~np.isnan(table)
    table[~known] = 0
    table -= table.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return table * known, np.array([surprise for _, surprise in block])
