"""The Gaussian posterior of songs within albums within artists, in one pass up and one down.

A song's liking is the listener's mean, plus its artist's part, its album's and its own.
"""

from typing import NamedTuple

import numpy as np

from frisson.picks.feedback import MIDDLE_RATING
from frisson.picks.keys import Keys, Values, artists_of, distinct, find, sums

# Shares of the variance of likings. The rest is the song's own, as is the share of a missing tag.
ARTIST_SHARE, ALBUM_SHARE = 0.35, 0.15
_MEAN_PRIOR_VARIANCE = 0.25
# People choose what they rate, and some rate only favourites. So however many ratings there are,
# the mean of the other songs stays this share of the way toward the middle of the scale.
_UNREPRESENTATIVE = 0.1


# Values for the whole library (one), and for its artists, albums and songs that have feedback.
Table = tuple[Values, ...]


class Posterior(NamedTuple):
    """Of likings. Above the songs, a variance is that of a song there with no feedback."""

    means: Table
    variances: Table


class Hierarchy:
    """Which album each song is on, and which artist each album is by."""

    def __init__(self, songs: Keys, albums_of_songs: Keys) -> None:
        albums, album_of = distinct(albums_of_songs)
        artists, artist_of = distinct(artists_of(albums))
        self.keys = artists, albums, songs
        self.parents = np.zeros(len(artists), np.int32), artist_of, album_of
        of_artists = np.float32(ARTIST_SHARE) * (artists != 0)
        of_albums = np.float32(ALBUM_SHARE) * (albums != artists[artist_of])
        below_albums = 1 - of_artists[artist_of] - of_albums
        self._shares = of_artists, of_albums, below_albums[album_of]
        self._shares_below = 1 - of_artists, below_albums, np.float32(0)

    def posterior(self, precisions: Values, weighted: Values, variance: float) -> Posterior:
        """From each song's measurements: their summed precisions, and values times precisions.

        `variance` is that of likings across the library.
        """
        # For each level, the weight of its parent's mean, and what its measurements add to that.
        steps: list[tuple[Values, Values]] = []
        for level in (2, 1, 0):
            prior = variance * self._shares[level]
            kept = 1 / (1 + prior * precisions)
            weighted = kept * weighted
            steps.append((kept, prior * weighted))
            size = len(self.keys[level - 1]) if level else 1
            precisions = sums(self.parents[level], kept * precisions, size)
            weighted = sums(self.parents[level], weighted, size)
        pull = (1 - _UNREPRESENTATIVE) / (precisions[0] + 1 / _MEAN_PRIOR_VARIANCE)
        mean = MIDDLE_RATING + float(pull * (weighted[0] - MIDDLE_RATING * precisions[0]))
        means, variances = [np.full(1, mean, np.float32)], [np.full(1, variance, np.float32)]
        unsure = np.zeros(1, np.float32)
        for level, parents in enumerate(self.parents):
            of_parent, added = steps.pop()
            means.append(of_parent * means[-1][parents] + added)
            unsure = of_parent * (of_parent * unsure[parents] + variance * self._shares[level])
            variances.append(unsure + variance * self._shares_below[level])
        return Posterior(tuple(means), tuple(variances))


def look_up(keys: tuple[Keys, ...], songs: Keys, albums: Keys, *tables: Table) -> list[Values]:
    """Each table's values for any songs, from the lowest level that has feedback on each."""
    results = [np.full(len(songs), table[0][0], np.float32) for table in tables]
    for level, wanted in enumerate((artists_of(albums), albums, songs)):
        found, places = find(keys[level], wanted)
        for result, table in zip(results, tables, strict=True):
            result[found] = table[level + 1][places]
    return results
