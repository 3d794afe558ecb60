"""The sitting so far, which each play's signals are measured against."""

from typing import NamedTuple, Self

import numpy as np

from frisson.eeg.samples import Floats
from frisson.methods.signals import SIGNAL_NAMES, SPAN_ENDS_S

# The signals drift as the sensors settle, so only about this many plays count.
_MEMORY_PLAYS = 12
_NOTHING = np.zeros((len(SPAN_ENDS_S), len(SIGNAL_NAMES)))


class SittingReference(NamedTuple):
    """The running mean of each signal over each span, in the earlier plays of one sitting."""

    sitting: str | None = None
    # The most spans that any of those plays had.
    spans: int = 0
    means: Floats = _NOTHING
    counts: Floats = _NOTHING

    def deviations(self, signals: Floats, span: int | slice) -> Floats:
        """Signals less the reference, and 0 where either is missing.

        They are shrunk while the reference is of few plays, and so is uncertain itself.
        """
        counts = self.counts[span]
        shrunk = (signals - self.means[span]) * (counts / (counts + 1))
        return np.where(np.isnan(shrunk), 0, shrunk)

    def with_play(self, signals: Floats) -> Self:
        """The reference for the play after this one, whose signals are (spans, signals)."""
        spans, means, counts = len(signals), self.means.copy(), self.counts.copy()
        known = ~np.isnan(signals)
        np.minimum(counts[:spans] + known, _MEMORY_PLAYS, out=counts[:spans])
        means[:spans] += np.where(known, signals - means[:spans], 0) / np.maximum(counts[:spans], 1)
        return type(self)(self.sitting, max(self.spans, spans), means, counts)
