"""A block: up to six labelled plays of one sitting, compared over the same span."""

from typing import NamedTuple, Self

import numpy as np

from frisson.eeg.samples import Floats

# Each play's values, shaped (spans, values), and its label's surprise.
PlayBlock = tuple[tuple[Floats, float], ...]

_PRIOR_BLOCKS = 3.0
# Listening habits change, so about the last hundred blocks count.
_KEPT = 0.99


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


class Dispersion(NamedTuple):
    """How much more the signals and labels agree by chance than they would in a random order.

    What the history cannot predict of an album's run still lines up with the EEG's own runs. That
    shows in every signal, in either direction, and so can be told from an effect.
    """

    observed: float = _PRIOR_BLOCKS
    expected: float = _PRIOR_BLOCKS

    @property
    def factor(self) -> float:
        return max(self.observed / self.expected, 1.0)

    def with_block(self, deviations: Floats, residuals: Floats) -> Self:
        """Take a block's standardised deviations, and its surprises less their guesses."""
        centred = residuals - residuals.sum() / len(residuals)
        products, size = centred @ deviations, deviations.size
        expected = float(np.vdot(deviations, deviations) * (centred @ centred)) / (len(centred) - 1)
        return type(self)(
            _KEPT * self.observed + float(products @ products) / size,
            _KEPT * self.expected + expected / size,
        )
