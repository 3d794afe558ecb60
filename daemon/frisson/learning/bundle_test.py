"""The running test, applied to an installed bundle's scores."""

import copy
import math
from typing import Self

import numpy as np

from frisson.eeg.samples import Floats
from frisson.learning.blocks import PlayBlock, compared
from frisson.learning.evidence import BLOCK_PLAYS, RunningTest
from frisson.learning.readout import CLIP

# The correlation that a bundle is expected to have, and how many plays that belief is worth.
_EXPECTED_R, _PRIOR_PLAYS = 0.3, 15


class BundleTest:
    """Tests one bundle. Only how boldly to bet on its scores is learned, from earlier blocks."""

    def __init__(self, model: str) -> None:
        self.model, self.test, self.tracks = model, RunningTest(), 0
        self._block: PlayBlock = ()
        # Sums of squares and products, with the scores' spread starting at half a star.
        self._score_squares, self._freedom = 0.25, 1.0
        self._products = self._surprise_squares = 0.0

    def fork(self) -> Self:
        fork = copy.copy(self)
        fork.test = copy.copy(self.test)
        return fork

    def add(self, scores: Floats, surprise: float, rated: bool, dispersion: float) -> None:
        """Take a play's mean score over each span, and its label's surprise."""
        if not len(scores) or np.isnan(scores[-1]):
            return
        self.tracks += 1
        if rated:
            self.test.add_rating(float(scores[-1]), surprise)
        self._block += ((scores[:, None], surprise),)
        if len(self._block) == BLOCK_PLAYS:
            self.close_block(dispersion)

    def close_block(self, dispersion: float) -> None:
        block, self._block = self._block, ()
        if len(block) < 2:
            return
        deviations, surprises = compared(block)
        scores, centred = deviations[:, 0], surprises - surprises.mean()
        spread = math.sqrt(self._score_squares / self._freedom)
        belief = self._products / spread + _PRIOR_PLAYS * _EXPECTED_R
        slope = min(max(belief / (self._surprise_squares + _PRIOR_PLAYS), 0), 0.9)
        exponents = slope / (1 - slope**2) * (scores / spread).clip(-CLIP, CLIP)
        self.test.add_block(exponents, surprises, dispersion, self.tracks)
        self._score_squares += float(scores @ scores)
        self._products += float(scores @ centred)
        self._surprise_squares += float(centred @ centred)
        self._freedom += len(block) - 1
