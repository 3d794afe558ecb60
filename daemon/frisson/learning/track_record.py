"""How a model's verdicts compare with the ratings that came afterwards."""

import math
from collections.abc import Sequence

import numpy as np

from frisson.dsp.ranks import spearman
from frisson.messages import Standing, TrackRecord

RECENT_TRACKS = 40
RECENT_ACTIONS = 10
_ENOUGH_TRACKS = 20
# With this many, only a model that points the wrong way is stopped.
_EARLY_TRACKS = 10
# Lenient, since it is looked at after every rating and the model has already passed at 0.01.
_SIGNIFICANCE = 0.1
_TOO_MANY_UNDONE = 5


def track_record(pairs: Sequence[tuple[float, float]], undone: Sequence[bool]) -> TrackRecord:
    """Judge a model by (verdict, rating) pairs of new songs, and by which actions were undone."""
    correlation = p_value = error = None
    standing = Standing.UNDECIDED
    if pairs:
        verdicts, ratings = np.array(pairs).T
        error = round(float(np.abs(verdicts - ratings).mean()), 3)
        if len(pairs) >= _EARLY_TRACKS and np.ptp(ratings):
            rho = spearman(verdicts, ratings)
            # Over all shuffles rho has a variance of 1 / (n - 1), whatever the ties.
            chance = math.erfc(rho * math.sqrt((len(pairs) - 1) / 2)) / 2
            correlation, p_value = round(rho, 3), round(chance, 4)
            if chance <= _SIGNIFICANCE:
                standing = Standing.BEATS_CHANCE
            elif rho <= 0 or len(pairs) >= _ENOUGH_TRACKS:
                standing = Standing.FAILING
    if sum(undone) >= _TOO_MANY_UNDONE:
        standing = Standing.FAILING
    return TrackRecord(
        standing=standing,
        tracks=len(pairs),
        spearman=correlation,
        p_value=p_value,
        mean_error=error,
        actions=len(undone),
        undone=sum(undone),
    )
