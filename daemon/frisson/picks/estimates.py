"""An estimate of the listener's liking for every row of a catalogue."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from frisson.eeg.samples import Mask
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson.picks import cues
from frisson.picks.catalogue import Catalogue
from frisson.picks.feedback import Feedback
from frisson.picks.keys import Keys, Rows, Values, distinct, find
from frisson.picks.posterior import Hierarchy, Table, look_up
from frisson.picks.songs import Songs, albums_of, latest_ratings, rating_sums, summed_up

# A rating under this is a dislike.
_DISLIKED = 2.5
# The variance of a rating about the song's liking, as a share of the variance of likings.
_RATING_NOISE = 0.17
# The variance of likings until the ratings show it, how many songs that is worth, and its floor.
_PRIOR_VARIANCE, _PRIOR_SONGS, _LEAST_VARIANCE = 1.3, 20, 0.5


class Basis(NamedTuple):
    """What the estimates rest on, for giving reasons."""

    songs: Songs
    # The keys of the artists, albums and songs in the tables.
    keys: tuple[Keys, ...]
    # Each song's place among those albums.
    album_of: Rows
    # The means from ratings alone, with endings too, and with verdicts too.
    means: tuple[Table, ...]
    # Whether each song's own verdicts speak for it (1), against it (-1), or it has none (0).
    verdict_signs: NDArray[np.int8]


class Estimates(NamedTuple):
    """Arrays with an entry for each row of the catalogue, and what was learned on the way."""

    # The posterior's mean and standard deviation, on the scale of ratings.
    mean: Values
    spread: Values
    # Played or rated; last rated 1 or 2; of no more use to the learner's test.
    heard: Mask
    disliked: Mask
    tested: Mask
    # The correlation with a song's liking that one play's ending, or verdict, is taken to have.
    ending_r: float
    verdict_r: float
    basis: Basis


def estimate(catalogue: Catalogue, feedback: Feedback) -> Estimates:
    """The estimates hold for this catalogue until tracks are added to it."""
    basis, variances, correlations = _fit(catalogue, feedback.entries())
    mean, spread = (np.empty(len(catalogue), np.float32) for _ in range(2))
    heard, disliked, tested = (np.zeros(len(catalogue), bool) for _ in range(3))
    for rows, songs, albums in catalogue.blocks():
        mean[rows], spread[rows] = look_up(basis.keys, songs, albums, basis.means[-1], variances)
        found, places = find(basis.songs.keys, songs)
        found += rows.start
        heard[found], tested[found] = True, basis.songs.tested[places]
        disliked[found] = basis.songs.ratings[places] < _DISLIKED
    mean.clip(LOWEST_RATING, HIGHEST_RATING, out=mean)
    np.sqrt(spread, out=spread)
    return Estimates(mean, spread, heard, disliked, tested, *correlations, basis)


def _fit(catalogue: Catalogue, entries: np.ndarray) -> tuple[Basis, Table, tuple[float, float]]:
    keys, song_of = distinct(entries["song"])
    hierarchy = Hierarchy(keys, albums_of(catalogue, entries, keys, song_of))
    variance = _variance(latest_ratings(entries, song_of, len(keys)))
    precisions, weighted = rating_sums(entries, song_of, len(keys))
    precisions /= _RATING_NOISE * variance
    weighted /= _RATING_NOISE * variance
    posterior = by_ratings = hierarchy.posterior(precisions, weighted, variance)
    means, learned = [posterior.means], []
    for read in (cues.endings, cues.verdicts):
        cue = read(entries, song_of, by_ratings)
        learned.append(cues.add_measurements(cue, posterior, by_ratings, precisions, weighted))
        del cue
        if learned[-1].correlation:
            del posterior
            posterior = hierarchy.posterior(precisions, weighted, variance)
        means.append(posterior.means)
    del precisions, weighted
    songs, (endings, verdicts) = summed_up(entries, keys, song_of), learned
    basis = Basis(songs, hierarchy.keys, hierarchy.parents[-1], tuple(means), verdicts.signs)
    return basis, posterior.variances, (endings.correlation, verdicts.correlation)


def _variance(ratings: Values) -> float:
    """Of likings, from each song's latest rating or NaN."""
    ratings = ratings[np.isfinite(ratings)]
    deviations = ratings - ratings.sum() / max(len(ratings), 1)
    squares = float(deviations @ deviations) / (1 + _RATING_NOISE) + _PRIOR_SONGS * _PRIOR_VARIANCE
    return max(squares / (max(len(ratings) - 1, 0) + _PRIOR_SONGS), _LEAST_VARIANCE)
