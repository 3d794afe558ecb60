"""Samples the song to play next."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from random import Random

import numpy as np

from frisson.eeg.samples import Floats
from frisson.picks.catalogue import Block, Catalogue
from frisson.picks.estimates import Estimates
from frisson.picks.keys import Rows, album_key, artists_of, find, text_key

# How many of the latest plays `choose_row` wants.
RECENT_PLAYS = 200
# No song is repeated within a tenth of the library, or within this many plays if that is more.
_USUAL_GAP = 60
# A song's odds grow by a factor of e with each of these many stars.
_TEMPERATURE = 0.1
# A song is credited with this many of its standard deviations, since hearing it teaches more.
_OPTIMISM = 0.5
# Unheard songs get at least this share of the picks, times their share of the candidates.
_EXPLORING, _EXPLORING_TO_TEACH = 0.28, 0.4
# Beyond that they compete by their odds, as if there were at most this many of them.
_MOST_UNHEARD = 300
# While teaching, the stars credited to a song that the learner can still test.
_TEACHING_CREDIT = 0.3
# The stars that an artist loses for each of the latest plays that was theirs, the current first.
_ARTIST_PENALTIES = (2.0, 1.0, 0.5, 0.25)
# Past any recent song's rank.
_DISLIKED_RANK = RECENT_PLAYS + 1

_song_key = lru_cache(maxsize=RECENT_PLAYS + 1)(text_key)


class _Draw:
    """Draws one of all the rows offered to it, with odds by their weights."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self.row: int | None = None
        self.weight, self.rows = 0.0, 0

    def offer(self, rows: Rows, weights: Floats) -> None:
        if not len(rows):
            return
        totals = weights.cumsum()
        self.weight += float(totals[-1])
        self.rows += len(rows)
        if (point := self._random.random() * self.weight) <= totals[-1]:
            self.row = int(rows[totals.searchsorted(point)])


def choose_row(
    catalogue: Catalogue,
    estimates: Estimates,
    recent: Sequence[tuple[str, str]],
    random: Random,
    among: Sequence[int] | Rows | None = None,
    teaching: bool = False,
) -> int | None:
    """Sample a track's row, from the rows `among` if they are given. None if there are no rows.

    `recent` holds the song and artist of the latest plays, ending with the current one.
    Only rows of the lowest rank are drawn from: those neither recent nor disliked, or else the one
    played longest ago, or else disliked ones.
    """
    allowed = np.full(len(catalogue), among is None)
    if among is not None:
        allowed[np.asarray(among, np.intp)] = True
    latest = list(islice(reversed(recent), _gap(int(np.count_nonzero(allowed)))))
    recent_songs = np.array([_song_key(song) for song, _ in latest], np.uint64)
    ages = recent_songs.argsort(kind="stable")
    recent_songs = recent_songs[ages]
    artists = [
        album_key(artist, "") for _, artist in islice(reversed(recent), len(_ARTIST_PENALTIES))
    ]
    lowest, heard, unheard = np.inf, _Draw(random), _Draw(random)
    for block in catalogue.blocks():
        ranks = np.where(
            allowed[block.rows], _DISLIKED_RANK * estimates.disliked[block.rows], np.inf
        )
        found, places = find(recent_songs, block.songs)
        ranks[found] += RECENT_PLAYS - ages[places]
        if (rank := ranks.min()) < lowest:
            lowest, heard, unheard = rank, _Draw(random), _Draw(random)
        if rank == lowest < np.inf:
            weights = _weights(estimates, block, artists, teaching)
            eligible, is_heard = ranks == lowest, estimates.heard[block.rows]
            for draw, mask in ((heard, eligible & is_heard), (unheard, eligible & ~is_heard)):
                draw.offer(block.rows.start + mask.nonzero()[0], weights[mask])
    if not (heard.rows and unheard.rows):
        return heard.row if heard.rows else unheard.row
    # Or else the favourites in a large library would hardly ever play.
    weight = unheard.weight * min(_MOST_UNHEARD / unheard.rows, 1)
    least = _EXPLORING_TO_TEACH if teaching else _EXPLORING
    least *= unheard.rows / (unheard.rows + heard.rows)
    share = max(weight / (weight + heard.weight), least)
    return unheard.row if random.random() < share else heard.row


def _gap(tracks: int) -> int:
    """How many of the latest plays not to repeat. A small library keeps a third to choose from."""
    return min(max(tracks // 10, min(2 * tracks // 3, _USUAL_GAP), 1), RECENT_PLAYS)


def _weights(
    estimates: Estimates, block: Block, recent_artists: list[int], teaching: bool
) -> Floats:
    stars = estimates.mean[block.rows] + _OPTIMISM * estimates.spread[block.rows].astype(float)
    if teaching:
        stars += _TEACHING_CREDIT * ~estimates.tested[block.rows]
    artists = artists_of(block.albums)
    for artist, penalty in zip(recent_artists, _ARTIST_PENALTIES, strict=False):
        if artist:
            stars[artists == np.uint64(artist)] -= penalty
    weights: Floats = np.exp(stars / _TEMPERATURE)
    return weights
