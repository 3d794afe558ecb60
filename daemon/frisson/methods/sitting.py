"""The sitting reference: how this seating's earlier music differs from what a model was fitted on.

A stretch is unbroken listening to one track: a row of a study. Each is summed up when it ends, so
a reference holds nothing of the track that it is applied to. Bundles rely on these constants.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from frisson.dsp.coefficients import Coefficients
from frisson.dsp.rhythms import DELAY_S, Rhythms, SharedFilters
from frisson.dsp.window import RollingSum
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats, Integers
from frisson.methods.base import MIN_COVERAGE, Boundary, Features

# The signal drifts as the sensors settle, so only the latest stretches count.
REFERENCE_STRETCHES = 8
# So long without music on a worn headset ends the reference.
LONGEST_SILENCE_S = 300
_FIRST_S, _LAST_S, _LEAST_S = 5, 120, 10
# A stretch counts from this length on, and nothing after the second length changes its summary.
SHORTEST_STRETCH_S, FULL_STRETCH_S = _FIRST_S + _LEAST_S + DELAY_S, _LAST_S + DELAY_S


class Reference(NamedTuple):
    """A model's inputs for the earlier stretches, with NaN for a sensor that none of them had."""

    inputs: Floats
    # n / (n + 1) for n stretches: the training data counts as one more.
    weight: float


class SummedFeatures(Features):
    """Features that come from integer sums, over the window and over each stretch alike."""

    names: list[str]

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        filters: SharedFilters | None,
        size: int,
    ) -> None:
        super().__init__(coefficients, layout, window_s, filters)
        self._window = RollingSum(window_s, size)
        self._stretch = np.zeros(size, np.int64)
        # The seconds of the stretch so far, or None between stretches.
        self._heard_s: int | None = None
        self._earlier: deque[Floats | None] = deque(maxlen=REFERENCE_STRETCHES)
        self.reference: Reference | None = None

    @abstractmethod
    def _measure(self, rhythms: Rhythms) -> Integers:
        """One second's sums."""

    @abstractmethod
    def _logarithms(self, total: Integers, least_s: float) -> Floats | None:
        """What can be averaged over stretches, from sums that need so many clean seconds."""

    @abstractmethod
    def _free_of_gain(self, logarithms: Floats) -> Floats:
        """The model's inputs, shaped (features,)."""

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        sums = None if rhythms is None or resting else self._measure(rhythms)
        self._window.push(sums)
        if self._heard_s is not None:
            if sums is not None and _FIRST_S <= self._heard_s - DELAY_S < _LAST_S:
                self._stretch += sums
            self._heard_s += 1

    def model_inputs(self) -> Floats | None:
        """The window's features, before any reference. None with too little clean signal."""
        logarithms = self._logarithms(self._window.total, MIN_COVERAGE * self.window_s)
        return None if logarithms is None else self._free_of_gain(logarithms)

    def begin_stretch(self, heard_s: int = 0) -> None:
        """The next second that is pushed is this far into a stretch."""
        self._stretch[:], self._heard_s = 0, heard_s

    def summary(self) -> Floats | None:
        """The stretch so far. It may be half as clean as a window, since it is longer."""
        seconds = min(self._heard_s or 0, FULL_STRETCH_S) - DELAY_S - _FIRST_S
        return self._logarithms(self._stretch, MIN_COVERAGE * max(_LEAST_S, seconds / 2))

    def reference_from(self, summaries: Iterable[Floats | None]) -> Reference | None:
        known = np.array([summary for summary in summaries if summary is not None])
        if not len(known):
            return None
        counts = np.isfinite(known).sum(axis=0)
        mean = np.nansum(known, axis=0) / np.where(counts, counts, np.nan)
        return Reference(self._free_of_gain(mean), len(known) / (len(known) + 1))

    def cross(self, boundary: Boundary) -> None:
        if (self._heard_s or 0) >= SHORTEST_STRETCH_S:
            self._earlier.append(self.summary())
        if boundary is Boundary.SITTING_ENDS:
            self._earlier.clear()
        self._heard_s, self.reference = None, self.reference_from(self._earlier)
        if boundary is Boundary.STRETCH_BEGINS:
            self.begin_stretch()
