"""Intervals and thresholds from scores of tracks that the model had not been fitted on."""

import math
from collections.abc import Sequence

import numpy as np

from frisson.bundle import Bounds
from frisson.eeg.samples import Floats, Integers

# Shuffled targets score below zero, so a useless model can beat them. This floor stops it.
MIN_SPEARMAN = 0.3
LEVEL = 0.8
WRONG_PER_HOUR = 0.5
# A rating under this is a dislike, and no score over it skips. Likes are the mirror image.
DISLIKED = 2.5
_MIRROR = 6.0
_LEAST_RIGHT = 3
_RIGHT_PER_WRONG = 4
_LEAST_BANDWIDTH = 0.1
_THRESHOLDS = np.linspace(1.01, DISLIKED, 150).round(2)
# A table, since the daemon does not load SciPy. It is right to 1e-6.
_DEVIATES = np.linspace(-7, 7, 2801)
_NORMAL_CDF = np.array([math.erfc(-z / math.sqrt(2)) / 2 for z in _DEVIATES.tolist()])


def bounds_for(scores: Sequence[Floats], ratings: Floats, hours: Floats) -> Bounds:
    """Interval margins, and the skip and like thresholds.

    Each argument has one entry per track: its windows' held-out likings, its rating, and the hours
    that it played.
    """
    every, means = np.arange(len(ratings)), [track.mean(keepdims=True) for track in scores]
    # The daemon acts on a run of scores, so a track's lowest window errs on the side of caution.
    lows, highs = np.array([(track.min(), track.max()) for track in scores]).T
    mirrored = skip_threshold(_MIRROR - highs, _MIRROR - ratings, hours)
    return Bounds(
        margin=round(margin_of(errors_of(scores, ratings), every), 3),
        track_margin=round(margin_of(errors_of(means, ratings), every), 3),
        skip_below=skip_threshold(lows, ratings, hours),
        like_above=mirrored and round(_MIRROR - mirrored, 3),
    )


def errors_of(scores: Sequence[Floats], ratings: Floats) -> list[Floats]:
    return [np.abs(track - rating) for track, rating in zip(scores, ratings, strict=True)]


def margin_of(errors: Sequence[Floats], rows: Integers) -> float:
    """A conformal quantile, in which each track weighs the same however many windows it has."""
    chosen = [errors[row] for row in rows.tolist()]
    weights = np.concatenate([np.full(len(track), 1 / len(track)) for track in chosen])
    level = min(1.0, LEVEL * (len(rows) + 1) / len(rows))
    return float(np.quantile(np.concatenate(chosen), level, weights=weights, method="inverted_cdf"))


def skip_threshold(lows: Floats, ratings: Floats, hours: Floats) -> float | None:
    """The highest skip threshold within the allowance of wrong skips. None if none is useful.

    An hour of music is too little to count a rate of one in two hours. So wrong skips are estimated
    with a Gaussian kernel, as wide as the scatter among tracks of one rating.
    """
    disliked = ratings < DISLIKED
    if np.count_nonzero(disliked) < _LEAST_RIGHT:
        return None
    _, level, sizes = np.unique(ratings.round(), return_inverse=True, return_counts=True)
    scatter = lows - (np.bincount(level, lows) / sizes)[level]
    bandwidth = max(float(scatter.std()), _LEAST_BANDWIDTH)
    distances = (_THRESHOLDS[:, None] - lows[~disliked]) / bandwidth
    wrong = np.interp(distances, _DEVIATES, _NORMAL_CDF).sum(axis=1)
    right = np.count_nonzero(lows[disliked] < _THRESHOLDS[:, None], axis=1)
    safe = wrong <= WRONG_PER_HOUR * hours.sum()
    useful = safe & (right >= np.maximum(_LEAST_RIGHT, _RIGHT_PER_WRONG * wrong))
    return float(_THRESHOLDS[useful][-1]) if useful.any() else None
