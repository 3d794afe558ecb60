"""The songs with the highest estimates."""

from typing import NamedTuple

import numpy as np

from frisson.picks.catalogue import Catalogue
from frisson.picks.estimates import Estimates
from frisson.picks.keys import distinct
from frisson.picks.reasons import reason


class Pick(NamedTuple):
    """A track, its song's estimate and standard deviation in stars, and the reason in words."""

    id: str
    title: str
    artist: str
    album: str
    estimate: float
    spread: float
    why: str


def pick_at(catalogue: Catalogue, estimates: Estimates, row: int) -> Pick:
    track = catalogue.track(row)
    why = reason(estimates.basis, *catalogue.keys(row), track.artist)
    mean, spread = (round(float(values[row]), 2) for values in (estimates.mean, estimates.spread))
    return Pick(track.id, track.title, track.artist, track.album, mean, spread, why)


def best(catalogue: Catalogue, estimates: Estimates, count: int) -> list[Pick]:
    """Best first, with the first file of each song. Ties go in the order of the songs' hashes.

    That order mixes the artists, where the library's would list one album.
    """
    if count <= 0:
        return []
    rows, songs = np.empty(0, np.intp), np.empty(0, np.uint64)
    for block in catalogue.blocks():
        least = estimates.mean[rows[-1]] if len(rows) == count else -np.inf
        better = (estimates.mean[block.rows] >= least).nonzero()[0]
        candidates = np.concatenate([rows, block.rows.start + better])
        songs, song_of = distinct(np.concatenate([songs, block.songs[better]]))
        rows = np.empty(len(songs), np.intp)
        rows[song_of[::-1]] = candidates[::-1]
        order = (-estimates.mean[rows]).argsort(kind="stable")[:count]
        rows, songs = rows[order], songs[order]
    return [pick_at(catalogue, estimates, row) for row in rows.tolist()]
