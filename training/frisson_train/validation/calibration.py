"""Intervals and thresholds from held-out scores, judged on tracks that did not set them."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from frisson.bundle import Bounds, Calibration
from frisson.eeg.samples import Floats
from frisson_train.algorithms.folds import Fold, Rows

LEVEL = 0.8
WRONG_PER_HOUR = 0.5
# A rating under this is a dislike, and no score over it skips. Likes are the mirror image.
_DISLIKED = 2.5
_MIRROR = 6.0
_LEAST_RIGHT = 3
_RIGHT_PER_WRONG = 4
_LEAST_BANDWIDTH = 0.1
_THRESHOLDS = np.linspace(1.01, _DISLIKED, 150).round(2)


def bounds_for(scores: Sequence[Floats], ratings: Floats, hours: Floats) -> Bounds:
    """Interval margins, and the skip and like thresholds.

    Each argument has one entry per track: its windows' held-out likings, its rating, and the hours
    that it played.
    """
    every, means = np.arange(len(ratings)), [track.mean(keepdims=True) for track in scores]
    # The daemon acts on a run of scores, so a track's lowest window errs on the side of caution.
    lows, highs = np.array([(track.min(), track.max()) for track in scores]).T
    mirrored = _threshold(_MIRROR - highs, _MIRROR - ratings, hours)
    return Bounds(
        margin=round(_margin(_errors(scores, ratings), every), 3),
        track_margin=round(_margin(_errors(means, ratings), every), 3),
        skip_below=_threshold(lows, ratings, hours),
        like_above=mirrored and round(_MIRROR - mirrored, 3),
    )


def calibrate(
    scores: Sequence[Floats], ratings: Floats, hours: Floats, folds: Sequence[Fold]
) -> Calibration:
    """The bounds, with coverage and wrong skips measured on tracks that did not set them."""
    errors, lows = _errors(scores, ratings), np.array([track.min() for track in scores])
    covered, skipped = np.zeros(len(ratings)), np.zeros(len(ratings), bool)
    for train, held_out in folds:
        margin = _margin(errors, train)
        covered[held_out] = [np.mean(errors[row] <= margin) for row in held_out.tolist()]
        skipped[held_out] = lows[held_out] < (
            _threshold(lows[train], ratings[train], hours[train]) or 0
        )
    bounds, disliked = bounds_for(scores, ratings, hours), ratings < _DISLIKED
    skips, wrong = bounds.skip_below, int(np.count_nonzero(skipped & ~disliked))
    return Calibration(
        **bounds.model_dump(),
        coverage=round(float(covered.mean()), 3),
        hours=round(float(hours.sum()), 3),
        wrong_skips=wrong if skips else None,
        wrong_skips_per_hour=round(wrong / float(hours.sum()), 2) if skips else None,
        disliked_skipped=round(float(skipped[disliked].mean()), 3) if skips else None,
    )


def _errors(scores: Sequence[Floats], ratings: Floats) -> list[Floats]:
    return [np.abs(track - rating) for track, rating in zip(scores, ratings, strict=True)]


def _margin(errors: Sequence[Floats], rows: Rows) -> float:
    """A conformal quantile, in which each track weighs the same however many windows it has."""
    chosen = [errors[row] for row in rows.tolist()]
    weights = np.concatenate([np.full(len(track), 1 / len(track)) for track in chosen])
    level = min(1.0, LEVEL * (len(rows) + 1) / len(rows))
    return float(np.quantile(np.concatenate(chosen), level, weights=weights, method="inverted_cdf"))


def _threshold(lows: Floats, ratings: Floats, hours: Floats) -> float | None:
    """The highest skip threshold within the allowance of wrong skips. None if none is useful.

    An hour of music is too little to count a rate of one in two hours. So wrong skips are estimated
    with a Gaussian kernel, as wide as the scatter among tracks of one rating.
    """
    disliked = ratings < _DISLIKED
    if np.count_nonzero(disliked) < _LEAST_RIGHT:
        return None
    _, level, sizes = np.unique(ratings.round(), return_inverse=True, return_counts=True)
    scatter = lows - (np.bincount(level, lows) / sizes)[level]
    bandwidth = max(float(scatter.std()), _LEAST_BANDWIDTH)
    wrong = ndtr((_THRESHOLDS[:, None] - lows[~disliked]) / bandwidth).sum(axis=1)
    right = np.count_nonzero(lows[disliked] < _THRESHOLDS[:, None], axis=1)
    safe = wrong <= WRONG_PER_HOUR * hours.sum()
    useful = safe & (right >= np.maximum(_LEAST_RIGHT, _RIGHT_PER_WRONG * wrong))
    return float(_THRESHOLDS[useful][-1]) if useful.any() else None
