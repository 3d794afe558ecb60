"""Whether the learner's recent guesses are good enough to act on."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from frisson.bundle import Bounds
from frisson.dsp.ranks import spearman
from frisson.eeg.samples import Floats
from frisson.learning.calibration import MIN_SPEARMAN, bounds_for
from frisson.learning.evidence import STRONG
from frisson.messages import Shortfall

RECENT_GUESSES = 200
_LEAST_FOR_BOUNDS = 10
_LEAST_DAYS, _LEAST_A_DAY = 3, 3
_LEAST_WITH_REGIONS = 10
_RECENT_SKIPS, _TOO_MANY_UNDONE = 10, 5
# What an automatic skip stands for, with no rating: a dislike unless it was undone.
_SKIPPED_RATING, _UNDONE_RATING = 2.0, 3.0


class Guess(NamedTuple):
    """The sealed guess for a play that was then rated, or skipped automatically."""

    # The listener's mean rating until then, and what the signal added over each span.
    baseline: float
    offsets: Floats
    rating: float | None
    # False after an automatic skip, which tells the listener the guess.
    blind: bool
    undone: bool
    day: str
    heard_s: int
    regions: tuple[bool, ...]


def bounds_of(guesses: Sequence[Guess]) -> Bounds | None:
    """Margins and thresholds, by the rule that a fit on the laptop uses."""
    if len(guesses) < _LEAST_FOR_BOUNDS:
        return None
    likings = [guess.baseline + guess.offsets for guess in guesses]
    ratings = [g.rating or (_UNDONE_RATING if g.undone else _SKIPPED_RATING) for g in guesses]
    hours = np.array([guess.heard_s for guess in guesses]) / 3600
    return bounds_for(likings, np.array(ratings), hours)


def shortfall(evidence: float, guesses: Sequence[Guess]) -> Shortfall | None:
    """The first thing that a detected effect still lacks for acting on it."""
    if evidence < STRONG:
        return Shortfall.EVIDENCE
    blind = [guess for guess in guesses if guess.blind]
    if sum(n >= _LEAST_A_DAY for n in Counter(g.day for g in blind).values()) < _LEAST_DAYS:
        return Shortfall.DAYS
    offsets, errors = np.array([(g.offsets[-1], (g.rating or 0) - g.baseline) for g in blind]).T
    beats_the_mean = np.square(errors - offsets).sum() < np.square(errors).sum()
    if spearman(offsets, errors) < MIN_SPEARMAN or not beats_the_mean:
        return Shortfall.STRENGTH
    skips = [guess.undone for guess in guesses if not guess.blind][-_RECENT_SKIPS:]
    if sum(skips) >= _TOO_MANY_UNDONE:
        return Shortfall.UNDONE
    bounds = bounds_of(guesses)
    return None if bounds and bounds.skip_below else Shortfall.THRESHOLD


def tried_regions(guesses: Sequence[Guess]) -> frozenset[tuple[bool, ...]]:
    """The sets of working regions that the thresholds have been tried with."""
    counts = Counter(guess.regions for guess in guesses)
    return frozenset(regions for regions, n in counts.items() if n >= _LEAST_WITH_REGIONS)
