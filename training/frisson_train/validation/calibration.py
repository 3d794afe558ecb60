"""A model's intervals and thresholds, judged on tracks that did not set them."""

from collections.abc import Sequence

import numpy as np

from frisson.bundle import Calibration
from frisson.eeg.samples import Floats
from frisson.learning.calibration import DISLIKED, bounds_for, errors_of, margin_of, skip_threshold
from frisson_train.algorithms.folds import Fold, Rows

_LIKED = 6 - DISLIKED
# A threshold rests on so many different tracks, however often each was played.
_LEAST_TRACKS = 3


def calibrate(
    scores: Sequence[Floats],
    ratings: Floats,
    hours: Floats,
    folds: Sequence[Fold],
    tracks: Rows | None = None,
) -> Calibration:
    """The bounds, with coverage and wrong skips measured on tracks that did not set them.

    There is one entry for each play. `tracks` numbers their tracks, if some are replays.
    """
    errors, lows = errors_of(scores, ratings), np.array([track.min() for track in scores])
    covered, skipped = np.zeros(len(ratings)), np.zeros(len(ratings), bool)
    for train, held_out in folds:
        margin = margin_of(errors, train)
        covered[held_out] = [np.mean(errors[row] <= margin) for row in held_out.tolist()]
        skipped[held_out] = lows[held_out] < (
            skip_threshold(lows[train], ratings[train], hours[train]) or 0
        )
    bounds, disliked = bounds_for(scores, ratings, hours), ratings < DISLIKED
    for name, rows in (("skip_below", disliked), ("like_above", ratings > _LIKED)):
        if tracks is not None and len(np.unique(tracks[rows])) < _LEAST_TRACKS:
            bounds = bounds.model_copy(update={name: None})
    skips, wrong = bounds.skip_below, int(np.count_nonzero(skipped & ~disliked))
    return Calibration(
        **bounds.model_dump(),
        coverage=round(float(covered.mean()), 3),
        hours=round(float(hours.sum()), 3),
        wrong_skips=wrong if skips else None,
        wrong_skips_per_hour=round(wrong / float(hours.sum()), 2) if skips else None,
        disliked_skipped=round(float(skipped[disliked].mean()), 3) if skips else None,
    )
