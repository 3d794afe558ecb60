"""An estimate of the listener's liking for every row of a catalogue."""

from typing import NamedTuple

import numpy as np

from frisson.eeg.samples import Floats, Mask
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson.picks import cues
from frisson.picks.catalogue import Catalogue
from frisson.picks.feedback import Feedback
from frisson.picks.keys import Keys, distinct, find
from frisson.picks.posterior import Compact, Hierarchy, Posterior, look_up
from frisson.picks.songs import Songs, albums_of, rating_sums, summed_up

# A rating under this is a dislike.
_DISLIKED = 2.5
# The variance of a rating about the song's liking, as a share of the variance of likings.
RATING_NOISE = 0.12
# The variance of likings until the ratings show it, how many songs that is worth, and its floor.
_PRIOR_VARIANCE, _PRIOR_SONGS, _LEAST_VARIANCE = 1.3, 20, 0.5


class Basis(NamedTuple):
    """What the estimates rest on, for giving reasons."""

    songs: Songs
    # Each of those songs' album.
    albums: Keys
    # The keys of the artists, albums and songs in the posteriors.
    keys: tuple[Keys, ...]
    # From ratings alone, with endings too, and with verdicts too.
    posteriors: tuple[Posterior, ...]


class Estimates(NamedTuple):
    """Arrays with an entry for each row of the catalogue, and what was learned on the way."""

    # The posterior's mean and standard deviation, on the scale of ratings.
    mean: Compact
    spread: Compact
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
    basis, correlations = _fit(catalogue, feedback.entries())
    mean, spread = (np.empty(len(catalogue), np.float32) for _ in range(2))
    heard, disliked, tested = (np.zeros(len(catalogue), bool) for _ in range(3))
    for rows, songs, albums in catalogue.blocks():
        mean[rows], spread[rows] = look_up(basis.keys, basis.posteriors[-1], songs, albums)
        found, places = find(basis.songs.keys, songs)
        found += rows.start
        heard[found], tested[found] = True, basis.songs.tested[places]
        disliked[found] = basis.songs.ratings[places] < _DISLIKED
    mean.clip(LOWEST_RATING, HIGHEST_RATING, out=mean)
    np.sqrt(spread, out=spread)
    return Estimates(mean, spread, heard, disliked, tested, *correlations, basis)


def _fit(catalogue: Catalogue, entries: np.ndarray) -> tuple[Basis, tuple[float, float]]:
    keys, song_of = distinct(entries["song"])
    albums = albums_of(catalogue, entries, keys, song_of)
    songs, hierarchy = summed_up(entries, keys, song_of), Hierarchy(keys, albums)
    variance = _variance(songs.ratings[np.isfinite(songs.ratings)].astype(float))
    precisions, weighted = rating_sums(entries, song_of, len(keys))
    precisions /= RATING_NOISE * variance
    weighted /= RATING_NOISE * variance
    posteriors, correlations = [hierarchy.posterior(precisions, weighted, variance)], []
    for read in (cues.endings, cues.verdicts):
        cue = read(entries, song_of, posteriors[0])
        r = cues.add_measurements(cue, posteriors[0], precisions, weighted) if cue else 0.0
        del cue
        correlations.append(r)
        posteriors.append(
            hierarchy.posterior(precisions, weighted, variance) if r else posteriors[-1]
        )
    ending_r, verdict_r = correlations
    return Basis(songs, albums, hierarchy.keys, tuple(posteriors)), (ending_r, verdict_r)


def _variance(ratings: Floats) -> float:
    """Of likings, from each rated song's latest rating."""
    deviations = ratings - ratings.sum() / max(len(ratings), 1)
    squares = float(deviations @ deviations) / (1 + RATING_NOISE) + _PRIOR_SONGS * _PRIOR_VARIANCE
    return max(squares / (max(len(ratings) - 1, 0) + _PRIOR_SONGS), _LEAST_VARIANCE)
