"""A simulated library, and a listener whose likings for its songs are known."""

from collections import Counter, deque
from random import Random
from typing import NamedTuple

import numpy as np

from frisson.music.track import Track
from frisson.picks.catalogue import Catalogue
from frisson.picks.choice import RECENT_PLAYS, choose_row
from frisson.picks.estimates import estimate
from frisson.picks.feedback import Feedback, PlayFeedback

SONGS, ARTISTS, PLAYS, RATED_SHARE = 600, 60, 1500, 0.1
# Shuffles repeat no song within this many plays.
GAP = 60
SITTING_PLAYS = 15
# The correlation of a simulated rating with the song's standard liking, after noise and rounding.
RATING_R = 0.91


class Library:
    """Artists set 36 % of the variance of likings, which have a mean of 3 and are a third dislikes.

    The albums are named, but have no part in it.
    """

    def __init__(self, random, songs=SONGS, artists=ARTISTS):
        self.artist_of = np.arange(songs) % artists
        self.standard = 0.6 * random.normal(size=artists)[self.artist_of]
        self.standard += 0.8 * random.normal(size=songs)
        self.true_ratings = (3 + 1.2 * self.standard).clip(1, 5)
        self.tracks = [
            Track(f"{row}.flac", f"Song {row}", f"Artist {artist}", f"Album {row // artists % 2}")
            for row, artist in enumerate(self.artist_of)
        ]
        self.tags = [(track.song, track.artist, track.album) for track in self.tracks]
        self.catalogue = Catalogue()
        self.catalogue.add(self.tracks)

    def rating(self, row, error):
        """`error` is standard normal."""
        return min(max(round(3 + 1.2 * self.standard[row] + 0.4 * error), 1), 5)

    def ending(self, row, error):
        """Skips by hand follow liking at a correlation of about 0.7."""
        return "skipped" if 0.9 * self.standard[row] + 0.436 * error < -0.25 else "finished"


class Picker:
    """Picks songs as the daemon would, but estimates afresh only every `refresh` plays."""

    def __init__(self, library, seed, refresh=1, teaching=False):
        self.library, self.teaching, self.feedback = library, teaching, Feedback()
        self._random, self._refresh, self._picks = Random(seed), refresh, 0
        self._recent = deque(maxlen=RECENT_PLAYS)

    def next_row(self):
        catalogue = self.library.catalogue
        if self._picks % self._refresh == 0:
            self.estimates = estimate(catalogue, self.feedback)
        self._picks += 1
        row = choose_row(catalogue, self.estimates, self._recent, self._random, None, self.teaching)
        self._recent.append(self.library.tags[row][:2])
        return row

    def hear(self, _row, play):
        self.feedback.add(play)


class Shuffler:
    """A shuffle. With `by_stars`, each star doubles a song's odds, and unrated songs count as 3."""

    def __init__(self, library, seed, by_stars=False):
        self._random, self._by_stars = np.random.default_rng(seed), by_stars
        self._odds, self._recent = np.ones(len(library.tracks)), deque(maxlen=GAP)

    def next_row(self):
        odds = self._odds.copy()
        odds[list(self._recent)] = 0
        totals = odds.cumsum()
        self._recent.append(int(totals.searchsorted(self._random.random() * totals[-1])))
        return self._recent[-1]

    def hear(self, row, play):
        if play.rating and self._by_stars:
            self._odds[row] = 2 ** (play.rating - 3)


class Verdicts:
    """A detected learner's verdicts, from a reading that correlates with ratings at `r`.

    A third of the reading's error repeats with the song. A verdict is the mean rating so far, plus
    the reading against the sitting so far. Its scale grows as a learner's does, but the same way
    at every r, so that it does not give r away.
    """

    def __init__(self, library, r, random):
        r, repeating = r / RATING_R, random.normal(size=len(library.tracks))
        self._of_songs = r * library.standard + np.sqrt((1 - r**2) / 3) * repeating
        self._fresh = np.sqrt((1 - r**2) * 2 / 3)
        self._sitting, self._ratings = [], [3, 3]

    def verdict(self, number, row, rating, error):
        if number % SITTING_PLAYS == 0:
            self._sitting = []
        reading, earlier = self._of_songs[row] + self._fresh * error, len(self._sitting)
        deviation = (earlier * reading - sum(self._sitting)) / (earlier + 1)
        scale = 0.4 * (number + 50) / (number + 150)
        verdict = min(max(sum(self._ratings) / len(self._ratings) + scale * deviation, 1), 5)
        self._sitting.append(reading)
        self._ratings += [rating] if rating else []
        return verdict if earlier else None


class Outcome(NamedTuple):
    """Of the plays: their mean true rating, and the share disliked. The share of songs heard."""

    rating: float
    disliked: float
    heard: float


def listen(library, chooser, random, plays=PLAYS, r=None, endings=False):
    """A tenth of the plays are rated. With no `r` there is no EEG.

    The next song is queued before this one's rating, ending and verdict are known.
    """
    # Drawn for each song's nth play, so that runs with one seed differ less by chance.
    shape = len(library.tracks), plays // GAP + 1
    rated, errors = random.random(shape) < RATED_SHARE, random.normal(size=(*shape, 3))
    eeg = None if r is None else Verdicts(library, r, random)
    rows, tested, times = [chooser.next_row()], set(), Counter()
    for number in range(plays):
        row = rows[-1]
        rows.append(chooser.next_row())
        of_rating, of_ending, of_eeg = errors[row, times[row]].tolist()
        rating = library.rating(row, of_rating) if rated[row, times[row]] else None
        times[row] += 1
        tested.update([row] if rating else [])
        play = PlayFeedback(
            *library.tags[row],
            rating=rating,
            ending=library.ending(row, of_ending) if endings else None,
            verdict=eeg and eeg.verdict(number, row, rating, of_eeg),
            tested=row in tested,
        )
        chooser.hear(row, play)
    played = library.true_ratings[rows[:-1]]
    return Outcome(played.mean(), (played < 2.5).mean(), len(times) / len(library.tracks))
