"""Turns each label into its surprise: the part that the listener's history does not predict.

Without this, a signal that merely drifts would seem to predict an album's run of ratings, and one
that follows the sound of an artist would seem to predict liking.
"""

import copy
import math
from itertools import product
from operator import mul
from typing import NamedTuple, Self

import numpy as np

from frisson.learning.observation import Observation
from frisson.learning.totals import Totals
from frisson.music.play import Ending

# A play heard to its end, less one skipped by hand, in standard deviations of a rating. That makes
# an ending worth about a third of a rating.
_ENDING_GAP = 1.25
# The prior's guess at how a label follows from each predictor in `LabelHistory.add`.
_PRIOR_SLOPES = (0.0, 0.15, 0.0, 0.2, 0.8, 0.2, 0.5, 0.0, 0.0)
_BY_ENDING, _BY_RATING = 1, 2
_PRIOR_PLAYS = 15
_REFIT_EVERY = 10
_HALF_LIFE_PLAYS = 2000
_MEMORY_RATINGS = 500


class Surprise(NamedTuple):
    """A label less its prediction, in standard deviations of the listener's ratings."""

    value: float
    # Whether to test and learn from it. A song serves once by its ending, then once by its rating,
    # so that remembering a song cannot pass for reading a liking.
    is_usable: bool


class _Predictor:
    """Ridge regression of one kind of label on the history, fitted again every few labels."""

    def __init__(self) -> None:
        self._products = _PRIOR_PLAYS * np.eye(len(_PRIOR_SLOPES), len(_PRIOR_SLOPES) + 1)
        self._products[:, -1] = _PRIOR_PLAYS * np.array(_PRIOR_SLOPES)
        self._prior = self._products
        self._slopes = list(_PRIOR_SLOPES)
        self._pending: tuple[tuple[float, ...], ...] = ()

    def residual(self, predictors: tuple[float, ...], label: float) -> float:
        """The label less its prediction. Only then is it learned from."""
        residual: float = label - sum(map(mul, self._slopes, predictors))
        self._pending += ((*predictors, label),)
        if len(self._pending) == _REFIT_EVERY:
            rows, self._pending = np.array(self._pending), ()
            kept = 0.5 ** (len(rows) / _HALF_LIFE_PLAYS)
            faded = self._prior + kept * (self._products - self._prior)
            self._products = products = faded + rows[:, :-1].T @ rows
            self._slopes = np.linalg.solve(products[:, :-1], products[:, -1]).tolist()
        return residual


class LabelHistory:
    """The labels so far: by song, artist and album, and in the current sitting."""

    def __init__(self) -> None:
        # For an artist or album: its labels' sum and count. For a song: its label, and its use.
        self._totals = Totals()
        # By whether the label is a rating, and whether it is a replay's. A replay follows its
        # song's last label, and would teach a shared predictor that artists hardly matter.
        self._predictors = {kind: _Predictor() for kind in product((False, True), repeat=2)}
        self.mean_rating, self._rating_variance, self._ratings = 3.0, 1.5, 2
        self._finished_share, self._endings = 0.7, 2
        self._sitting: str | None = None
        self._last = self._before_last = self._sitting_sum = 0.0
        self._in_sitting = 0

    @property
    def rating_spread(self) -> float:
        return max(math.sqrt(self._rating_variance), 0.5)

    def fork(self) -> Self:
        """A copy that shares the totals so far."""
        fork = copy.copy(self)
        fork._totals = self._totals.fork()
        fork._predictors = {kind: copy.copy(each) for kind, each in self._predictors.items()}
        return fork

    def add(self, play: Observation) -> Surprise | None:
        """Take the next play. None if it has no label."""
        song = hash(("song", play.song))
        if play.ending is Ending.AUTO_SKIPPED:
            # The listener knows the guess now, also for when an undo brings the song back.
            self._totals[song] = complex(self._totals[song].real, _BY_RATING)
        if (label := self._label(play)) is None:
            return None
        if play.sitting != self._sitting:
            self._sitting, self._in_sitting = play.sitting, 0
            self._last = self._before_last = self._sitting_sum = 0.0
        rated = play.rating is not None
        earlier = self._totals[song]
        used, use = earlier.imag, _BY_RATING if rated else _BY_ENDING
        is_replay = use <= used
        predictors = (
            1.0,
            self._last,
            self._before_last,
            self._sitting_sum / (self._in_sitting + 3),
            self._mean_then_add("artist", play.artist, None if is_replay else label),
            self._mean_then_add("album", play.album, None if is_replay else label),
            earlier.real,
            # Sensors settle over a sitting, while people begin with their favourites, and tire.
            2 / (self._in_sitting + 2) - 0.4,
            min(self._in_sitting, 20) / 10 - 0.7,
        )
        surprise = self._predictors[rated, is_replay].residual(predictors, label)
        is_usable = not is_replay and len(play.signals) > 0
        latest = label if rated or used < _BY_RATING else earlier.real
        self._totals[song] = complex(latest, use if is_usable else used)
        self._last, self._before_last = label, self._last
        self._sitting_sum += label
        self._in_sitting += 1
        return Surprise(surprise, is_usable)

    def _label(self, play: Observation) -> float | None:
        """The play's label on one scale, against the listener's usual ones, which it then joins."""
        if play.rating is not None:
            difference = play.rating - self.mean_rating
            label = difference / self.rating_spread
            self._ratings = min(self._ratings + 1, _MEMORY_RATINGS)
            self.mean_rating += difference / self._ratings
            self._rating_variance += (difference**2 - self._rating_variance) / self._ratings
            return label
        if play.ending not in (Ending.FINISHED, Ending.SKIPPED):
            return None
        difference = (play.ending is Ending.FINISHED) - self._finished_share
        self._endings = min(self._endings + 1, _MEMORY_RATINGS)
        self._finished_share += difference / self._endings
        return _ENDING_GAP * difference

    def _mean_then_add(self, kind: str, name: str, label: float | None) -> float:
        """The shrunken mean of an artist's or album's earlier labels.

        A replay adds none, or a few favourites would stand for the songs not yet heard.
        """
        if not name:
            return 0.0
        total = self._totals[key := hash((kind, name.casefold()))]
        if label is not None:
            self._totals[key] = total + complex(label, 1)
        return total.real / (total.imag + 1)
