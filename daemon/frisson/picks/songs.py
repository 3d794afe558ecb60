"""The listener's feedback, summed up for each song that has any."""

from typing import NamedTuple

import numpy as np

from frisson.eeg.samples import Mask
from frisson.picks.catalogue import Catalogue
from frisson.picks.feedback import KEPT, SKIPPED, STARS, TESTED
from frisson.picks.keys import Keys, Rows, Values, find, sums

# Each rating of a song weighs this much of the next.
_OLDER_RATING = 0.25


class Songs(NamedTuple):
    """Facts about each song, in the order of their keys."""

    keys: Keys
    # The latest, or NaN.
    ratings: Values
    # Counts of plays.
    kept: Values
    skipped: Values
    tested: Mask


def summed_up(entries: np.ndarray, keys: Keys, song_of: Rows) -> Songs:
    """`song_of` is each entry's place in `keys`."""

    def count(flag: int) -> Values:
        return sums(song_of[entries["flags"] & flag != 0], np.float32(1), len(keys))

    ratings = latest_ratings(entries, song_of, len(keys))
    return Songs(keys, ratings, count(KEPT), count(SKIPPED), count(TESTED) > 0)


def latest_ratings(entries: np.ndarray, song_of: Rows, songs: int) -> Values:
    """NaN for a song with none."""
    ratings, rated = np.full(songs, np.nan, np.float32), _rated(entries, song_of, songs)
    ratings[song_of[rated]] = entries["rating"][rated]
    return ratings


def rating_sums(entries: np.ndarray, song_of: Rows, songs: int) -> tuple[Values, Values]:
    """Each song's weighted count and sum of ratings. The latest has a weight of 1."""
    rated = _rated(entries, song_of, songs)
    rated = rated[song_of[rated].argsort(kind="stable")]
    song = song_of[rated]
    newer = song.searchsorted(song, "right") - 1 - np.arange(len(song))
    weights = (_OLDER_RATING**newer).astype(np.float32)
    return sums(song, weights, songs), sums(song, weights * entries["rating"][rated], songs)


def albums_of(catalogue: Catalogue, entries: np.ndarray, keys: Keys, song_of: Rows) -> Keys:
    """Each song's album: the library's, since a player may have named none, or its last play's."""
    albums = np.empty_like(keys)
    albums[song_of] = entries["album"]
    for block in catalogue.blocks():
        found, places = find(keys, block.songs)
        albums[places] = block.albums[found]
    return albums


def _rated(entries: np.ndarray, song_of: Rows, songs: int) -> Rows:
    """The entries whose ratings count: a song's last stars, or else all of its own."""
    starred = (entries["flags"] & STARS).nonzero()[0]
    stars = np.full(songs, -1, np.int32)
    stars[song_of[starred]] = starred
    rated = np.isfinite(entries["rating"]).nonzero()[0]
    replacement = stars[song_of[rated]]
    counted: Rows = rated[(replacement < 0) | (replacement == rated)]
    return counted
