"""The running test: an e-value that may be looked at after every play."""

import math
from functools import cache
from itertools import permutations

import numpy as np

from frisson.eeg.samples import Floats, Integers
from frisson.messages import LearningState

BLOCK_PLAYS = 6
# With no effect, the evidence ever reaches these with a probability of 1 in 20 and 1 in 100.
DETECTED, STRONG = 20, 100
_WITHDRAWN = 5
# The share of the evidence that is never staked, so that one freak block cannot undo months.
_HELD_BACK = 0.05
# Capping keeps the guarantee, and lets an effect that has gone be withdrawn within a lifetime.
_MOST_LOG_EVIDENCE = math.log(1e9)
# A correlation under this is no use for choosing tracks. Past the second, the question reopens.
_TOO_WEAK, _REOPENED = 0.1, 0.15
_HALF_LIFE_RATINGS = 1000
_LEAST_RATINGS = 10
_Z_95 = 1.96
# For the time to an answer: the correlation to expect, and how many ratings that belief is worth.
_EXPECTED_R, _EXPECTED_R_RATINGS = 0.15, 100


def block_evidence(exponents: Floats, surprises: Floats) -> float:
    """exp(exponents · surprises) over its mean across every order of the surprises.

    If the order is a matter of chance, the ratio's expectation is exactly 1.
    """
    sums = surprises[_orders(len(surprises))] @ exponents
    terms = np.exp(sums - sums.max())
    return float(len(terms) * terms[0] / terms.sum())


@cache
def _orders(size: int) -> Integers:
    """Every permutation, with the identity first."""
    return np.array(list(permutations(range(size))))


class RunningTest:
    """The evidence that a model's guesses predict the surprises, and their correlation."""

    def __init__(self) -> None:
        self.state = LearningState.LEARNING
        self.detected_at: int | None = None
        self.tested = 0
        self._log_evidence = 0.0
        # Fading sums over rated plays, of 1, guess, surprise, their squares and their product.
        self._sums = (0.0,) * 6

    @property
    def evidence(self) -> float:
        return math.exp(self._log_evidence)

    def add_block(
        self, exponents: Floats, surprises: Floats, dispersion: float, tracks: int
    ) -> None:
        """Take a block's sealed guesses, scaled as exponents. `tracks` is the count so far.

        The root of an e-value is one too, and taking it offsets a dispersion above 1.
        """
        staked = block_evidence(exponents, surprises) ** (1 / dispersion)
        gained = math.log(_HELD_BACK + (1 - _HELD_BACK) * staked)
        self._log_evidence = min(self._log_evidence + gained, _MOST_LOG_EVIDENCE)
        self.tested += len(surprises)
        was, interval = self.state, self.interval
        too_weak = _REOPENED if was is LearningState.NOT_FOUND else _TOO_WEAK
        if self.evidence >= (_WITHDRAWN if was is LearningState.DETECTED else DETECTED):
            self.state, self.detected_at = LearningState.DETECTED, self.detected_at or tracks
        elif interval and interval[1] < too_weak and self.evidence < 1:
            self.state = LearningState.NOT_FOUND
        else:
            self.state = LearningState.LEARNING

    def add_rating(self, guess: float, surprise: float) -> None:
        terms = 1, guess, surprise, guess * guess, surprise * surprise, guess * surprise
        kept = 0.5 ** (1 / _HALF_LIFE_RATINGS)
        self._sums = tuple([kept * old + new for old, new in zip(self._sums, terms, strict=True)])

    @property
    def correlation(self) -> float | None:
        """Pearson's r between the sealed guesses and the ratings' surprises."""
        count, guesses, surprises, guess_squares, surprise_squares, products = self._sums
        if count < _LEAST_RATINGS:
            return None
        size = (guess_squares - guesses**2 / count) * (surprise_squares - surprises**2 / count)
        r = (products - guesses * surprises / count) / math.sqrt(size) if size > 1e-12 else 0.0
        return min(max(r, -0.999), 0.999)

    @property
    def interval(self) -> tuple[float, float] | None:
        """Fisher's 95 % interval for `correlation`."""
        if (r := self.correlation) is None:
            return None
        centre, reach = math.atanh(r), _Z_95 / math.sqrt(self._sums[0] - 3)
        return math.tanh(centre - reach), math.tanh(centre + reach)

    @property
    def ratings_needed(self) -> int | None:
        """About how many more new songs must be rated for either answer. None once there is one."""
        if self.state is not LearningState.LEARNING:
            return None
        count, r = self._sums[0], self.correlation or 0.0
        expected = (count * r + _EXPECTED_R_RATINGS * _EXPECTED_R) / (count + _EXPECTED_R_RATINGS)
        growth = -math.log1p(-(max(expected, 0.01) ** 2)) / 2 * (1 - 1 / BLOCK_PLAYS)
        to_detect = (math.log(DETECTED) - self._log_evidence) / growth
        to_rule_out = (_Z_95 / max(_TOO_WEAK - expected, 0.01)) ** 2 - count
        needed = min(max(min(to_detect, to_rule_out), 10), 2000)
        return int(round(needed, -1 if needed < 200 else -2))
