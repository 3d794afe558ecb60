"""Learns from the ratings what a cue is worth. A cue is how plays end, or their EEG verdicts.

A play's cue is a constant, plus a slope times the song's liking, plus an error of which a part
repeats with the song. The slope comes from regressing each song's mean cue on what the ratings
say of it, weighted as in this model's likelihood. Picks choose plays only by what was observed
before, which leaves a likelihood valid. A plain correlation over plays would be biased by them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from frisson.eeg.samples import Floats
from frisson.picks.feedback import KEPT, SKIPPED
from frisson.picks.keys import Rows, Values, sums
from frisson.picks.posterior import Posterior

# The correlations of one play's cue with its song's liking that are considered, and their priors.
_CORRELATIONS = np.linspace(0, 0.9, 46)
_ENDING_PRIOR = -0.5 * ((_CORRELATIONS - 0.5) / 0.2) ** 2
_VERDICT_PRIOR = -0.5 * ((_CORRELATIONS - 0.3) / 0.2) ** 2
# About a quarter of the prior is on none at all, since an effect can be detected falsely.
_VERDICT_PRIOR[0] = 2.0
_LEAST_CORRELATION = 0.03
# The share of a cue's variance that differs between plays of one song: the prior, how many
# replays that is worth, and the limits.
_FRESH_SHARE, _FRESH_REPLAYS, _LEAST_FRESH, _LEAST_REPEATING = 0.55, 30, 0.05, 0.2
# Added to the endings' variance, so that one skip among thousands of plays is no certain dislike.
_ENDING_VARIANCE_FLOOR = 0.03
# A verdict is compared with this many on either side.
_NEIGHBOURS = 40
_LEAST_VERDICTS = 5
_LEAST_OFFSET = 0.02


class Cue(NamedTuple):
    """One cue's plays, summed for each song. The values have about unit variance."""

    counts: Values
    means: Values
    # The liking that a value of 0 stands for, but for a constant.
    levels: Values | float
    # The variance between plays of one song.
    fresh: float
    log_prior: Floats


class Worth(NamedTuple):
    """A cue's learned correlation with liking, and which way it moves each song: -1, 0 or 1."""

    correlation: float
    signs: NDArray[np.int8]


_WORTHLESS = Worth(0.0, np.empty(0, np.int8))


def endings(entries: np.ndarray, song_of: Rows, by_ratings: Posterior) -> Cue | None:
    """Whether each play was kept or skipped by hand. None unless both have happened."""
    plays = entries["flags"] & (KEPT | SKIPPED) != 0
    kept = (entries["flags"][plays] & KEPT).astype(np.float32)
    if not 0 < kept.sum() < len(kept):
        return None
    share = kept.sum() / len(kept)
    kept = (kept - share) / np.sqrt(share * (1 - share) + _ENDING_VARIANCE_FLOOR)
    counts, means, fresh = _by_song(song_of[plays], kept, np.ones_like(kept), by_ratings)
    return Cue(counts, means, 0.0, fresh, _ENDING_PRIOR)


def verdicts(entries: np.ndarray, song_of: Rows, by_ratings: Posterior) -> Cue | None:
    """Each verdict against those around it. None if there are too few to compare.

    The learner compares a play with its neighbours, and those improve as the picks do. It also
    spreads its verdicts only as far as it trusts them, so a verdict counts by their variance then.
    """
    plays = np.isfinite(entries["offset"])
    if np.count_nonzero(plays) < _LEAST_VERDICTS:
        return None
    song, values = song_of[plays], entries["offset"][plays]
    values -= _local_means(values)
    weights = _local_means(values * values) + _LEAST_OFFSET**2
    usual = weights.sum() / len(weights)
    values *= np.sqrt(usual) / weights
    weights /= usual
    levels = sums(song, weights * _local_means(by_ratings.means[-1][song]), _songs(by_ratings))
    counts, means, fresh = _by_song(song, values, weights, by_ratings)
    levels /= np.maximum(counts, 1e-9)
    return Cue(counts, means, levels, fresh, _VERDICT_PRIOR)


def add_measurements(
    cue: Cue | None, so_far: Posterior, by_ratings: Posterior, precisions: Values, weighted: Values
) -> Worth:
    """Add what the cue says of each song's liking to the two sums."""
    if cue is None:
        return _WORTHLESS
    spread = float(by_ratings.variances[0][0]) ** 0.5
    correlation, mean_liking, mean_cue = _regression(cue, by_ratings, spread)
    if correlation < _LEAST_CORRELATION:
        return _WORTHLESS
    slope = correlation / spread
    weights = slope**2 * _precisions(cue, correlation, 0.0)
    likings = (cue.means - mean_cue) / slope + spread * mean_liking + cue.levels
    precisions += weights
    weighted += weights * likings
    likings -= so_far.means[-1]
    return Worth(correlation, np.sign(weights * likings).astype(np.int8))


def _regression(cue: Cue, by_ratings: Posterior, spread: float) -> tuple[float, float, float]:
    """The correlation's posterior mean, and the mean standard liking and mean cue."""
    correlation = _expected(cue.log_prior)
    # The weights depend a little on the correlation.
    for _ in range(2):
        unexplained = (correlation / spread) ** 2 * by_ratings.variances[-1]
        weights = _precisions(cue, correlation, unexplained)
        likings, total = (by_ratings.means[-1] - cue.levels) / spread, weights.sum()
        mean_liking, mean_cue = weights @ likings / total, weights @ cue.means / total
        likings -= mean_liking
        weights *= likings
        score, information = weights @ cue.means, weights @ likings
        del unexplained, weights, likings
        fit = _CORRELATIONS * (score - information / 2 * _CORRELATIONS)
        correlation = _expected(cue.log_prior + fit)
    return correlation, float(mean_liking), float(mean_cue)


def _precisions(cue: Cue, correlation: float, extra_variance: Values | float) -> Values:
    """Of each song's mean cue, which no number of plays takes past the repeating error's."""
    repeating = max(1 - correlation**2 - cue.fresh, _LEAST_REPEATING)
    precisions = cue.counts.copy()
    precisions /= cue.counts * (repeating + extra_variance) + cue.fresh
    return precisions


def _by_song(
    song: Rows, values: Values, weights: Values, by_ratings: Posterior
) -> tuple[Values, Values, float]:
    """Each song's count and mean, and the variance within songs."""
    counts = sums(song, weights, _songs(by_ratings))
    weights *= values
    means = sums(song, weights, len(counts))
    means /= np.maximum(counts, 1e-9)
    within = weights @ values - (counts * means) @ means
    replays = len(song) - np.count_nonzero(counts)
    fresh = (within + _FRESH_SHARE * _FRESH_REPLAYS) / (replays + _FRESH_REPLAYS)
    return counts, means, max(float(fresh), _LEAST_FRESH)


def _songs(posterior: Posterior) -> int:
    return len(posterior.means[-1])


def _local_means(values: Values) -> Values:
    """The mean of the window around each value. Near the ends, it is the first or last window."""
    width = min(2 * _NEIGHBOURS + 1, len(values))
    totals = np.zeros(len(values) + 1)
    values.cumsum(dtype=float, out=totals[1:])
    means, before = np.empty_like(values), width // 2
    windows = means[before : before + len(totals) - width]
    np.subtract(totals[width:], totals[:-width], out=windows)
    means[:before], means[before + len(windows) :] = windows[0], windows[-1]
    means /= width
    return means


def _expected(log_odds: Floats) -> float:
    odds = np.exp(log_odds - log_odds.max())
    return float(odds @ _CORRELATIONS / odds.sum())
